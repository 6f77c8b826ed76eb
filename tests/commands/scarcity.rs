//! A full disk, a closed pipe, a folder that cannot be written, and little memory.

use std::process::Stdio;

use brepress_fixtures::{Drawing, Unit, Vector};

use crate::folder::*;

/// Writing fails past a few blocks, as it does on a full disk.
const FULL_DISK: &str = "trap '' XFSZ; ulimit -f 2";

#[test]
fn a_full_disk_leaves_the_earlier_output_and_a_rerun_finishes() {
    let folder = Folder::with_plate();
    folder.write("out/a.igs", "earlier");
    folder.run("pack plate.igs -o plate.bpz").exits(0);
    for arguments in [
        "stamp plate.igs -o out/a.igs --key key --message a",
        "unpack plate.bpz -o out/a.igs",
        "convert plate.igs -o out/a.igs",
    ] {
        folder.run_under(FULL_DISK, arguments).exits(3).logs("out/a.igs cannot be written");
        assert_eq!((folder.files("out"), folder.text("out/a.igs")), (vec!["a.igs".into()], "earlier".into()));
    }
    folder.run("unpack plate.bpz -o out/a.igs").exits(0);
    assert!(folder.read("out/a.igs") == plate());
}

#[test]
fn no_release_appears_that_a_full_disk_kept_from_the_ledger() {
    let folder = Folder::with_plate();
    folder.run("escrow add plate.igs --escrow store --key key").exits(0);
    let release = "stamp plate.igs -o - --to Acme --escrow store --key key";
    assert!(folder.run_under(FULL_DISK, release).exits(3).output.is_empty());
    folder.run("escrow audit --escrow store").exits(0);
    assert!(folder.entries("release").is_empty());
    folder.run(release).exits(0);
    assert_eq!(folder.entries("release").len(), 1);
}

#[test]
fn a_long_batch_needs_no_temporary_folder() {
    let folder = Folder::new();
    (0..100).for_each(|number| folder.write(&format!("in/{number}.igs"), line("a")));
    assert_eq!(folder.run_under("export TMPDIR=lost", "info in --json").exits(0).objects().len(), 100);
}

#[test]
fn a_folder_that_cannot_be_written_is_named() {
    // Not even root makes files there.
    Folder::with_plate().run("pack plate.igs -o /proc/a.bpz").exits(3).logs("/proc/a.bpz cannot be written");
}

#[test]
fn a_closed_pipe_fails_a_part_but_not_a_listing() {
    let folder = Folder::with_plate();
    for (arguments, status) in [("convert plate.igs -o - --to step", 3), ("info plate.igs --json", 0)] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = folder.command(arguments).stdout(writer).stderr(Stdio::piped()).output().unwrap();
        assert_eq!(Ran::from(output).exits(status).log.contains("cannot be written"), status == 3);
    }
}

#[test]
fn files_past_the_limits_are_refused_in_little_memory() {
    let tower = |depth: usize, copies: usize| {
        let mut drawing = Drawing::new("tower.igs", Unit::Millimetre);
        let mut members = vec![drawing.entity(116, 0, vec![0.0.into(); 3])];
        for _ in 0..depth {
            let level = drawing.subfigure("level", 0, &members);
            let matrix = drawing.matrix([Vector::x(), Vector::y(), Vector::z()], Vector::x());
            members = (0..copies).map(|_| drawing.instance(level, matrix)).collect();
        }
        drawing.finish()
    };
    let folder = Folder::new();
    folder.write("deep.igs", tower(5000, 1));
    folder.write("wide.igs", tower(60, 2));
    std::fs::File::create(folder.path("long.igs")).unwrap().set_len(3_000_000_000).unwrap();
    for (name, cause) in [("deep", "nest deeper"), ("wide", "limit"), ("long", "larger than the limit")] {
        let arguments = format!("convert {name}.igs -o out/a.glb -j 1");
        folder.run_under("ulimit -v 500000", &arguments).exits(3).logs(cause);
    }
    assert!(folder.files("out").is_empty());
}
