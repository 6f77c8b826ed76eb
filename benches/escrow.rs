//! Finding a file's original among 100,000 parts, from opening the store to the verdict.
//!
//! The store is made on the first run, which takes minutes and 500 MB, and is kept in the target folder.

use std::path::Path;

use brepress::escrow::{Original, Proof, Store};
use brepress::exchange::{CadFile, Target};
use brepress::verify::Verdict;
use brepress::watermark::{Key, Method, stamp};
use brepress_fixtures::{Drawing, Plate, Unit, mounting_plate, xyz};
use criterion::{Criterion, criterion_group, criterion_main};

/// Plates that differ little from the one that is sought, so that a changed copy has many candidates.
const SIBLINGS: usize = 50;
/// Writers mostly wait for the disk.
const THREADS: usize = 16;

fn read(bytes: &[u8]) -> CadFile {
    CadFile::read(bytes.into()).unwrap()
}

fn original(name: &str, bytes: Vec<u8>) -> Original {
    let model = read(&bytes).model;
    Original::new(name, bytes, &model)
}

/// The others are angle sections of about the plate's size, which is the hard case for an index of sizes.
fn part(number: usize) -> Original {
    if number < SIBLINGS {
        let plate = Plate { length: 101.0 + 0.1 * number as f64, ..Plate::default() };
        return original(&format!("plate-{number}.igs"), mounting_plate(plate).bytes);
    }
    let [width, height, length] = [number % 50, number / 50 % 50, number / 2500].map(|step| step as f64);
    let mut drawing = Drawing::new("angle", Unit::Millimetre);
    for end in [xyz(30.0 + 0.4 * width, 0.0, 0.0), xyz(0.0, 30.0 + 0.4 * height, 0.0)] {
        let line = drawing.line(xyz(0.0, 0.0, 0.0), end);
        drawing.extrusion(line, xyz(0.0, 0.0, 100.0 + 0.3 * length));
    }
    original(&format!("angle-{number}.igs"), drawing.finish())
}

fn fill(store: &Store, count: usize) {
    let numbers: Vec<_> = (0..count).collect();
    std::thread::scope(|scope| {
        for own in numbers.chunks(count.div_ceil(THREADS)) {
            let deposit = |some: &[usize]| store.deposit(&some.iter().copied().map(part).collect::<Vec<_>>());
            scope.spawn(move || own.chunks(500).for_each(|some| _ = deposit(some).unwrap()));
        }
    });
}

fn lookup(criterion: &mut Criterion) {
    // `cargo test --benches` only tries each case.
    let count = if std::env::args().any(|argument| argument == "--bench") { 100_000 } else { 200 };
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("escrow-{count}"));
    let (key, plate) = (Key::from_bytes([7; 32]), mounting_plate(Plate::default()).bytes);
    let store = Store::open_or_create(&folder, &key).unwrap();
    if store.entry(count as i64).is_err() {
        fill(&store, count);
    }
    let (sought, mut file) = (original("plate.igs", plate.clone()), read(&plate));
    let mut release = store.draft(&sought, "Acme", Method::Insert).unwrap();
    stamp(&mut file.model, &key, release.message.as_ref().unwrap()).unwrap();
    let released = file.into_bytes().unwrap();
    release.files.push(blake3::hash(&released).to_string());
    store.release(&sought, &release).unwrap();

    let mut changed = Plate::default();
    changed.holes[0].radius = 3.5;
    let converted = read(&plate).export(Target::Step).unwrap().bytes;
    let cases = [
        ("hash of an original", plate, Proof::Hash, Verdict::Identical),
        ("hash of a release", released.clone(), Proof::Hash, Verdict::SameShape),
        ("stamp", [&released[..], b"\n"].concat(), Proof::Stamp, Verdict::SameShape),
        ("shape", converted, Proof::Shape, Verdict::SameShape),
        ("shape, modified", mounting_plate(changed).bytes, Proof::Shape, Verdict::Modified),
    ];
    let mut group = criterion.benchmark_group(format!("escrow of {count}"));
    for (name, bytes, by, verdict) in cases {
        group.sample_size(10).bench_function(name, |bencher| {
            bencher.iter(|| {
                let store = Store::open(&folder, Some(&key)).unwrap();
                let found = store.identify(&read(&bytes), &[&bytes], None).unwrap().found.unwrap();
                assert_eq!(
                    (&*found.part.name, found.by, found.comparison.verdict),
                    ("plate.igs", by, verdict)
                );
            });
        });
    }
}

criterion_group!(benches, lookup);
criterion_main!(benches);
