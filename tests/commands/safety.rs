//! What is never written over, left half done, or shown.

use crate::folder::*;

#[test]
fn a_bad_file_fails_alone() {
    let folder = Folder::with_plate();
    folder.write("in/a.igs", cut_plate());
    folder.write("in/b.igs", plate());
    folder.write("in/c.igs", "");
    folder.write("in/d.igs", [0xff; 500]);
    let ran = folder.run("stamp in lost.igs -o out --key key --message a --json").exits(3);
    assert_eq!(ran.column("status"), ["failed", "done", "failed", "failed", "failed"]);
    assert!(ran.column("error")[0].as_str().unwrap().contains("line"));
    assert_eq!(folder.files("out"), ["b.igs"]);
}

#[test]
fn a_failure_leaves_the_earlier_output_and_a_success_replaces_it() {
    let folder = Folder::with_plate();
    folder.write("cut.igs", cut_plate());
    folder.write("out/a.igs", "earlier");
    folder.run("stamp cut.igs -o out/a.igs --key key --message a").exits(3);
    assert_eq!(folder.text("out/a.igs"), "earlier");
    folder.run("stamp plate.igs -o out/a.igs --key key --message a").exits(0);
    folder.run("verify out/a.igs --key key").exits(0);
    assert_eq!(folder.files("out"), ["a.igs"]);
}

#[test]
fn no_output_appears_unless_every_stage_passes() {
    let folder = Folder::with_plate();
    folder.write("changed.igs", changed_plate());
    for (last_stage, status) in [("original = 'changed.igs'", 1), ("original = 'lost.igs'", 3)] {
        let stages =
            format!("[[stage]]\nkind = 'pack'\noutput = 'out'\n[[stage]]\nkind = 'verify'\n{last_stage}");
        folder.write("pipeline.toml", format!("inputs = 'plate.igs'\n{stages}"));
        folder.run("run").exits(status);
        assert!(folder.files("out").is_empty());
    }
}

#[test]
fn an_output_that_cannot_be_written_holds_back_the_others() {
    let folder = Folder::with_plate();
    folder.write("out/back/plate.igs/in-the-way", "");
    let stages =
        "[[stage]]\nkind = 'pack'\noutput = 'out/packed'\n[[stage]]\nkind = 'unpack'\noutput = 'out/back'";
    folder.write("pipeline.toml", format!("inputs = 'plate.igs'\n{stages}"));
    folder.run("run").exits(3).logs("cannot be written");
    assert_eq!(folder.files("out"), ["back/plate.igs/in-the-way"]);
}

#[test]
fn an_input_is_never_written_over_under_any_spelling() {
    let folder = Folder::with_plate();
    let mut outputs = vec!["plate.igs", "./plate.igs", "new/../plate.igs", "."];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("plate.igs", folder.path("link.igs")).unwrap();
        outputs.push("link.igs");
    }
    for output in outputs {
        folder.run(&format!("stamp plate.igs -o {output} --key key --message a")).exits(2).logs("an input");
    }
    folder.write("pipeline.toml", "inputs = 'plate.igs'\nreport = 'plate.igs'\n[[stage]]\nkind = 'info'");
    folder.run("run").exits(2).logs("an input");
    std::fs::hard_link(folder.path("plate.igs"), folder.path("twin.igs")).unwrap();
    folder.run("pack plate.igs -o twin.igs").exits(0);
    assert!(folder.read("plate.igs") == plate());
}

#[test]
fn a_report_is_never_written_over_a_part_or_the_pipeline() {
    let folder = Folder::with_plate();
    folder.write("parts/a.igs", line("a"));
    folder.write("parts/b.igs", line("b"));
    for report in ["parts/a.igs", "pipeline.toml", "key"] {
        folder.write(
            "pipeline.toml",
            format!("inputs = 'parts'\nreport = '{report}'\n[[stage]]\nkind = 'info'"),
        );
        let before = folder.read(report);
        folder.run("run").exits(3).logs("cannot be written");
        assert!(folder.read(report) == before, "{report}");
    }
}

