use std::cell::RefCell;
use std::io;

use brepress::pack::archive::{Archive, Mode, ReadAt, Writer, check_name};
use brepress::pack::{Error, pack_exact, unpack};

use crate::{CATALOGUE, part};

fn catalogue(block_bytes: usize, threads: usize) -> Vec<u8> {
    let mut writer = Writer::new(Vec::new(), threads).unwrap().with_block_bytes(block_bytes);
    for name in CATALOGUE {
        writer.add(name, Mode::Exact, &part(name)[..]).unwrap();
    }
    writer.finish().unwrap()
}

/// The members that come back as they went in. No other may come back at all.
fn readable(packed: &[u8]) -> Vec<String> {
    let Ok(archive) = Archive::open(packed) else { return Vec::new() };
    let read = archive.members().iter().filter_map(|member| Some((&member.name, archive.read(member).ok()?)));
    read.inspect(|(name, bytes)| assert!(*bytes == part(name), "{name}"))
        .map(|(name, _)| name.clone())
        .collect()
}

/// An archive of one block whose index says `listing`, under good checksums.
pub fn forged(listing: &str, files: &[&[u8]]) -> Vec<u8> {
    let frame = |files: &[&[u8]]| {
        let (block, mut checksum) = (brepress_exact::pack(files).unwrap(), brepress_bpz::Checksum::new());
        checksum.update(&block);
        [&(block.len() as u32).to_le_bytes()[..], &checksum.finalize().to_le_bytes(), &block].concat()
    };
    let block = frame(&[&[listing.as_bytes()], files].concat());
    let index = frame(&[format!("{}\n{listing}", block.len()).as_bytes()]);
    let payload = [&block[..], &index, &(index.len() as u32).to_le_bytes()].concat();
    brepress_bpz::write(&[brepress_bpz::Stream { codec: 3, version: 1, payload: &payload }])
}

#[test]
fn members_come_back_in_blocks_of_any_size_and_on_any_threads() {
    for block_bytes in [20_000, 120_000, usize::MAX] {
        let packed = catalogue(block_bytes, 1);
        assert_eq!(readable(&packed), CATALOGUE);
        assert_eq!(catalogue(block_bytes, 3), packed);
        assert_eq!(brepress_bpz::read(&packed).unwrap().len(), 1);
        assert!(matches!(unpack(&packed), Err(Error::Archive)));
    }
}

#[test]
fn members_of_every_sort_share_a_block() {
    let noise: Vec<u8> = (0..40_000u32).map(|at| blake3::hash(&at.to_le_bytes()).as_bytes()[0]).collect();
    let members = [
        ("empty", Mode::Exact, Vec::new()),
        ("Gehäuse Nr. 1/a b.igs", Mode::Exact, part("cover.igs")),
        ("noise", Mode::Lossy, noise),
        ("notes.txt", Mode::Exact, b"torque to 12 Nm\r\n".to_vec()),
        ("handle.step", Mode::Exact, part("handle.step")),
    ];
    let mut writer = Writer::new(Vec::new(), 1).unwrap();
    for (name, mode, bytes) in &members {
        assert_eq!(writer.add(name, *mode, &bytes[..]).unwrap(), bytes.len() as u64);
    }
    let packed = writer.finish().unwrap();
    let archive = Archive::open(&packed[..]).unwrap();
    assert_eq!(archive.block_count(), 1);
    for (name, mode, bytes) in &members {
        let member = archive.find(name).unwrap();
        assert_eq!((member.mode, member.bytes), (*mode, bytes.len() as u64));
        assert!(archive.read(member).unwrap() == *bytes);
    }
}

#[test]
fn an_empty_archive_opens() {
    let packed = Writer::new(Vec::new(), 1).unwrap().finish().unwrap();
    assert!(Archive::open(&packed[..]).unwrap().members().is_empty());
}

#[test]
fn a_second_part_like_the_first_costs_little() {
    let first = String::from_utf8(part("assemblies/idler.step")).unwrap();
    let second = first.replacen("idler", "tensioner", 2);
    let mut writer = Writer::new(Vec::new(), 1).unwrap();
    writer.add("a.step", Mode::Exact, first.as_bytes()).unwrap();
    writer.add("b.step", Mode::Exact, second.as_bytes()).unwrap();
    let alone = pack_exact(first.as_bytes()).unwrap().len();
    assert!(writer.finish().unwrap().len() < alone * 3 / 2);
}

