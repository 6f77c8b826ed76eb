//! Long batches, and one file on several threads.

use crate::folder::*;

#[test]
fn a_long_batch_keeps_its_order_and_resumes() {
    let folder = Folder::new();
    let names: Vec<_> = (100..300).map(|number| format!("in/{number}.igs")).collect();
    names.iter().for_each(|name| folder.write(name, line(name)));
    folder.write("in/299.igs", "cut");
    let stage = "{ kind = 'convert', to = 'step', output = 'out' }";
    folder.write("pipeline.toml", format!("inputs = 'in'\nreport = 'report.json'\nstage = [{stage}]"));
    let ran = folder.run("run --json -j 2").exits(3);
    assert_eq!(ran.column("file"), names);
    let report: serde_json::Value = serde_json::from_slice(&folder.read("report.json")).unwrap();
    assert_eq!(report["files"].as_array(), Some(&ran.objects()));

    folder.write("in/250.igs", line("changed"));
    let rerun = folder.run("run -v").exits(3).prints("1 done, 198 up to date, 1 failed");
    assert!(rerun.log.contains("250.igs: convert") && !rerun.log.contains("251.igs: convert"));
}

#[test]
fn threads_change_no_result() {
    let folder = Folder::new();
    folder.write("field.igs", brepress_fixtures::plate_field(3));
    folder.write("plate.igs", plate());
    folder.write("changed.igs", changed_plate());
    for (arguments, status) in [
        ("pack field.igs -o - --tolerance 0.01mm", 0),
        ("convert field.igs -o - --to step", 0),
        ("verify changed.igs --original plate.igs --json", 1),
    ] {
        let [one, two] =
            [1, 2].map(|jobs| folder.run(&format!("{arguments} -j {jobs}")).exits(status).output);
        assert!(one == two && !one.is_empty(), "{arguments}");
    }
}
