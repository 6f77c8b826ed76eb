//! Each command, flag and exit status.

use brepress_fixtures::{Plate, catalogue, mounting_plate};
use serde_json::Value;

use crate::folder::*;

#[test]
fn info_counts_and_measures_only_when_asked() {
    let (folder, sample) = (Folder::with_plate(), mounting_plate(Plate::default()));
    let plain = folder.run("info plate.igs --json").exits(0).object();
    assert_eq!([&plain["writer"], &plain["units"]], ["brepress", "mm"]);
    assert!(plain["faces"] == sample.faces && plain.get("area").is_none());

    let found = folder.run("info plate.igs --measure --json").exits(0).object();
    let numbers = [&found["area"], &found["volume"]].into_iter().chain(found["box"].as_array().unwrap());
    let expected = [&[sample.area, sample.volume][..], &sample.bounds].concat();
    assert_eq!(numbers.clone().count(), 8);
    for (found, expected) in numbers.map(|number| number.as_f64().unwrap()).zip(expected) {
        assert!((found - expected).abs() <= 1e-6 * expected.max(1.0), "{found} is not {expected}");
    }
    folder.run("info plate.igs --measure").exits(0).prints("mm³").prints("faces");
}

#[test]
fn pack_and_unpack_give_back_every_byte_of_any_file() {
    let folder = Folder::new();
    for bytes in [plate(), cut_plate(), Vec::new(), (0..=255).collect()] {
        folder.write("in", &bytes);
        let packed = folder.run("pack in -o packed.bpz --json").exits(0).object();
        assert_eq!(packed["packed_bytes"], folder.read("packed.bpz").len());
        folder.run("unpack packed.bpz -o back").exits(0);
        assert!(folder.read("back") == bytes);
    }
}

#[test]
fn unpack_refuses_what_is_damaged_or_not_packed() {
    let folder = Folder::with_plate();
    let packed = folder.run("pack plate.igs -o -").exits(0).output;
    let mut flipped = packed.clone();
    flipped[packed.len() / 2] ^= 1;
    for bytes in [&flipped, &packed[..packed.len() - 1], &plate(), &[]] {
        folder.write("bad.bpz", bytes);
        folder.run("unpack bad.bpz -o out/back.igs").exits(3).logs("bad.bpz");
    }
    assert!(folder.files("out").is_empty());
}

#[test]
fn keygen_makes_a_new_private_key_each_time() {
    let folder = Folder::with_plate();
    assert_eq!(folder.run("keygen -o deep/er/key --json").exits(0).object()["status"], "done");
    assert_ne!(folder.read("key"), folder.read("deep/er/key"));
    #[cfg(unix)]
    assert_eq!(std::os::unix::fs::MetadataExt::mode(&folder.path("key").metadata().unwrap()) & 0o777, 0o600);
}

#[test]
fn keygen_needs_a_place_for_a_file() {
    let folder = Folder::with_plate();
    folder.run("keygen -o -").exits(2).logs("standard output");
    folder.run("keygen -o plate.igs/key").exits(2).logs("folder cannot be made");
    assert_eq!(folder.files(""), ["key", "plate.igs"]);
}

#[test]
fn a_stamp_is_read_back_with_the_key_alone() {
    let folder = Folder::with_plate();
    folder.run("stamp plate.igs -o out.igs --key key --message R-7").exits(0);
    let found = folder.run("verify out.igs --key key --json").exits(0).object();
    assert_eq!(found["message"], "R-7");
    assert_eq!([found.get("verdict"), found.get("max_deviation")], [Some(&Value::Null); 2]);

    folder.run("keygen -o other").exits(0);
    for arguments in
        ["out.igs --key other", "plate.igs --key key", "plate.igs --key key --original plate.igs"]
    {
        let found = folder.run(&format!("verify {arguments} --json")).exits(1).object();
        assert_eq!(found.get("message"), Some(&Value::Null));
    }
}

