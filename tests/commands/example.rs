//! The repository's pipeline.toml, on the catalogue.

use std::fs;

use brepress_fixtures::catalogue;
use serde_json::Value;

use crate::folder::*;

const KEY: &str = ".brepress/stamp.key";
const STORE: &str = ".brepress/escrow";
const RECIPIENT: &str = "Example Machining Ltd";
const PIPELINE: &str = include_str!("../../pipeline.toml");
const PLATE: &str = "fixtures/catalogue/mounting-plate.igs";

fn example() -> Folder {
    let folder = Folder::new();
    folder.write("pipeline.toml", PIPELINE);
    for sample in catalogue() {
        folder.write(&format!("fixtures/catalogue/{}", sample.name), sample.bytes);
    }
    folder
}

/// The inputs that a run worked on.
fn redone(folder: &Folder) -> Vec<Value> {
    let outcomes = folder.run("run --json").exits(0).objects();
    let redone = outcomes.iter().filter(|outcome| outcome["up_to_date"] == false);
    redone.map(|outcome| outcome["file"].as_str().unwrap().replace('\\', "/").into()).collect()
}

#[test]
fn the_first_run_makes_a_key_the_outputs_and_a_report() {
    let folder = example();
    folder.run("run").exits(0).logs("made the key").prints("same-shape").prints("6 done");
    #[cfg(unix)]
    assert_eq!(std::os::unix::fs::MetadataExt::mode(&fs::metadata(folder.path(KEY)).unwrap()) & 0o777, 0o600);

    let report: Value = serde_json::from_slice(&folder.read("out/report.json")).unwrap();
    assert_eq!(report["files"].as_array().unwrap().len(), 6);
    for file in report["files"].as_array().unwrap() {
        let stages = file["stages"].as_array().unwrap();
        let (pack, last) =
            (stages.iter().find(|stage| stage["kind"] == "pack").unwrap(), &stages[stages.len() - 1]);
        assert!(pack["lossy"] == true && last["tolerance"] == 0.01, "{file}");
        assert_eq!(
            [&file["status"], &last["verdict"], &last["recipient"]],
            ["done", "same-shape", RECIPIENT]
        );
        let release = stages.iter().find(|stage| stage["kind"] == "release").unwrap();
        assert!(last["message"].is_string() && last["message"] == release["message"]);
    }
    for name in catalogue().iter().map(|sample| sample.name) {
        let unpacked = folder.run(&format!("unpack out/packed/{name}.bpz -o -")).exits(0).output;
        assert!(unpacked == folder.read(&format!("out/unpacked/{name}")));
        assert!(folder.read(&format!("out/packed/{name}.bpz")).len() < unpacked.len() / 20, "{name}");
    }
    assert_eq!([folder.files("out/stamped").len(), folder.files("out/packed").len()], [6, 6]);
    assert_eq!(folder.files("out/verified").len(), 7);
    for outputs in ["stamped", "packed", "unpacked"] {
        let verified = folder.run(&format!("verify out/{outputs} --escrow {STORE} --json")).exits(0);
        assert_eq!(verified.column("recipient"), [RECIPIENT; 6]);
    }
    let audit = folder.run(&format!("escrow audit --escrow {STORE} --json")).exits(0).object();
    assert_eq!([&audit["originals"], &audit["releases"]], [6, 6]);
}

#[test]
fn a_rerun_keeps_the_key_and_touches_no_output() {
    let folder = example();
    folder.run("run").exits(0);
    let written = || fs::metadata(folder.path("out/packed/cover.igs.bpz")).unwrap().modified().unwrap();
    let (before, index) = ((folder.read(KEY), written()), folder.read("out/verified/index.html"));
    let rerun = folder.run("run").exits(0).prints("6 up to date");
    assert!(rerun.log.is_empty() && before == (folder.read(KEY), written()));
    assert!(index == folder.read("out/verified/index.html"));
}

#[test]
fn a_changed_input_a_damaged_output_and_new_settings_are_redone() {
    let folder = example();
    assert_eq!(redone(&folder).len(), 6);
    folder.write(PLATE, changed_plate());
    assert_eq!(redone(&folder), [PLATE]);
    folder.run(&format!("verify out/stamped/mounting-plate.igs --original {PLATE}")).exits(0);
    folder.write("out/stamped/mounting-plate.igs", "damaged");
    assert_eq!(redone(&folder), [PLATE]);
    fs::remove_file(folder.path("out/packed/mounting-plate.igs.bpz")).unwrap();
    assert_eq!(redone(&folder), [PLATE]);
    folder.write("pipeline.toml", PIPELINE.replace(RECIPIENT, "Another"));
    assert_eq!(redone(&folder).len(), 6);
    fs::remove_dir_all(folder.path(STORE)).unwrap();
    folder.run("run").exits(0);
    assert_eq!(folder.run(&format!("escrow audit --escrow {STORE} --json")).exits(0).object()["releases"], 6);
    fs::remove_file(folder.path(KEY)).unwrap();
    folder.run("run").exits(2).logs("another key");
    fs::remove_dir_all(folder.path(STORE)).unwrap();
    assert_eq!(redone(&folder).len(), 6);
}

#[test]
fn the_number_of_jobs_changes_no_byte() {
    let folder = example();
    folder.run("run --jobs 1 -o one").exits(0);
    folder.run("run --jobs 4 -o four").exits(0);
    assert_eq!(folder.files("one"), folder.files("four"));
    for name in folder.files("one").iter().filter(|name| *name != "report.json") {
        assert!(folder.read(&format!("one/{name}")) == folder.read(&format!("four/{name}")), "{name}");
    }
}

#[test]
fn a_bad_file_fails_alone_and_a_part_without_room_goes_on() {
    let folder = example();
    folder.write("other/a-cut.igs", cut_plate());
    folder.write("other/dot.igs", dot());
    folder.write("other/plate.igs", plate());
    let ran = folder.run("run -i other --json").exits(3).logs("a-cut.igs").logs("goes on unstamped");
    assert_eq!(ran.column("status"), ["failed", "done", "done"]);
    assert_eq!(folder.files("out/stamped"), ["dot.igs", "plate.igs"]);
    assert!(folder.text("out/report.json").contains("failed"));
    folder.run("run -i other").exits(3).prints("2 up to date, 1 failed");
}

#[test]
fn the_key_is_in_no_log_report_or_output() {
    let folder = example();
    let mut seen: Vec<_> =
        ["run -v", "run -v --json", &format!("info -v --json {KEY}"), &format!("run {KEY}")]
            .map(|arguments| folder.run(arguments))
            .iter()
            .map(|ran| ran.text() + &ran.log)
            .collect();
    seen.extend(
        folder
            .files("out")
            .iter()
            .map(|name| String::from_utf8_lossy(&folder.read(&format!("out/{name}"))).into()),
    );
    seen.push(String::from_utf8_lossy(&folder.read(&format!("{STORE}/ledger.sqlite"))).into());
    let key = folder.text(KEY);
    let secret = &key.split_once(':').unwrap().1[..16];
    assert!(seen.iter().all(|text| !text.contains(secret)));
}