#[test]
fn one_member_is_fetched_without_the_blocks_of_the_others() {
    struct Remote(Vec<u8>, RefCell<Vec<std::ops::Range<u64>>>);
    impl ReadAt for Remote {
        fn size(&self) -> io::Result<u64> {
            self.0.size()
        }
        fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
            self.1.borrow_mut().push(offset..offset + buffer.len() as u64);
            self.0.read_at(offset, buffer)
        }
    }
    let remote = Remote(catalogue(90_000, 1), RefCell::default());
    let archive = Archive::open(&remote).unwrap();
    let opening = remote.1.take();
    assert!(opening.len() == 3 && opening.iter().map(|range| range.end - range.start).sum::<u64>() < 300);
    let member = archive.find("cover.igs").unwrap();
    assert!(archive.read(member).unwrap() == part("cover.igs"));
    assert_eq!(remote.1.take(), archive.ranges(member));
    assert_ne!(archive.ranges(member), archive.ranges(archive.find("handle.step").unwrap()));
}

#[test]
fn damage_to_a_block_costs_only_its_own_members() {
    let packed = catalogue(50_000, 1);
    let archive = Archive::open(&packed[..]).unwrap();
    for range in archive.members().iter().flat_map(|member| archive.ranges(member)) {
        let spared = archive.members().iter().filter(|member| !archive.ranges(member).contains(&range));
        let spared: Vec<_> = spared.map(|member| member.name.clone()).collect();
        for at in [range.start, range.end - 1] {
            let mut broken = packed.clone();
            broken[at as usize] ^= 1;
            assert_eq!(readable(&broken), spared);
        }
    }
}

#[test]
fn members_outlive_the_index() {
    let packed = catalogue(50_000, 1);
    for from_end in [6, 8, 20] {
        let mut broken = packed.clone();
        broken[packed.len() - from_end] ^= 0x40;
        assert!(!Archive::open(&broken[..]).unwrap().has_index());
        assert_eq!(readable(&broken), CATALOGUE);
    }
    let archive = Archive::open(&packed[..]).unwrap();
    let ranges = archive.ranges(archive.find("cover.igs").unwrap());
    assert_eq!(ranges.len(), 2);
    assert_eq!(readable(&packed[..ranges[1].start as usize + 3]), CATALOGUE[..2]);
    assert_eq!(readable(&packed[..ranges[1].end as usize]), CATALOGUE[..3]);
    assert!((0..20).all(|cut| Archive::open(&packed[..cut]).is_err()));
}

#[test]
fn names_that_would_leave_the_folder_are_refused_on_writing_and_on_reading() {
    for name in [
        "../a",
        "a/../../b",
        "/a",
        "a//b",
        "a/",
        "",
        ".",
        "a\\..\\b",
        "C:a",
        "a/c:/b",
        ".. /a",
        "a\0b",
        "a\rb",
    ] {
        let mut writer = Writer::new(Vec::new(), 1).unwrap();
        assert!(matches!(writer.add(name, Mode::Exact, &b"x"[..]), Err(Error::Name { .. })), "{name}");
        let packed = forged(&format!("e 0 1 {name}\n"), &[b"x"]);
        assert!(matches!(Archive::open(&packed[..]), Err(Error::Name { .. })), "{name}");
        assert!(matches!(Archive::open(&packed[..packed.len() - 9]), Err(Error::Name { .. })), "{name}");
    }
    assert!(["a", "a..b/.c", "scale 1:2.igs"].into_iter().all(|name| check_name(name).is_ok()));
}

#[test]
fn a_name_is_refused_a_second_time() {
    let mut writer = Writer::new(Vec::new(), 1).unwrap();
    writer.add("a", Mode::Exact, &b"x"[..]).unwrap();
    assert!(matches!(writer.add("a", Mode::Exact, &b"y"[..]), Err(Error::Name { .. })));
    assert!(matches!(
        Archive::open(&forged("e 0 1 a\ne 0 1 a\n", &[b"x", b"y"])[..]),
        Err(Error::Name { .. })
    ));
}

#[test]
fn an_index_that_does_not_match_its_block_gives_no_bytes() {
    let packed = forged("e 0 1 good\ne 0 9 longer\ne 0 1 absent\ne 5 1+ partial\n", &[b"x", b"y"]);
    let archive = Archive::open(&packed[..]).unwrap();
    let read: Vec<_> = archive.members().iter().map(|member| archive.read(member).ok()).collect();
    assert_eq!(read, [Some(b"x".to_vec()), None, None, None]);
}
