//! Packs that were made once and must open for ever. `cargo test --test exact -- --ignored` adds missing ones.

use std::fs;
use std::path::{Path, PathBuf};

use brepress::pack::archive::{Archive, Mode, Writer, is_archive};
use brepress::pack::{BLOCK_BYTES, pack_exact, unpack};

use crate::{CATALOGUE, part};

/// Each pack, with its container's tag and the method of its first block.
const PACKS: [(&str, u8, u8); 10] = [
    ("cover.igs.bpz", 0x09, 2),
    ("flanged-bushing.igs.bpz", 0x09, 2),
    ("idler.step.bpz", 0x09, 2),
    ("utf-16.step.bpz", 0x09, 2),
    ("handle.step.gz.bpz", 0x09, 2),
    ("lzma2.bpz", 0x09, 1),
    ("stored.bpz", 0x09, 0),
    ("blocks.igs.bpz", 0x21, 2),
    ("catalogue.bpz", 0x19, 2),
    ("mixed.bpz", 0x19, 3),
];

fn frozen(name: &str) -> PathBuf {
    Path::new("fixtures/frozen/exact").join(name)
}

/// A hash of what a pack holds: its bytes, or its members' names and bytes.
fn content_hash(packed: &[u8]) -> String {
    if !is_archive(packed) {
        return blake3::hash(&unpack(packed).unwrap()).to_string();
    }
    let (archive, mut hasher) = (Archive::open(packed).unwrap(), blake3::Hasher::new());
    for member in archive.members() {
        hasher.update(member.name.as_bytes()).update(&archive.read(member).unwrap());
    }
    hasher.finalize().to_string()
}

#[test]
fn frozen_packs_of_every_mode_open() {
    let hashes = fs::read_to_string(frozen("hashes.txt")).unwrap();
    for (name, tag, method) in PACKS {
        let packed = fs::read(frozen(name)).unwrap();
        assert_eq!((packed[4], packed[if tag == 0x09 { 5 } else { 13 }] >> 5), (tag, method), "{name}");
        assert!(hashes.contains(&format!("{}  {name}", content_hash(&packed))), "{name}");
    }
}

fn make(name: &str) -> Vec<u8> {
    let plain_text =
        || part("handle.step").iter().filter(|&&byte| byte != b'#').copied().collect::<Vec<_>>().repeat(2);
    let archive = |members: Vec<(&str, Vec<u8>)>| {
        let mut writer = Writer::new(Vec::new(), 1).unwrap().with_block_bytes(70_000);
        members.iter().for_each(|(name, bytes)| _ = writer.add(name, Mode::Exact, &bytes[..]).unwrap());
        writer.finish().unwrap()
    };
    let bytes = match name {
        "catalogue.bpz" => return archive(CATALOGUE.map(|name| (name, part(name))).into()),
        "mixed.bpz" => {
            return archive(vec![("handle.txt", plain_text()), ("handle.step", part("handle.step"))]);
        }
        "idler.step.bpz" => part("assemblies/idler.step"),
        "utf-16.step.bpz" => part("handle.step").into_iter().flat_map(|byte| [byte, 0]).collect(),
        "handle.step.gz.bpz" => fs::read(frozen("handle.step.gz")).unwrap(),
        "lzma2.bpz" => plain_text(),
        "stored.bpz" => blake3::hash(&part("cover.igs")).as_bytes().into(),
        "blocks.igs.bpz" => {
            part("mounting-plate.igs").repeat(BLOCK_BYTES / part("mounting-plate.igs").len() + 1)
        }
        _ => part(name.trim_end_matches(".bpz")),
    };
    pack_exact(&bytes).unwrap()
}

#[test]
#[ignore = "writes fixtures"]
fn freeze_missing_packs() {
    let mut hashes = fs::read_to_string(frozen("hashes.txt")).unwrap_or_default();
    for (name, ..) in PACKS.into_iter().filter(|(name, ..)| !frozen(name).exists()) {
        let packed = make(name);
        hashes += &format!("{}  {name}\n", content_hash(&packed));
        fs::write(frozen(name), packed).unwrap();
    }
    fs::write(frozen("hashes.txt"), hashes).unwrap();
    frozen_packs_of_every_mode_open();
}
