//! What `verify` says of a change: in the terminal, as JSON, and as pages.

use brepress_fixtures::{Drawing, Plate, Unit, mounting_plate, xyz};

use crate::folder::*;

fn bored_plate() -> Vec<u8> {
    let mut plate = Plate::default();
    plate.holes[0].radius = 3.5;
    mounting_plate(plate).bytes
}

/// A wire frame without symmetry, `shift` along x, whose first line has this name.
fn hook(name: &str, shift: f64) -> Vec<u8> {
    let mut drawing = Drawing::new("hook", Unit::Millimetre);
    let corners = [xyz(0.0, 0.0, 0.0), xyz(9.0, 0.0, 0.0), xyz(9.0, 5.0, 0.0), xyz(9.0, 5.0, 2.0)];
    let corners = corners.map(|corner| corner + xyz(shift, 0.0, 0.0));
    let lines: Vec<_> = corners.windows(2).map(|ends| drawing.line(ends[0], ends[1])).collect();
    drawing.name(&lines[..1], name);
    drawing.finish()
}

#[test]
fn the_terminal_names_each_change_and_its_place() {
    let folder = Folder::with_plate();
    folder.write("bored.igs", bored_plate());
    let ran = folder.run("verify bored.igs --original plate.igs").exits(1).prints("modified");
    let ran = ran.prints("radius 3.25 -> 3.5 mm").prints(", at (");
    assert!(
        ran.text().lines().any(|line| line.starts_with("  volume") && line.contains(" -> ")),
        "{}",
        ran.text()
    );
    let found = folder.run("verify bored.igs --original plate.igs --json").object();
    assert_eq!(found["changes"][0]["kind"], "resized");
}

#[test]
fn same_shape_hides_neither_a_motion_nor_a_new_name() {
    let folder = Folder::new();
    folder.write("hook.igs", hook("left", 0.0));
    folder.write("in/moved.igs", hook("right", 30.0));
    folder.write("in/same.igs", hook("left", 0.0));
    let alone = folder.run("verify in/moved.igs --original hook.igs").exits(0).prints("same-shape");
    alone.prints("motion          moved by").prints("other changes").prints("right");
    let batch = folder.run("verify in --original hook.igs").exits(0);
    batch.prints("moved.igs: moved by").prints("beside the shape");
}

#[test]
fn a_report_is_written_whatever_the_verdict() {
    let folder = Folder::with_plate();
    folder.write("bored.igs", bored_plate());
    for (name, status, words) in [("bored.igs", 1, "3.5 mm"), ("plate.igs", 0, "identical")] {
        folder
            .run(&format!("verify {name} --original plate.igs --report r.html"))
            .exits(status)
            .prints("r.html");
        let page = folder.text("r.html");
        for expected in [name, "plate.igs"].map(|name| blake3::hash(&folder.read(name)).to_string()) {
            assert!(page.contains(&expected));
        }
        assert!(page.contains(words), "{name}");
    }
    assert!(folder.run("verify plate.igs --original plate.igs --report -").output == folder.read("r.html"));
    assert_eq!(folder.files(""), ["bored.igs", "key", "plate.igs", "r.html"]);
}

#[test]
fn a_file_without_an_original_does_not_leave_an_older_report_standing() {
    let folder = Folder::with_plate();
    folder.write("hook.igs", hook("left", 0.0));
    folder.run("escrow add plate.igs --escrow store --key key").exits(0);
    folder.run("verify plate.igs --escrow store --report r.html").exits(0);
    folder.run("verify hook.igs --escrow store --report r.html").exits(1);
    assert!(folder.text("r.html").contains("no original") && !folder.text("r.html").contains("plate.igs"));
}

#[test]
fn a_batch_gets_an_index_that_leads_to_each_page_and_names_each_failure() {
    let folder = Folder::with_plate();
    folder.run("stamp plate.igs -o in/sent.igs --to Acme --escrow store --key key").exits(0);
    folder.write("in/deep/bored.igs", bored_plate());
    folder.write("in/cut.igs", cut_plate());
    for (report, index, pages, link) in [
        ("out", "out/index.html", "out", ""),
        ("web/r.html", "web/r.html", "web/r-pages", "r-pages/"),
        ("in/r.html", "in/r.html", "in/r-pages", "r-pages/"),
    ] {
        for _ in 0..2 {
            let ran = folder.run(&format!("verify in --escrow store --report {report}")).exits(3);
            ran.prints("1 mismatch, 1 failed").prints(&format!("report: {report}"));
        }
        let index = folder.text(index);
        for page in ["sent.igs.html", "deep/bored.igs.html"] {
            assert!(
                index.contains(&format!("{link}{page}\""))
                    && folder.path(&format!("{pages}/{page}")).is_file()
            );
        }
        assert!(["Acme", "3.5 mm", "cut.igs"].iter().all(|words| index.contains(words)));
        assert!(!index.contains("cut.igs.html"));
    }
}

#[test]
fn a_report_needs_an_original_and_replaces_none() {
    let folder = Folder::with_plate();
    folder.write("part.html", plate());
    folder.run("verify plate.igs --key key --report r.html").exits(2).logs("--original");
    folder.run("verify plate.igs --original part.html --report part.html").exits(2).logs("an original");
    folder
        .run("verify plate.igs part.html --original plate.igs --report part.html")
        .exits(2)
        .logs("an input");
    folder.run("verify plate.igs --original plate.igs --report - --json").exits(2);
    assert!(folder.read("part.html") == plate());
}

#[test]
fn a_mismatch_in_a_pipeline_leaves_its_report_and_no_part() {
    let folder = Folder::with_plate();
    folder.write("bored.igs", bored_plate());
    let stages = [
        "kind = 'release', to = 'Acme', escrow = 'store', key = 'key', output = 'out/parts'",
        "kind = 'verify', original = 'plate.igs', report = 'out/pages'",
    ];
    run_stages(&folder, "bored.igs", &stages).exits(1);
    assert_eq!(folder.files("out"), ["pages/bored.igs.html", "pages/index.html"]);
    assert!(folder.entries("release").is_empty());
}
