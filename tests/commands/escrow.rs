//! Depositing, releasing, and finding a file's original and its recipient.

use brepress_fixtures::{Drawing, Plate, Unit, catalogue, mounting_plate, xyz};
use serde_json::{Value, json};

use crate::folder::*;

const STORE: &str = "--escrow store --key key";

/// It has released plate.igs to Acme as acme.igs, and to Bolt as bolt.igs.
fn released() -> Folder {
    let folder = Folder::with_plate();
    for to in ["Acme", "Bolt"] {
        folder.run(&format!("stamp plate.igs -o {}.igs --to {to} {STORE}", to.to_lowercase())).exits(0);
    }
    folder
}

/// How it was found, the original's name, the recipient and the verdict.
#[track_caller]
fn identify(folder: &Folder, arguments: &str, status: i32) -> Value {
    let found = folder.run(&format!("verify {arguments} --escrow store --json")).exits(status).object();
    assert_eq!(found["recipient"].is_null(), found["released"].is_null());
    json!([found["found_by"], found["original_name"], found["recipient"], found["verdict"]])
}

#[test]
fn what_is_added_is_listed_once_and_comes_back_whole() {
    let folder = Folder::with_plate();
    catalogue().iter().for_each(|sample| folder.write(&format!("in/{}", sample.name), &sample.bytes));
    folder.write("in/notes.txt", "no part");
    folder.run(&format!("escrow add in {STORE}")).exits(0).logs("public key").prints("6 done, 1 skipped");
    folder.run(&format!("escrow add in {STORE}")).exits(0);
    let parts = folder.entries("part");
    assert_eq!([parts.len(), folder.files("store/objects").len()], [6, 6]);
    for sample in catalogue() {
        let hash = blake3::hash(&sample.bytes).to_string();
        assert!(parts.iter().any(|part| part["name"] == sample.name && part["original"] == hash));
        for what in [sample.name, &hash, &hash[..8].to_uppercase()] {
            assert!(
                folder.run(&format!("escrow get {what} --escrow store -o -")).exits(0).output == sample.bytes
            );
        }
    }
    folder.run("escrow list --escrow store").exits(0).prints("assemblies/clamp.igs");
    folder.run("escrow get assemblies/clamp.igs --escrow store -o back/").exits(0);
    assert_eq!(folder.files("back"), ["clamp.igs"]);
    folder.run("escrow get lost.igs --escrow store -o a.igs").exits(3).logs("no original has");
}

#[test]
fn a_name_with_two_revisions_is_not_guessed_at() {
    let folder = released();
    folder.write("plate.igs", changed_plate());
    folder.run(&format!("escrow add plate.igs {STORE}")).exits(0);
    let hash = blake3::hash(&plate()).to_string();
    folder.run("escrow get plate.igs --escrow store -o a.igs").exits(3).logs(&hash[..16]);
    let stamp = folder.entries("release")[0]["message"].as_str().unwrap().to_lowercase();
    assert!(folder.run(&format!("escrow get {stamp} --escrow store -o -")).output == plate());
}

#[test]
fn a_release_is_recorded_once_with_a_stamp_of_its_own() {
    let folder = released();
    let again =
        folder.run(&format!("stamp plate.igs -o acme.igs --to Acme {STORE} --json")).exits(0).object();
    let releases = folder.entries("release");
    assert_eq!([releases.len(), folder.entries("part").len()], [2, 1]);
    assert!(again["up_to_date"] == true && again["entry_hash"] == releases[0]["hash"]);
    assert_ne!(releases[0]["message"], releases[1]["message"]);
    assert_eq!(releases[0]["files"], json!([blake3::hash(&folder.read("acme.igs")).to_string()]));
    assert_eq!(folder.run("verify bolt.igs --key key --json").object()["message"], releases[1]["message"]);
}

#[test]
fn a_recipient_is_named_only_where_a_hash_or_a_stamp_proves_it() {
    let folder = released();
    folder.write("resaved.igs", [folder.read("bolt.igs"), b"\n".into()].concat());
    folder.write("changed.igs", changed_plate());
    folder.write("other.igs", &catalogue()[1].bytes);
    folder.run("convert plate.igs -o plate.step").exits(0);
    folder.run("pack acme.igs -o acme.bpz").exits(0);
    for (arguments, status, expected) in [
        ("plate.igs", 0, json!(["hash", "plate.igs", null, "identical"])),
        ("acme.igs", 0, json!(["hash", "plate.igs", "Acme", "same-shape"])),
        ("acme.bpz --key key", 0, json!(["hash", "plate.igs", "Acme", "same-shape"])),
        ("resaved.igs --key key", 0, json!(["stamp", "plate.igs", "Bolt", "same-shape"])),
        ("resaved.igs", 0, json!(["shape", "plate.igs", null, "same-shape"])),
        ("plate.step --key key", 1, json!(["shape", "plate.igs", null, "same-shape"])),
        ("changed.igs", 1, json!(["shape", "plate.igs", null, "modified"])),
        ("other.igs", 1, json!([null, null, null, null])),
    ] {
        assert_eq!(identify(&folder, arguments, status), expected, "{arguments}");
    }
    folder.run("verify acme.igs --escrow store").prints("recipient       Acme").prints("released        20");
    folder.run("verify other.igs --escrow store").prints("no original in the escrow store");
}

