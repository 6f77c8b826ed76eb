//! A batch in shares, as a cluster runs it.

use brepress::pipeline::{Coordinator, Pipeline, Status};

use crate::folder::*;

#[test]
fn a_share_that_is_run_twice_is_released_once_and_appears_only_then() {
    let folder = Folder::with_plate();
    folder.write("parts/a.igs", plate());
    folder.write("parts/b.igs", changed_plate());
    let release = "{ kind = 'release', to = 'Acme', escrow = 'store', key = 'key', output = 'out' }";
    folder.write("pipeline.toml", format!("inputs = ['parts']\nreport = 'report.json'\nstage = [{release}]"));
    let pipeline = Pipeline::load(&folder.path("pipeline.toml")).unwrap();
    let mut coordinator = Coordinator::new(&pipeline).unwrap();

    let share = coordinator.share(0..1, &folder.path("")).unwrap();
    let results = [0; 2].map(|_| pipeline.work(&share, 1).unwrap());
    assert!(folder.files("out").is_empty() && folder.entries("release").is_empty());
    results.iter().for_each(|result| coordinator.accept(result).unwrap());
    let outcomes = coordinator.finish().unwrap();
    assert_eq!(
        outcomes.iter().map(|outcome| outcome.status).collect::<Vec<_>>(),
        [Status::Done, Status::Failed]
    );
    assert_eq!((folder.files("out"), folder.entries("release").len()), (vec!["a.igs".into()], 1));
    folder.run("escrow audit --escrow store").exits(0);

    let shared = folder.read("out/a.igs");
    folder.run("stamp parts/a.igs -o local.igs --to Acme --escrow store --key key").exits(0);
    assert_eq!((folder.read("local.igs"), folder.entries("release").len()), (shared, 1));
    let other = Pipeline::new(pipeline.inputs, Vec::new());
    assert!(other.work(&share, 1).unwrap_err().to_string().contains("another pipeline"));
}