#[test]
fn stamp_refuses_a_stamped_part_and_one_without_room() {
    let folder = Folder::with_plate();
    folder.write("dot.igs", dot());
    folder.run("stamp plate.igs -o once.igs --key key --message a").exits(0);
    folder.run("stamp once.igs -o out/x.igs --key key --message b").exits(3).logs("already carries");
    folder.run("stamp dot.igs -o out/x.igs --key key --message b").exits(3).logs("no room");
    assert!(folder.files("out").is_empty());
}

#[test]
fn verify_gives_each_verdict_its_exit_status() {
    let folder = Folder::with_plate();
    folder.run("stamp plate.igs -o stamped.igs --key key --message a").exits(0);
    folder.write("changed.igs", changed_plate());
    folder.write("other.igs", &catalogue()[1].bytes);
    for (name, status, verdict, deviation) in [
        ("plate", 0, "identical", 0.0..1e-300),
        ("stamped", 0, "same-shape", 0.0..1e-6),
        ("changed", 1, "modified", 0.499..0.501),
        ("other", 1, "different", 10.0..200.0),
    ] {
        let found =
            folder.run(&format!("verify {name}.igs --original plate.igs --json")).exits(status).object();
        assert_eq!(found["verdict"], verdict);
        assert!(deviation.contains(&found["max_deviation"].as_f64().unwrap()), "{found}");
    }
    folder.run("verify changed.igs --original plate.igs").exits(1).prints("modified");
    folder.run("verify plate.igs --original lost.igs").exits(3).logs("lost.igs");
    folder.run("verify changed.igs lost.igs --original plate.igs").exits(3);
}

#[test]
fn a_tolerance_may_carry_a_unit() {
    let folder = Folder::with_plate();
    folder.write("changed.igs", changed_plate());
    for (tolerance, status) in
        [("0.6", 0), ("0.4mm", 1), ("0.02in", 0), ("0.019in", 1), ("1%", 0), ("0.1%", 1)]
    {
        folder.run(&format!("verify changed.igs --original plate.igs --tolerance {tolerance}")).exits(status);
    }
}

#[test]
fn wrong_usage_exits_with_2_and_writes_nothing() {
    let folder = Folder::with_plate();
    let too_long = format!("stamp plate.igs -o out --key key --message {}", "x".repeat(90));
    for arguments in [
        "shrink plate.igs",
        "info",
        "info plate.igs --jobs 0",
        "info plate.igs -v -q",
        "pack plate.igs",
        "pack plate.igs -o - --json",
        "pack plate.igs key -o -",
        "stamp plate.igs -o out --key key",
        "stamp plate.igs -o out --key lost --message a",
        "stamp plate.igs -o out --key plate.igs --message a",
        "stamp plate.igs -o out --key key --message=",
        &too_long,
        "verify plate.igs",
        "verify plate.igs --original plate.igs --tolerance 0,5",
        "run",
    ] {
        let ran = folder.run(arguments).exits(2);
        assert!(ran.output.is_empty() && !ran.log.is_empty(), "{arguments}");
    }
    assert_eq!(folder.files(""), ["key", "plate.igs"]);
}

#[test]
fn quiet_and_verbose_change_the_log_and_never_the_json() {
    let folder = Folder::with_plate();
    let quiet = folder.run("pack plate.igs -o a.bpz -q").exits(0);
    assert!(quiet.output.is_empty() && quiet.log.is_empty());
    folder.run("info lost.igs -q").exits(3).logs("lost.igs");
    let verbose = folder.run("info plate.igs -v --json").exits(0).logs("plate.igs");
    assert_eq!(verbose.object(), folder.run("-q --json --jobs 2 info plate.igs").exits(0).object());
}

#[test]
fn help_lists_the_commands() {
    let help = Folder::new().run("--help").exits(0);
    ["run", "info", "pack", "unpack", "keygen", "stamp", "verify"].into_iter().fold(help, Ran::prints);
    Folder::new().run("--version").exits(0).prints(env!("CARGO_PKG_VERSION"));
}
