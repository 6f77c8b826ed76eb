//! What `--help` shows below each command's options.

use clap::Command;

const EXAMPLES: [&str; 24] = [
    "run",
    "run release.toml -i new-parts -o /srv/release",
    "info part.step --measure",
    "convert part.igs -o part.step",
    "convert parts -o meshes --to glb --tolerance 0.05mm",
    "view part.step -o part.html",
    "pack part.step -o part.step.bpz",
    "pack parts -o packed --tolerance 0.01mm",
    "unpack part.step.bpz -o part.step",
    "unpack all.bpz -o out --only bolts/m8.step",
    "keygen -o my.key",
    "stamp part.step -o release.step --key my.key --message R-0042",
    "stamp part.step -o acme.step --key my.key --to Acme --escrow store",
    "verify received.step --original part.step --report changes.html",
    "verify received.step --escrow store --key my.key",
    "deform plate.igs -o dented.igs --at=30,30,0 --to=30,30,-2 --radius=6",
    "fit scan.ply -o face.step --tolerance 0.1mm --report map.html",
    "site parts -o public --tolerance 0.01mm",
    "init my-catalogue",
    "completions bash",
    "escrow add parts --escrow store --key my.key",
    "escrow list --escrow store",
    "escrow get cover.igs --escrow store -o cover.igs",
    "escrow audit --escrow store",
];

/// `above` are the words before the names of the subcommands.
pub fn with_examples(command: Command, above: &str) -> Command {
    command.mut_subcommands(|own| {
        let words = format!("{above}{} ", own.get_name());
        let lines = EXAMPLES.iter().filter(|example| format!("{example} ").starts_with(&words));
        let lines: String = lines.map(|example| format!("\n  brepress {example}")).collect();
        with_examples(own.after_help(format!("Examples:{lines}")), &words)
    })
}

#[cfg(test)]
mod tests {
    use clap::{CommandFactory, Parser};

    use super::*;
    use crate::cli::arguments::Arguments;

    #[test]
    fn every_command_has_an_example_that_parses() {
        for example in EXAMPLES {
            let arguments = Arguments::try_parse_from(["brepress"].into_iter().chain(example.split(' ')));
            assert!(arguments.is_ok(), "{example}");
        }
        let all = with_examples(Arguments::command(), "");
        for command in all.get_subcommands().flat_map(|own| own.get_subcommands().chain([own])) {
            assert!(command.get_after_help().unwrap().to_string().contains("brepress "), "{command}");
        }
    }
}