#[test]
fn two_inputs_never_share_an_output() {
    let folder = Folder::new();
    folder.write("a/part.igs", line("a"));
    folder.write("b/part.igs", line("b"));
    folder.run("pack a b -o out").exits(2).logs("written over");
    assert!(folder.files("out").is_empty());
}

#[test]
fn a_key_is_never_written_over() {
    let folder = Folder::with_plate();
    let key = folder.read("key");
    folder.run("keygen -o key").exits(2);
    folder.run("keygen -o plate.igs").exits(2);
    folder.run("stamp plate.igs -o key --key key --message a").exits(2).logs("a key");
    folder.run("pack plate.igs -o key").exits(3).logs("a key");
    assert!(folder.read("key") == key && folder.read("plate.igs") == plate());
}

#[test]
fn a_key_in_a_folder_is_not_packed_with_it() {
    let folder = Folder::with_plate();
    folder.run("pack . -o out").exits(0).logs("secret key");
    assert_eq!(folder.files("out"), ["plate.igs.bpz"]);
}

#[test]
fn a_key_given_in_place_of_its_file_or_of_a_message_is_refused_and_not_repeated() {
    let folder = Folder::with_plate();
    let key = folder.text("key").trim().to_owned();
    let (secret, stage) = (&key[15..79], "inputs = 'plate.igs'\n[[stage]]\nkind = 'verify'");
    folder.write("quoted.toml", format!("{stage}\nkey = '{key}'"));
    folder.write("bare.toml", format!("{stage}\nkey = {key}"));
    for arguments in [
        format!("verify plate.igs --key {key}"),
        format!("verify plate.igs --key {secret}"),
        format!("stamp plate.igs -o out.igs --key key --message {key}"),
        "run quoted.toml".into(),
        "run bare.toml".into(),
    ] {
        let ran = folder.run(&arguments).exits(2);
        assert!(!(ran.text() + &ran.log).contains(secret), "{}", ran.log);
    }
}

#[track_caller]
fn assert_harmless(ran: &Ran) {
    let shown = ran.text() + &ran.log;
    let is_obeyed = |letter: char| (letter.is_control() && letter != '\n') || letter == '\u{202e}';
    assert!(!shown.contains(is_obeyed) && !shown.contains("\nforged"), "{shown:?}");
}

#[test]
fn control_characters_in_a_part_or_a_message_do_not_reach_the_terminal() {
    let (folder, name) = (Folder::with_plate(), "a\x1b[2J\x07\u{9b}\u{202e}b");
    folder.write("named.igs", line(name));
    assert_harmless(&folder.run("info named.igs -v").exits(0));
    assert_eq!(folder.run("info named.igs --json").object()["product"], name);
    assert_harmless(&folder.run(&format!("stamp plate.igs -o out.igs --key key --message {name}")).exits(0));
    assert_harmless(&folder.run("verify out.igs plate.igs --key key").exits(1));
}

#[cfg(unix)]
#[test]
fn control_characters_in_file_names_do_not_reach_the_terminal() {
    let (folder, name) = (Folder::new(), "a\x1b[2J\x07\r\u{202e}\nforged");
    folder.write(&format!("in/{name}.igs"), line("good"));
    folder.write(&format!("in/{name}-bad.igs"), "bad");
    folder.write("pipeline.toml", "inputs = 'in'\nreport = 'report.json'\n[[stage]]\nkind = 'pack'");
    assert_harmless(&folder.run("info in -v").exits(3));
    assert_harmless(&folder.run("pack in -o out -v").exits(0));
    assert_harmless(&folder.run(&format!("keygen -o {name}.key")).exits(0));
    assert_harmless(&folder.run(&format!("run -o {name}")).exits(0));
    assert_eq!(folder.run("info in --json").column("file")[1], format!("in/{name}.igs"));
}
