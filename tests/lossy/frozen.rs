//! Packs that were written once. Each later release must give the same parts from them.

use std::path::{Path, PathBuf};

use brepress::pack::unpack;

use crate::support::*;

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures/frozen/lossy")
}

/// Each pack's name, with its faces and its area when it was frozen.
fn listed() -> Vec<(String, u64, f64)> {
    let row = |line: &str| {
        let fields: Vec<_> = line.split(' ').collect();
        (fields[0].into(), fields[1].parse().unwrap(), fields[2].parse().unwrap())
    };
    std::fs::read_to_string(folder().join("measures.txt")).unwrap().lines().map(row).collect()
}

pub fn packs() -> impl Iterator<Item = Vec<u8>> {
    listed().into_iter().map(|row| std::fs::read(folder().join(row.0)).unwrap())
}

#[test]
fn frozen_packs_give_the_parts_that_they_gave() {
    assert!(listed().len() >= 12);
    for ((name, faces, area), packed) in listed().into_iter().zip(packs()) {
        let back = unpack(&packed).unwrap();
        assert_eq!(read(&back).counts().faces, faces, "{name}");
        assert!((measure(&back).area - area).abs() <= 2e-6 * area, "{name}");
    }
}
