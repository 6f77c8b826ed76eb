//! What an audit and a lookup make of a store that was tampered with.

use rusqlite::Connection;
use serde_json::Value;

use crate::folder::*;

/// Entry 1 is plate.igs, and 2 and 3 release it to Acme and to Bolt. Gives the audit too.
fn store() -> (Folder, Value) {
    let folder = Folder::with_plate();
    for to in ["Acme", "Bolt"] {
        folder.run(&format!("stamp plate.igs -o {to}.igs --to {to} --escrow store --key key")).exits(0);
    }
    let audit = folder.run("escrow audit --escrow store --json").exits(0).logs("its own key").object();
    (folder, audit)
}

fn edit(folder: &Folder, sql: &str) {
    Connection::open(folder.path("store/ledger.sqlite")).unwrap().execute_batch(sql).unwrap();
}

fn audit(folder: &Folder, earlier: &Value) -> Ran {
    let [key, head] = ["public_key", "head"].map(|name| earlier[name].as_str().unwrap());
    folder.run(&format!("escrow audit --escrow store --public-key {key} --head {head}"))
}

#[test]
fn an_audit_needs_no_secret_and_an_old_head_stays_in_the_chain() {
    let (folder, first) = store();
    assert_eq!([&first["entries"], &first["originals"], &first["releases"]], [4, 1, 2]);
    assert_eq!(first["head"], folder.entries("release")[1]["hash"]);
    folder.run("stamp plate.igs -o c.igs --to Cog --escrow store --key key").exits(0);
    std::fs::remove_file(folder.path("key")).unwrap();
    let later = audit(&folder, &first).exits(0).prints("sound");
    assert!(later.log.is_empty() && !later.text().contains(first["head"].as_str().unwrap()));
}

#[test]
fn every_edit_of_the_ledger_is_found() {
    let (folder, first) = store();
    let whole = folder.read("store/ledger.sqlite");
    for (sql, fault) in [
        (
            "UPDATE entries SET text = replace(text, 'Acme', 'Bolt')",
            "entry 2 of the ledger does not match its sig",
        ),
        (
            "UPDATE entries SET signature = x'00' WHERE number = 1",
            "entry 1 of the ledger does not match its sig",
        ),
        ("DELETE FROM entries WHERE number = 2", "entry 2 of the ledger is missing"),
        ("UPDATE entries SET number = 9 WHERE number = 2", "out of its place"),
        ("DELETE FROM entries WHERE number = 3; DELETE FROM terms WHERE entry = 3", "cut off"),
        ("UPDATE terms SET entry = 3 WHERE entry = 2", "entry 2 of the ledger does not match the index"),
        ("UPDATE shapes SET size = 0", "entry 1 of the ledger does not match the index"),
        ("INSERT INTO terms VALUES (4, 'X', 2)", "belong to no entry"),
    ] {
        folder.write("store/ledger.sqlite", &whole);
        edit(&folder, sql);
        audit(&folder, &first).exits(1).prints(fault).prints("DAMAGED");
    }
}

#[test]
fn an_entry_from_a_fork_of_the_store_breaks_the_chain() {
    let (folder, first) = store();
    std::fs::copy(folder.path("store/ledger.sqlite"), folder.path("first.sqlite")).unwrap();
    edit(&folder, "DELETE FROM entries WHERE number > 1; DELETE FROM terms WHERE entry > 1");
    folder.run("stamp plate.igs -o c.igs --to Cog --escrow store --key key").exits(0);
    let connection = Connection::open(folder.path("store/ledger.sqlite")).unwrap();
    connection.execute("ATTACH ? AS first", [folder.path("first.sqlite").to_str()]).unwrap();
    connection.execute("INSERT INTO entries SELECT * FROM first.entries WHERE number = 3", []).unwrap();
    audit(&folder, &first).exits(1).prints("entry 3 of the ledger does not follow");
}

#[test]
fn a_store_under_another_key_is_not_taken_for_ours() {
    let ((folder, _), (_, ours)) = (store(), store());
    audit(&folder, &ours).exits(1).prints("another key");
}

#[test]
fn a_lookup_never_names_a_forged_recipient() {
    let (folder, _) = store();
    let whole = folder.read("store/ledger.sqlite");
    for sql in [
        "UPDATE entries SET text = replace(text, 'Acme', 'Bolt')",
        "UPDATE terms SET entry = 3 WHERE entry = 2",
    ] {
        folder.write("store/ledger.sqlite", &whole);
        edit(&folder, sql);
        let ran =
            folder.run("verify Acme.igs --escrow store --key key --json").exits(3).logs("does not match");
        assert!(!ran.text().contains("Bolt"));
    }
    edit(&folder, "UPDATE entries SET text = replace(text, 'Bolt', 'Cog')");
    let listed = folder.run("escrow list --escrow store").exits(3).logs("entry 3").prints("Acme");
    assert!(!listed.text().contains("Cog"));
    folder.run("stamp plate.igs -o d.igs --to Dee --escrow store --key key").exits(3).logs("entry 3");
}

#[test]
fn a_damaged_original_is_found_and_adding_it_again_mends_it() {
    let (folder, first) = store();
    let object = format!("store/objects/{}", folder.files("store/objects")[0]);
    folder.write("changed.igs", changed_plate());
    let (whole, other) = (folder.read(&object), folder.run("pack changed.igs -o -").output);
    for (bytes, fault) in
        [(Some(&whole[1..]), "is damaged"), (Some(&other[..]), "other bytes"), (None, "is missing")]
    {
        match bytes {
            Some(bytes) => folder.write(&object, bytes),
            None => std::fs::remove_file(folder.path(&object)).unwrap(),
        }
        audit(&folder, &first).exits(1).prints(fault);
        folder.run("escrow get plate.igs --escrow store -o back.igs").exits(3).logs(fault);
        folder.run("verify Acme.igs --escrow store").exits(3).logs(fault);
        folder.run("escrow add plate.igs --escrow store --key key").exits(0);
        audit(&folder, &first).exits(0);
    }
    folder.write("store/objects/00/stray", "");
    audit(&folder, &first).exits(0).prints("stray");
    assert!(!folder.path("back.igs").exists());
}

#[test]
fn a_ledger_that_is_lost_cut_or_newer_is_refused_and_not_replaced() {
    let (folder, first) = store();
    let whole = folder.read("store/ledger.sqlite");
    edit(&folder, "PRAGMA user_version = 2");
    let newer = folder.read("store/ledger.sqlite");
    for (bytes, cause) in [
        (&newer[..], "upgrade brepress"),
        (&whole[..5000], "ledger.sqlite"),
        (&plate(), "ledger.sqlite"),
        (&[], "restore its ledger.sqlite"),
    ] {
        folder.write("store/ledger.sqlite", bytes);
        audit(&folder, &first).exits(3).logs(cause);
        folder.run("escrow add plate.igs --escrow store --key key").exits(2).logs(cause);
        assert!(folder.read("store/ledger.sqlite") == bytes);
    }
}