#[test]
fn a_stamp_that_is_no_release_names_nobody() {
    let folder = released();
    folder.run("stamp plate.igs -o a.igs --key key --message Acme").exits(0);
    assert_eq!(identify(&folder, "a.igs --key key", 0), json!(["shape", "plate.igs", null, "same-shape"]));
    folder.run(&format!("verify a.igs {STORE}")).logs("no release in the ledger");
}

#[test]
fn a_release_that_cannot_be_compared_whole_is_named_all_the_same() {
    let folder = Folder::with_plate();
    let mut drawing = Drawing::new("block", Unit::Millimetre);
    drawing.line(xyz(0.0, 0.0, 0.0), xyz(1.0, 0.0, 0.0));
    drawing.entity(150, 0, [1.0, 1.0, 1.0].map(Into::into));
    folder.write("block.igs", drawing.finish());
    folder.run(&format!("stamp block.igs -o a.igs --to Acme {STORE}")).exits(0);
    folder.run("verify a.igs --escrow store").exits(3).logs("released to Acme").logs("not every shape");
}

#[test]
fn the_nearest_of_a_family_is_found() {
    let folder = Folder::with_plate();
    let sibling = |step: u32| Plate { length: 100.0 + 0.2 * f64::from(step), ..Plate::default() };
    (0..12).for_each(|step| folder.write(&format!("in/{step}.igs"), mounting_plate(sibling(step)).bytes));
    folder.run(&format!("escrow add in {STORE}")).exits(0);
    folder.run("convert in/7.igs -o seven.step").exits(0);
    assert_eq!(identify(&folder, "seven.step", 0), json!(["shape", "7.igs", null, "same-shape"]));
    let mut changed = sibling(4);
    changed.holes[0].radius += 0.5;
    folder.write("changed.igs", mounting_plate(changed).bytes);
    assert_eq!(identify(&folder, "changed.igs", 1), json!(["shape", "4.igs", null, "modified"]));
    folder.run("verify changed.igs --escrow store").logs("more were not");
}

#[test]
fn a_stamp_that_needs_the_original_is_read_against_it_within_its_own_tolerance() {
    let folder = Folder::with_plate();
    folder.write("hills.igs", hills(1));
    folder.run(&format!("stamp hills.igs -o a.igs --to Acme --method dct --tolerance 0.1 {STORE}")).exits(0);
    folder.run("convert a.igs -o a.step").exits(0);
    assert_eq!(identify(&folder, "a.igs", 0), json!(["hash", "hills.igs", "Acme", "same-shape"]));
    assert_eq!(identify(&folder, "a.step --key key", 0), json!(["stamp", "hills.igs", "Acme", "same-shape"]));
    assert_eq!(identify(&folder, "a.igs --tolerance 0.01", 1)[3], "modified");
}

#[test]
fn a_part_that_went_out_unstamped_is_tied_to_nobody() {
    let folder = Folder::with_plate();
    folder.write("dot.igs", dot());
    let release =
        "kind = 'release', to = 'Acme', escrow = 'store', key = 'key', optional = true, output = 'out'";
    run_stages(&folder, "dot.igs", &[release]).exits(0).logs("unstamped");
    let [release] = folder.entries("release").try_into().unwrap();
    assert!(release["recipient"] == "Acme" && release["message"].is_null());
    assert_eq!(identify(&folder, "out/dot.igs", 0), json!(["hash", "dot.igs", null, "identical"]));
}

#[test]
fn a_stamp_that_fails_records_nothing() {
    let folder = released();
    folder.write("dot.igs", dot());
    folder.write("cut.igs", cut_plate());
    for files in ["dot.igs -o a.igs", "cut.igs -o a.igs", "acme.igs -o a.igs", "plate.igs -o dot.igs/a.igs"] {
        folder.run(&format!("stamp {files} --to Cog {STORE}")).exits(3);
    }
    folder.run(&format!("escrow add cut.igs {STORE}")).exits(3).logs("cut.igs");
    assert_eq!([folder.entries("release").len(), folder.entries("part").len()], [2, 1]);
}

