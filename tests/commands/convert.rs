use crate::folder::*;

#[test]
fn the_outputs_ending_picks_the_format() {
    let folder = Folder::with_plate();
    let starts: [(&str, &[u8]); 5] = [
        ("a.step", b"ISO-10303-21;"),
        ("b.STP", b"ISO-10303-21;"),
        ("c.stpZ", b"\x1f\x8b"),
        ("d.glb", b"glTF"),
        ("e.stl", b"brepress"),
    ];
    for (name, start) in starts {
        folder.run(&format!("convert plate.igs -o {name}")).exits(0);
        assert!(folder.read(name).starts_with(start), "{name}");
    }
    let verified = folder.run("verify c.stpZ --original plate.igs --json").exits(0);
    assert_eq!(verified.object()["verdict"], "same-shape");
}

#[test]
fn solids_are_written_on_request() {
    let folder = Folder::with_plate();
    for (flag, solids) in [("", 0), (" --solids", 1)] {
        let converted = folder.run(&format!("convert plate.igs -o out.igs --json{flag}")).exits(0).object();
        let read = folder.run("info out.igs --json").exits(0).object();
        assert_eq!([&converted["solids"], &read["solids"]], [solids; 2]);
    }
}

#[test]
fn a_mesh_reports_its_tolerance_and_its_deviation() {
    let mesh =
        Folder::with_plate().run("convert plate.igs -o a.stl --tolerance 0.001in --json").exits(0).object();
    let [tolerance, deviation] = ["tolerance", "max_deviation"].map(|key| mesh[key].as_f64().unwrap());
    assert!((tolerance - 0.0254).abs() < 1e-12 && 0.0 < deviation && deviation <= tolerance, "{mesh}");
}

#[test]
fn a_folder_is_mirrored_under_the_new_ending() {
    let folder = Folder::new();
    folder.write("in/a.igs", line("a"));
    folder.write("in/deep/b.IGES", line("b"));
    folder.run("convert in -o out --to step").exits(0);
    assert_eq!(folder.files("out"), ["a.step", "deep/b.step"]);
    folder.run("view out -o pages").exits(0);
    assert_eq!(folder.files("pages"), ["a.html", "deep/b.html"]);
    assert!(folder.text("pages/a.html").starts_with("<!doctype html>"));
}

#[test]
fn options_that_do_not_go_with_the_format_are_refused() {
    let folder = Folder::with_plate();
    for (options, words) in [
        ("a.obj", "or give --to"),
        ("a.step --to glb", "different formats"),
        ("a.step --solids", "IGES output only"),
        ("a.igs --tolerance 1mm", "meshes only"),
    ] {
        folder.run(&format!("convert plate.igs -o {options}")).exits(2).logs(words);
    }
    assert_eq!(folder.files(""), ["key", "plate.igs"]);
}

#[test]
fn a_cut_step_file_is_refused_and_leaves_no_output() {
    let folder = Folder::with_plate();
    folder.run("convert plate.igs -o whole.step").exits(0);
    folder.write("cut.step", &folder.read("whole.step")[..9000]);
    folder.run("convert cut.step -o out.igs").exits(3).logs("cut.step").logs("line ");
    assert!(!folder.path("out.igs").exists());
}

#[test]
fn a_pipeline_converts_then_stamps_and_makes_meshes_on_the_side() {
    let folder = Folder::with_plate();
    folder.write("cover.igs", include_bytes!("../../fixtures/catalogue/cover.igs"));
    let pipeline = r#"
        inputs = ["cover.igs"]
        stage = [
            { kind = "convert", to = "step" },
            { kind = "convert", to = "glb", output = "out" },
            { kind = "stamp", key = "key", message = "R-7", output = "out" },
            { kind = "view", output = "out" },
            { kind = "verify", key = "key" },
        ]"#;
    folder.write("pipeline.toml", pipeline);
    folder.run("run").exits(0).prints("same-shape").prints("R-7");
    assert_eq!(folder.files("out"), ["cover.glb", "cover.html", "cover.step"]);
}
