//! Exact packing, large files and archives.

mod archives;
#[cfg(feature = "cli")]
mod commands;
#[cfg(feature = "cli")]
#[path = "../commands/folder.rs"]
#[allow(dead_code, reason = "it is shared with the tests of the other commands")]
mod folder;
mod frozen;
mod large;

use std::path::Path;

const CATALOGUE: [&str; 6] = [
    "assemblies/clamp.igs",
    "assemblies/idler.step",
    "cover.igs",
    "flanged-bushing.igs",
    "handle.step",
    "mounting-plate.igs",
];

fn part(name: &str) -> Vec<u8> {
    std::fs::read(Path::new("fixtures/catalogue").join(name)).unwrap()
}

/// A STEP data section of a little over `bytes` bytes, which packs quickly.
fn long_step(bytes: usize) -> Vec<u8> {
    let mut text = String::from("ISO-10303-21;\nHEADER;\nENDSEC;\nDATA;\n");
    let name = "a point of a long row ".repeat(40);
    for id in (1..).step_by(2) {
        text += &format!(
            "#{id}=CARTESIAN_POINT('{name}',({id}.5,0.,1.));\n#{}=VERTEX_POINT('',#{id});\n",
            id + 1
        );
        if text.len() > bytes {
            break;
        }
    }
    (text + "ENDSEC;\nEND-ISO-10303-21;\n").into_bytes()
}
