//! `deform` and `fit`.

use brepress_fixtures::{Drawing, Unit, xyz};

use crate::folder::*;

/// Of the part from the plate.
#[track_caller]
fn deviation(folder: &Folder, name: &str) -> f64 {
    let found = folder.run(&format!("verify {name} --original plate.igs --json")).exits(1).object();
    found["max_deviation"].as_f64().unwrap()
}

#[test]
fn every_way_to_give_a_pull_moves_the_face_by_as_much() {
    let folder = Folder::with_plate();
    let mut path = Drawing::new("path", Unit::Millimetre);
    path.line(xyz(30.0, 30.0, 0.0), xyz(30.0, 30.0, -2.0));
    folder.write("path.igs", path.finish());
    for options in [
        "--to 30,30,-2 --radius 6",
        "--to=30,30,-2 --via=30.03,30,-1 --radius=5%",
        "--path path.igs --gaussian 2",
        "--to 30,30,-2 --zone 25,25,0 --zone 36,26,0 --zone 30,36,0",
        "--to 30,30,-2 --at 34,30,0 --to 34,30,-1 --radius 4",
    ] {
        let done = folder
            .run(&format!("deform plate.igs -o out.igs --at 30,30,0 {options} --json"))
            .exits(0)
            .object();
        assert!(
            done["max_miss"].as_f64().unwrap() < 1e-7 && done["intersects"] == false,
            "{options}: {done}"
        );
        assert!((deviation(&folder, "out.igs") - 2.0).abs() < 0.1, "{options}");
        assert_eq!(folder.run("info out.igs --measure --json").object()["closed_solids"], 1, "{options}");
    }
}

#[test]
fn a_wrong_pull_is_refused_with_its_cause() {
    let folder = Folder::with_plate();
    for (options, status, cause) in [
        ("--at 30,30 --to 1,2,3", 2, "write 3 numbers"),
        ("--at 30,30,0 --at 34,30,0 --to 1,2,3", 2, "one --to for each --at"),
        ("--at 30,30,0 --to 1,2,3 --radius 2 --gaussian 2", 2, "only one of"),
        ("--at 30,30,0 --path plate.igs", 2, "plate.igs: a path's file must hold one free curve"),
        ("--face D2 --uv 0,0 --to 1,2,3", 3, "no face `D2`"),
    ] {
        folder.run(&format!("deform plate.igs -o out.igs {options}")).exits(status).logs(cause);
    }
    assert!(!folder.path("out.igs").exists());
}

#[test]
fn later_stages_verify_against_the_deformed_part() {
    let folder = Folder::with_plate();
    let deform = "kind = 'deform', constraint = [{ at = [30, 30, 0], to = [30, 30, -2], radius = 6 }]";
    let stamp = "kind = 'stamp', key = 'key', message = 'D-1', output = 'out'";
    let done =
        run_stages(&folder, "plate.igs", &[deform, stamp, "kind = 'verify', key = 'key'"]).exits(0).object();
    assert_eq!(done["stages"][2]["verdict"], "same-shape");
    assert!((deviation(&folder, "out/plate.igs") - 2.0).abs() < 0.01);
    run_stages(&folder, "plate.igs", &[stamp, deform]).exits(2).logs("line 4: deforming may lose the stamp");
    run_stages(&folder, "plate.igs", &["kind = 'deform', at = [1, 2], to = [1, 2, 3]"])
        .exits(2)
        .logs("line 3: `at` must be a list of 3");
}

/// A saddle over 29 by 29 units.
fn scan() -> String {
    let row = |at: i32| format!("{} {} {}\n", at % 30, at / 30, f64::from(at % 30 * (at / 30)) / 50.0);
    (0..900).map(row).collect()
}

#[test]
fn a_scan_becomes_a_face_with_a_map() {
    let folder = Folder::new();
    folder.write("a&b.xyz", scan());
    for (name, method, format) in [("a.igs", "global", "iges"), ("a.stpZ", "blend", "step")] {
        let options =
            format!("-o {name} --method {method} --unit 1cm --tolerance 0.2 --report map.html --json");
        let done = folder.run(&format!("fit a&b.xyz {options}")).exits(0).object();
        assert!(done["rms"].as_f64().unwrap() <= 0.2 && done["method"] == method, "{done}");
        let info = folder.run(&format!("info {name} --measure --json")).object();
        assert!(
            info["faces"] == 1
                && info["format"] == format
                && (info["box"][3].as_f64().unwrap() - 290.0).abs() < 2.0,
            "{info}"
        );
    }
    let page = folder.text("map.html");
    assert!(page.contains("<h1>a&#38;b.xyz</h1>") && page.contains("up to 0.2, the tolerance"));
    folder.run("fit a&b.xyz -o a.glb").exits(2).logs("IGES or STEP");
    folder.run("fit a&b.xyz -o a.igs --unit 1%").exits(2).logs("`unit`");
}

#[test]
fn a_folder_of_scans_goes_through_a_pipeline() {
    let folder = Folder::new();
    folder.write("scans/saddle.xyz", scan());
    folder.write("scans/notes.md", "From the second scanner");
    let stages = [
        "kind = 'fit', tolerance = 0.02, report = 'maps'",
        "kind = 'pack', tolerance = 0.01, output = 'out'",
        "kind = 'verify'",
    ];
    assert_eq!(run_stages(&folder, "scans", &stages).exits(0).column("status"), ["skipped", "done"]);
    assert_eq!([folder.files("maps"), folder.files("out")], [["saddle.html"], ["saddle.step.bpz"]]);
    run_stages(&folder, "scans", &["kind = 'info'", stages[0]]).exits(2).logs("must be the first stage");
}
