use brepress::exchange::Format;

use crate::folder::*;

#[test]
fn pack_reports_its_functions_and_unpack_follows_the_ending() {
    let folder = Folder::new();
    folder.write("a.igs", plate());
    let report = folder.run("pack a.igs -o a.bpz --tolerance 0.01mm --json").exits(0).object();
    assert_eq!(report["predicted_faces"], report["faces"]);
    assert!(
        report["max_deviation"].as_f64().unwrap() <= 0.01
            && report["functions"]["cylinder"]["faces"].as_u64() > Some(4)
    );
    for (name, format) in
        [("b.step", Format::Step), ("b.igs", Format::Iges), ("b.stpZ", Format::Step), ("b", Format::Iges)]
    {
        folder.run(&format!("unpack a.bpz -o {name}")).exits(0);
        assert_eq!(Format::of(&folder.read(name)), Some(format));
    }
    folder.run("unpack a.bpz -o b.stl").exits(3).logs("convert");
    folder.run("verify a.bpz --original a.igs --tolerance 0.01mm").exits(0).prints("same-shape");
}

#[test]
fn an_exact_pack_replaces_a_lossy_one() {
    let folder = Folder::new();
    folder.write("a.igs", plate());
    folder.run("pack a.igs -o a.bpz --tolerance 0.01mm").exits(0);
    folder.run("pack a.igs -o a.bpz").exits(0);
    assert!(folder.run("unpack a.bpz -o -").exits(0).output == plate());
}

#[test]
fn a_batch_goes_on_past_a_damaged_file() {
    let folder = Folder::new();
    folder.write("in/cut.igs", cut_plate());
    folder.write("in/whole.igs", plate());
    folder.run("pack in -o out --tolerance 1%").exits(3).logs("cut.igs");
    assert_eq!(folder.files("out"), ["whole.igs.bpz"]);
}

#[test]
fn wrong_options_are_refused_before_any_work() {
    let folder = Folder::new();
    folder.write("a.igs", plate());
    for (options, words) in [
        ("--drop-extras", "--tolerance"),
        ("--tolerance 1e-9", "between"),
        ("--tolerance 1 --angle 0", "angle"),
        ("--tolerance 1 --without plain", "plane"),
    ] {
        folder.run(&format!("pack a.igs -o a.bpz {options}")).exits(2).logs(words);
    }
    folder.write("pipeline.toml", "inputs = ['a.igs']\n[[stage]]\nkind = 'pack'\ndrop_extras = true\n");
    folder.run("run").exits(2).logs("line 4");
}

#[test]
fn a_pipeline_verifies_at_the_tolerance_that_it_packed_at() {
    let folder = Folder::new();
    folder.write(
        "a.igs",
        brepress_fixtures::catalogue().into_iter().find(|sample| sample.name == "cover.igs").unwrap().bytes,
    );
    let stages = "[[stage]]\nkind = 'pack'\ntolerance = '0.1mm'\nangle = 1\nwithout = ['blend']\n[[stage]]\nkind = 'verify'\n";
    folder.write("pipeline.toml", format!("inputs = ['a.igs']\n{stages}"));
    let verified = folder.run("run --json").exits(0).object()["stages"][1].clone();
    assert_eq!(
        [&verified["verdict"], &verified["tolerance"]],
        [&serde_json::json!("same-shape"), &0.1.into()]
    );
}

#[test]
fn view_colours_faces_by_function_and_by_error() {
    let folder = Folder::new();
    folder.write("a.igs", plate());
    folder.run("view a.igs -o error.html --colour-by error --pack-tolerance 0.1mm").exits(0);
    assert!(folder.text("error.html").contains("Up to 5% of the tolerance"));
    folder.run("pack a.igs -o a.bpz --tolerance 0.01mm").exits(0);
    folder.run("view a.bpz -o function.html --colour-by function").exits(0);
    assert!(folder.text("function.html").contains("light blue"));
    folder.run("view a.bpz -o none.html --colour-by error").exits(3).logs("view the original");
}
