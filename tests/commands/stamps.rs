//! Stamps by each method, and their way through other stages.

use brepress::exchange::CadFile;
use brepress::geometry::{Transform, Vec3};
use serde_json::{Value, json};

use crate::folder::*;

/// It holds plate.igs, hills.igs, and the keys `key` and `other`.
fn with_hills(count: u32) -> Folder {
    let folder = Folder::with_plate();
    folder.write("hills.igs", hills(count));
    folder.write("key", include_bytes!("../../fixtures/frozen/release/sample.key"));
    folder.run("keygen -o other").exits(0);
    folder
}

#[track_caller]
fn message(folder: &Folder, arguments: &str) -> Value {
    folder.run(&format!("verify {arguments} --json")).object()["message"].clone()
}

const INSERT: &str = "kind = 'stamp', key = 'key', message = 'R-1'";
const SEAL: &str = "kind = 'stamp', key = 'key', message = 'ok', method = 'reparameterize'";
const DCT: &str = "kind = 'stamp', key = 'key', message = 'R-1', method = 'dct', tolerance = '0.1mm'";
const LOSSY: &str = "kind = 'pack', tolerance = '0.01mm', output = 'out'";
const VERIFY: &str = "kind = 'verify', key = 'key'";

#[test]
fn info_gives_the_length_of_the_longest_message_that_fits() {
    let folder = Folder::with_plate();
    folder.write("dot.igs", dot());
    folder.write("line.igs", line("a"));
    let found = folder.run("info dot.igs line.igs plate.igs --json").exits(0).column("capacity");
    assert_eq!([&found[0], &found[2]], [0, 64]);
    let capacity = found[1].as_u64().unwrap() as usize;
    let stamp =
        |length| folder.run(&format!("stamp line.igs -o a.igs --key key --message {}", "x".repeat(length)));
    stamp(capacity).exits(0);
    stamp(capacity + 1).exits(3).logs(&format!("capacity is {capacity}"));
}

#[test]
fn verify_finds_each_method_by_itself() {
    let folder = with_hills(24);
    for (method, needs_original) in [
        ("insert", false),
        ("reparameterize", true),
        ("elevate", true),
        ("compose", true),
        ("modulate --tolerance 0.1mm", false),
        ("dct --tolerance 0.1mm", true),
    ] {
        let stamp = format!("stamp hills.igs -o a.igs --key key --message R-1 --json --method {method}");
        let stamped = folder.run(&stamp).exits(0).object();
        assert!(method.starts_with(stamped["method"].as_str().unwrap()));
        assert_eq!(message(&folder, "a.igs --key key").is_null(), needs_original, "{method}");
        let tolerance = stamped["moved_at_most"].as_f64().unwrap() + 1e-6;
        assert!(tolerance <= 0.1 + 1e-6);
        let against = format!("verify a.igs --original hills.igs --tolerance {tolerance} --json --key");
        assert_eq!(folder.run(&format!("{against} key")).exits(0).object()["message"], "R-1", "{method}");
        assert!(folder.run(&format!("{against} other")).exits(1).object()["message"].is_null());
    }
}

#[test]
fn a_tolerance_goes_with_the_methods_that_change_the_shape_and_with_no_other() {
    let folder = Folder::with_plate();
    let stamp =
        |options: &str| folder.run(&format!("stamp plate.igs -o a.igs --key key --message a {options}"));
    stamp("--method dct").exits(2).logs("give it a tolerance");
    stamp("--tolerance 0.1").exits(2).logs("takes no tolerance");
    stamp("--method dtc").exits(2).logs("reparameterize");
    for (options, advice) in
        [("method = 'modulate'", "give it a tolerance"), ("method = 'elevat'", "`elevate`?")]
    {
        run_stages(&folder, "plate.igs", &[&format!("{INSERT}, {options}")])
            .exits(2)
            .logs("line 3")
            .logs(advice);
    }
}

#[test]
fn seals_name_the_face_that_was_changed() {
    let folder = with_hills(3);
    folder.run("stamp hills.igs -o a.igs --key key --message ok --method reparameterize").exits(0);
    let found = folder.run("verify a.igs --key key --json").exits(0).object();
    assert_eq!([&found["sealed_faces"], &found["changed_faces"]], [&json!(3), &json!([])]);
    assert!(folder.run("verify a.igs --key other --json").exits(1).object().get("sealed_faces").is_none());

    let mut file = CadFile::read(folder.read("a.igs")).unwrap();
    let (entity, id) = file.model.faces.values().map(|face| (face.entity, face.surface)).nth(1).unwrap();
    let (moved, _) =
        file.model.surfaces[id].geometry.transformed(&Transform::translation(Vec3::x() * 1e-6)).unwrap();
    file.model.surfaces[id].replace(moved);
    folder.write("b.igs", file.into_bytes().unwrap());
    let found = folder.run("verify b.igs --key key --json").exits(1).object();
    assert_eq!([&found["sealed_faces"], &found["changed_faces"]], [&json!(2), &json!([entity.to_string()])]);
    folder.run("verify b.igs --key key").exits(1).prints(&format!("changed faces   {entity}"));
}

