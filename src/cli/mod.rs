//! The command: arguments in, results printed. The work is the pipeline's.

mod arguments;
mod escrow;
mod examples;
mod logging;
mod printing;
mod shaping;
mod table;

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use arguments::{Arguments, Command};
use brepress::pipeline::{
    Action, ConfigError, Outcomes, Output, Pipeline, Status, create_key, discard_unfinished, init,
};
use clap::{CommandFactory, FromArgMatches};
use escrow::Escrow;
use indicatif::ProgressBar;

const MISMATCH: u8 = 1;
const USAGE: u8 = 2;
const FAILED: u8 = 3;
/// What a shell reports of a command that Ctrl-C ended.
const INTERRUPTED: i32 = 130;

pub fn main() -> ExitCode {
    let matches = examples::with_examples(Arguments::command(), "").get_matches();
    let arguments = Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let bar = logging::start(arguments.verbose, arguments.quiet);
    ExitCode::from(execute(arguments, &bar).unwrap_or_else(|error| {
        tracing::error!("{}", printing::plain(&error.to_string()));
        USAGE
    }))
}

fn execute(
    Arguments { command, json, jobs, verbose, quiet }: Arguments,
    bar: &ProgressBar,
) -> Result<u8, ConfigError> {
    let made = |files: &[PathBuf]| {
        let result = |file: &PathBuf| serde_json::json!({ "file": file.display().to_string(), "status": Status::Done });
        Ok(printed(
            files.iter().filter(|_| json).try_for_each(|file| writeln!(io::stdout(), "{}", result(file))),
        ))
    };
    match &command {
        Command::Keygen { output } => {
            create_key(output)?;
            tracing::info!("made the key {}: keep it secret, and back it up", output.display());
            return made(std::slice::from_ref(output));
        }
        Command::Init { folder } => {
            let files = init(folder)?;
            tracing::info!(
                "made {} and sample parts: `brepress run` in that folder takes them through it",
                files[0].display()
            );
            return made(&files);
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "brepress", &mut script);
            return Ok(printed(io::stdout().write_all(&script)));
        }
        Command::Escrow(Escrow::Query(query)) => return query.execute(json, quiet),
        _ => {}
    }
    let is_single = !matches!(command, Command::Run { .. });
    let Some(pipeline) = command.pipeline()? else { return Ok(0) };
    let mut outputs = pipeline.stages.iter().filter_map(|stage| stage.output.as_ref());
    let to_stdout =
        outputs.any(|output| !matches!(output, Output::Folder(_)) && output.path().as_os_str() == "-");
    if to_stdout && json {
        return Err(shared_output());
    }
    if pipeline.stages.iter().any(|stage| stage.output.is_some()) {
        // Without a handler, an interrupt leaves hidden temporary files, and nothing worse.
        _ = ctrlc::set_handler(|| discard_unfinished(INTERRUPTED));
    }
    let batch = pipeline.prepare()?;
    if !quiet {
        logging::show(bar, batch.input_count(), batch.meter());
    }
    let outcomes =
        batch.run(jobs.map_or(0, usize::from), &|outcome| logging::finished(bar, outcome, verbose))?;
    bar.finish_and_clear();

    let reported = printed(batch.write_report(&outcomes));
    let mut out = io::BufWriter::new(io::stdout().lock());
    let result = match () {
        () if json => printing::json(&mut out, outcomes.iter(), is_single),
        () if to_stdout => Ok(()),
        () => print(&mut out, &pipeline, &outcomes, batch.indexes(), is_single, quiet),
    };
    let worst = match outcomes.iter().map(|outcome| outcome.status).max() {
        Some(Status::Failed) => FAILED,
        Some(Status::Mismatch) => MISMATCH,
        Some(Status::Done) => 0,
        Some(Status::Skipped) | None => {
            tracing::error!("every input was skipped");
            FAILED
        }
    };
    Ok(worst.max(reported).max(printed(result.and_then(|()| out.flush()))))
}

fn shared_output() -> ConfigError {
    ConfigError("--json and `-o -` cannot share standard output".into())
}

fn print(
    out: &mut impl Write,
    pipeline: &Pipeline,
    outcomes: &Outcomes,
    indexes: impl Iterator<Item = PathBuf>,
    is_single: bool,
    quiet: bool,
) -> io::Result<()> {
    let first = pipeline.stages.first().map(|stage| &stage.action).filter(|_| is_single);
    let is_question = matches!(first, Some(Action::Info { .. } | Action::Verify { .. }));
    if quiet && !is_question {
        Ok(())
    } else if matches!(first, Some(Action::Info { .. })) || (is_single && outcomes.len() == 1) {
        let answered =
            outcomes.iter().filter(|outcome| matches!(outcome.status, Status::Done | Status::Mismatch));
        answered.into_iter().try_for_each(|outcome| printing::details(out, &outcome))
    } else {
        table::write(out, outcomes)?;
        indexes
            .chain(pipeline.report.clone())
            .try_for_each(|path| writeln!(out, "report: {}", printing::plain(&path.to_string_lossy())))
    }
}

/// The exit status after writing. A reader that stops early, as `head` does, is no failure.
fn printed(result: io::Result<()>) -> u8 {
    match result {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            tracing::error!("{cause}");
            FAILED
        }
        _ => 0,
    }
}
