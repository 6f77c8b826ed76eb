//! A key, stamps, a store and a pipeline that were made once, and must work for ever.

use std::path::Path;

use walkdir::WalkDir;

use crate::folder::*;

/// A copy, as a store may be written to.
fn frozen() -> Folder {
    let (folder, root) = (Folder::new(), Path::new("fixtures/frozen/release"));
    for entry in WalkDir::new(root).into_iter().flatten().filter(|entry| entry.file_type().is_file()) {
        folder.write(
            entry.path().strip_prefix(root).unwrap().to_str().unwrap(),
            std::fs::read(entry.path()).unwrap(),
        );
    }
    folder
}

#[test]
fn a_stamp_of_every_method_reads() {
    let folder = frozen();
    for method in brepress::watermark::Method::ALL {
        let original = if method.needs_original() { " --original hills.igs.bpz --tolerance 0.5" } else { "" };
        let found =
            folder.run(&format!("verify stamps/{method}.bpz --key sample.key --json{original}")).exits(0);
        assert_eq!(found.object()["message"], "F1", "{method}");
    }
    for name in ["analytic", "lossy"] {
        let found = folder.run(&format!("verify stamps/{name}.bpz --key sample.key --json")).exits(0);
        assert_eq!(found.object()["message"], "F1", "{name}");
    }
}

#[test]
fn a_store_audits_names_its_release_and_takes_more() {
    let folder = frozen();
    let found =
        folder.run("verify released.step.bpz --escrow store --key sample.key --json").exits(0).object();
    assert!(found["recipient"] == "Example Machining Ltd" && found["verdict"] == "same-shape", "{found}");
    folder.run("escrow get handle.step --escrow store -o parts/handle.step").exits(0);
    folder.run("convert parts/handle.step -o other.igs").exits(0);
    assert_eq!(folder.run("verify other.igs --escrow store --json").exits(0).object()["found_by"], "shape");

    let head = folder.text("head.txt");
    folder.run("run").exits(0);
    assert_eq!(folder.entries("release").len(), 2);
    folder.run(&format!("escrow audit --escrow store --head {}", head.trim())).exits(0);
}