#[test]
fn a_lossy_pack_keeps_a_stamp_with_the_key_and_unpacks_without_it() {
    let folder = with_hills(1);
    folder.run("stamp plate.igs -o in/a.igs --key key --message R-004217").exits(0);
    let pack =
        |options: &str| folder.run(&format!("pack in/a.igs --tolerance 0.01mm --json -o {options}")).exits(0);
    let (kept, lost) = (pack("kept.bpz --key key").object(), pack("lost.bpz").object());
    assert!(kept["lossy"] == true && kept["warnings"] == json!([]));
    assert!(kept["packed_bytes"].as_u64().unwrap() <= lost["packed_bytes"].as_u64().unwrap() + 21);
    assert!(!String::from_utf8_lossy(&folder.read("kept.bpz")).contains("R-004217"));
    assert!(message(&folder, "lost.bpz --key key").is_null());
    pack("other.bpz --key other").logs("no stamp");
    assert!(folder.read("other.bpz") == folder.read("lost.bpz"));

    pack("all.bpz --archive --key key");
    for unpack in ["kept.bpz -o b.igs", "kept.bpz -o b.step", "all.bpz -o b"] {
        folder.run(&format!("unpack {unpack}")).exits(0);
    }
    for name in ["kept.bpz", "b.igs", "b.step", "b/a.igs"] {
        let verify = format!("verify {name} --key key --original plate.igs --tolerance 0.01mm --json");
        assert_eq!(folder.run(&verify).exits(0).object()["message"], "R-004217", "{name}");
    }
    folder.run("pack in/a.igs -o c.bpz --key key").exits(2).logs("--tolerance");
    folder.run("pack in/a.igs -o key --tolerance 1 --key key").exits(2).logs("a key");
}

#[test]
fn a_malformed_stamp_in_a_pack_is_refused() {
    let folder = Folder::with_plate();
    let packed = folder.run("pack plate.igs -o - --tolerance 0.01mm").exits(0).output;
    let shapes = brepress_bpz::read(&packed).unwrap()[0];
    for (version, payload, cause) in
        [(1, &[1; 10][..], "does not decode"), (1, &[1; 75], "does not decode"), (2, &[1; 12], "upgrade")]
    {
        folder.write(
            "a.bpz",
            brepress_bpz::write(&[shapes, brepress_bpz::Stream { codec: 5, version, payload }]),
        );
        folder.run("unpack a.bpz -o out/a.igs").exits(3).logs(cause);
    }
    assert!(folder.files("out").is_empty());
}

#[test]
fn a_sealed_part_is_packed_exactly() {
    let folder = with_hills(2);
    folder.run("stamp hills.igs -o a.igs --key key --message ok --method reparameterize").exits(0);
    folder.run("pack a.igs -o a.bpz --tolerance 0.1mm --key key").exits(0).logs("its seals would be lost");
    assert!(folder.run("unpack a.bpz -o -").output == folder.read("a.igs"));
}

#[test]
fn a_pipeline_takes_the_stamps_of_two_keys_through_a_lossy_pack() {
    let folder = with_hills(1);
    let second = "kind = 'stamp', key = 'other', message = 'R-2'";
    run_stages(&folder, "plate.igs", &[INSERT, second, LOSSY, VERIFY]).exits(0).prints("\"lossy\":true");
    assert_eq!(message(&folder, "out/plate.igs.bpz --key key"), "R-1");
    assert_eq!(message(&folder, "out/plate.igs.bpz --key other"), "R-2");
}

#[test]
fn a_pipeline_takes_a_ripple_through_a_conversion_and_a_finer_pack() {
    let folder = with_hills(1);
    let stages = [DCT, "kind = 'convert', to = 'step'", LOSSY, VERIFY];
    let found = &run_stages(&folder, "hills.igs", &stages).exits(0).object()["stages"];
    assert_eq!([&found[3]["verdict"], &found[3]["message"]], ["same-shape", "R-1"]);
    assert_eq!(message(&folder, "out/hills.step.bpz --key key --original hills.igs"), "R-1");
}

#[test]
fn a_pipeline_seals_a_stamped_part() {
    let folder = with_hills(24);
    let found = &run_stages(&folder, "hills.igs", &[INSERT, SEAL, VERIFY]).exits(0).object()["stages"][2];
    assert!(found["message"] == "R-1" && found["sealed_faces"].as_u64() > Some(0), "{found}");
}

#[test]
fn an_order_that_would_lose_a_stamp_is_refused_with_its_line() {
    let folder = with_hills(1);
    let convert = "kind = 'convert', to = 'step'";
    let other = INSERT.replace("'key'", "'other'");
    for (first, second, advice) in [
        (INSERT, convert, "convert first"),
        (SEAL, convert, "convert first"),
        (SEAL, LOSSY, "`reparameterize` stamp"),
        (DCT, &LOSSY.replace("0.01mm", "0.02mm"), "a tenth"),
        (DCT, &LOSSY.replace("0.01mm", "0.001%"), "a tenth"),
        (INSERT, &INSERT.replace("'key'", "'./key'"), "another key"),
        (&other, DCT, "harm the earlier stamp"),
        (SEAL, &other, "must be the last"),
    ] {
        let stages = [first, "kind = 'info'", second];
        run_stages(&folder, "hills.igs", &stages).exits(2).logs("line 5").logs(advice);
    }
    assert!(folder.files("out").is_empty());
}
