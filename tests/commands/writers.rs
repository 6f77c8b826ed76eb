//! Several processes write to one store, and some are killed.

use std::process::{Child, Stdio};

use crate::folder::*;

const PARTS: usize = 12;

fn with_parts() -> Folder {
    let folder = Folder::with_plate();
    (0..PARTS).for_each(|number| folder.write(&format!("in/{number}.igs"), line(&format!("part {number}"))));
    folder
}

fn start(folder: &Folder, to: &str) -> Child {
    let mut command = folder.command(&format!("stamp in -o {to} --to {to} --escrow store --key key -q -j 2"));
    command.stdout(Stdio::null()).spawn().unwrap()
}

/// The files that have appeared for a recipient.
fn appeared(folder: &Folder, to: &str) -> Vec<String> {
    folder.files(to).into_iter().filter(|name| !name.starts_with('.')).collect()
}

#[track_caller]
fn assert_recorded(folder: &Folder, to: &str) {
    let releases = folder.entries("release");
    for name in appeared(folder, to) {
        let hash = blake3::hash(&folder.read(&format!("{to}/{name}"))).to_string();
        let own = releases.iter().filter(|release| release["files"][0] == hash && release["recipient"] == to);
        assert_eq!(own.count(), 1, "{to}/{name}");
    }
}

#[test]
fn writers_that_start_together_make_one_store_and_lose_nothing() {
    let folder = with_parts();
    let recipients = ["a", "b", "c", "d", "e", "a"];
    for mut writer in recipients.map(|to| start(&folder, to)) {
        assert!(writer.wait().unwrap().success());
    }
    let audit = folder.run("escrow audit --escrow store --json").exits(0).object();
    assert_eq!(
        [&audit["originals"], &audit["releases"], &audit["entries"]],
        [PARTS, 5 * PARTS, 1 + 6 * PARTS]
    );
    for to in recipients {
        assert_eq!(appeared(&folder, to).len(), PARTS);
        assert_recorded(&folder, to);
    }
}

/// Kills the writer as soon as `is_time`, unless it ends first.
fn kill(mut writer: Child, is_time: impl Fn() -> bool) {
    while !is_time() && writer.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    writer.kill().unwrap();
    writer.wait().unwrap();
}

#[test]
fn a_kill_while_the_store_is_made_leaves_one_that_can_be_used() {
    for sign in ["store", "store/ledger.sqlite", "store/ledger.sqlite-journal", "store/objects"] {
        let folder = with_parts();
        kill(start(&folder, "a"), || folder.path(sign).exists());
        assert!(start(&folder, "a").wait().unwrap().success(), "{sign}");
        assert_eq!(folder.run("escrow audit --escrow store --json").exits(0).object()["releases"], PARTS);
    }
}

#[test]
fn a_kill_loses_no_release_whose_file_has_appeared() {
    let folder = with_parts();
    for round in 0..2 * (PARTS - 2) {
        let to = format!("to-{round}");
        // Every other kill is aimed at the inside of a transaction.
        let is_writing = || round % 2 == 0 || folder.path("store/ledger.sqlite-journal").exists();
        kill(start(&folder, &to), || appeared(&folder, &to).len() > round / 2 && is_writing());
        folder.run("escrow audit --escrow store").exits(0);
        assert!(appeared(&folder, &to).len() > round / 2);
        assert_recorded(&folder, &to);
    }
    assert!(start(&folder, "to-1").wait().unwrap().success());
    assert_eq!(appeared(&folder, "to-1").len(), PARTS);
    assert_recorded(&folder, "to-1");
}