#[test]
fn no_file_appears_unless_its_release_is_recorded() {
    let folder = released();
    folder.write("changed.igs", changed_plate());
    // A file stands where the original's folder should be.
    folder.write(&format!("store/objects/{}", &blake3::hash(&changed_plate()).to_string()[..2]), "");
    folder.run(&format!("stamp changed.igs -o out/a.igs --to Cog {STORE}")).exits(3).logs("in escrow");
    assert!(folder.files("out").is_empty() && folder.entries("release").len() == 2);
}

#[test]
fn wrong_usage_leaves_the_store_as_it_is() {
    let folder = released();
    folder.run("keygen -o other").exits(0);
    let (before, key) = (folder.read("store/ledger.sqlite"), folder.text("key"));
    for (arguments, advice) in [
        ("stamp plate.igs -o a.igs --key key --to Acme", "--escrow"),
        ("stamp plate.igs -o a.igs --key key --message a --escrow store", "cannot be used"),
        ("stamp plate.igs -o a.igs --key key --to= --escrow store", "a recipient is"),
        ("stamp plate.igs -o a.igs --key key --to a\nb --escrow store", "a recipient is"),
        (&format!("stamp plate.igs -o a.igs --key key --to {} --escrow store", key.trim()), "a recipient is"),
        ("stamp plate.igs -o a.igs --key other --to Acme --escrow store", "another key"),
        ("stamp plate.igs -o store/ledger.sqlite --key key --to Acme --escrow store", "the escrow store"),
        ("escrow add plate.igs --escrow store --key other", "another key"),
        ("verify acme.igs --escrow store --key other", "another key"),
        ("verify acme.igs --escrow store --original plate.igs", "cannot be used"),
        ("verify acme.igs --escrow store --report store/objects/a.html", "the escrow store"),
        ("verify acme.igs --escrow lost", "no escrow store"),
        ("escrow list --escrow lost", "no escrow store"),
        ("escrow audit --escrow plate.igs", "no escrow store"),
        (&format!("escrow audit --escrow store --public-key {}", key.trim()), "64 hexadecimal digits"),
    ] {
        let ran = folder.run(arguments).exits(2).logs(advice);
        assert!(!ran.log.contains(&key[20..40]), "{arguments}");
    }
    for output in ["store/ledger.sqlite", "key"] {
        folder.run(&format!("escrow get plate.igs --escrow store -o {output}")).exits(3).logs("written over");
    }
    assert!(before == folder.read("store/ledger.sqlite") && !folder.path("lost").exists());
}

#[test]
#[cfg(unix)]
fn names_and_recipients_stay_text() {
    let folder = Folder::with_plate();
    let (name, to) = ("a');DROP-TABLE-entries;--%.igs", "O'Neil\"<b>&Söhne");
    folder.write(name, plate());
    folder
        .run(&format!("stamp {name} -o a.igs --to {to} --escrow file:store?mode=memory --key key"))
        .exits(0);
    std::fs::rename(folder.path("file:store?mode=memory"), folder.path("store")).unwrap();
    assert_eq!(identify(&folder, "a.igs --report r.html", 0), json!(["hash", name, to, "same-shape"]));
    assert!(folder.text("r.html").contains("Söhne") && !folder.text("r.html").contains("<b>&S"));
    folder.run("escrow get a% --escrow store -o -").exits(3);
}

#[test]
fn a_store_in_an_input_folder_is_no_input() {
    let folder = Folder::with_plate();
    for _ in 0..2 {
        folder.run(&format!("escrow add . {STORE}")).exits(0).prints("1 done, 1 skipped");
    }
}

#[test]
fn each_mistake_in_an_escrow_stage_gets_its_line() {
    let folder = Folder::with_plate();
    for (stage, advice) in [
        ("kind = 'deposit', key = 'key'", "`escrow` is missing"),
        ("kind = 'release', key = 'key', escrow = 'store'", "`to` is missing"),
        ("kind = 'release', key = 'key', escrow = 'store', to = ' '", "a recipient is"),
        ("kind = 'stamp', key = 'key', escrow = 'store', to = 'Acme'", "kind = \"release\""),
        ("kind = 'verify', escrow = 'store', original = 'plate.igs'", "not both"),
        ("kind = 'verify', key = 'key', report = 'pages'", "a report is of a comparison"),
    ] {
        run_stages(&folder, "plate.igs", &[stage]).exits(2).logs("line 3").logs(advice);
    }
    assert!(!folder.path("store").exists());
}
