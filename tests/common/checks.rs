//! Reading files, and comparing numbers.

use std::collections::{BTreeMap, BTreeSet};

use brepress::brep::{Measures, Model, PartId, Style};
use brepress::exchange::{CadFile, Target};
use brepress::geometry::Segment;
use brepress::watermark::{Key, stamp};
use brepress_fixtures::{Drawing, Unit, Vector};

pub const EXACT: [Target; 3] = [Target::Step, Target::Iges { solids: false }, Target::Iges { solids: true }];

/// A drawing in millimetres.
pub fn draw<T>(content: impl FnOnce(&mut Drawing) -> T) -> Vec<u8> {
    draw_in(Unit::Millimetre, content)
}

pub fn draw_in<T>(unit: Unit, content: impl FnOnce(&mut Drawing) -> T) -> Vec<u8> {
    let mut drawing = Drawing::new("part.igs", unit);
    content(&mut drawing);
    drawing.finish()
}

#[track_caller]
pub fn open(bytes: &[u8]) -> CadFile {
    CadFile::read(bytes.to_vec()).unwrap()
}

/// The model of a file from which nothing is left out.
#[track_caller]
pub fn read(bytes: &[u8]) -> Model {
    let model = open(bytes).model;
    assert!(model.skipped.is_empty(), "{:?}", model.skipped);
    model
}

#[track_caller]
pub fn refusal(bytes: &[u8]) -> String {
    CadFile::read(bytes.to_vec()).map(drop).expect_err("the file was read").to_string()
}

/// The measures of a file that needs no mending.
#[track_caller]
pub fn measure(bytes: &[u8]) -> Measures {
    let measures = read(bytes).measure();
    assert!(measures.faults.is_empty(), "{:?}", measures.faults);
    measures
}

#[track_caller]
pub fn measured<T>(content: impl FnOnce(&mut Drawing) -> T) -> Measures {
    measure(&draw(content))
}

/// The curves of the root's wires, in order.
pub fn wires(model: &Model) -> Vec<Segment> {
    let wires = &model.parts[model.root().unwrap()].wires;
    wires.iter().flat_map(|wire| &wire.stretches).map(|&stretch| model.segment(stretch)).collect()
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64) {
    assert_within(found, expected, 1e-5 * expected.abs().max(1e-3));
}

#[track_caller]
pub fn assert_within(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not {expected}");
}

#[track_caller]
pub fn assert_at(found: Vector, expected: Vector) {
    assert!((found - expected).norm() <= 1e-6, "{found:?} is not {expected:?}");
}

/// `expected` is the least x, y and z, then the greatest.
#[track_caller]
pub fn assert_box(measures: &Measures, expected: [f64; 6]) {
    let bounds = measures.bounds.expect("there is no face");
    let found = [bounds.min.as_slice(), bounds.max.as_slice()].concat();
    let is_near = |(a, b): (&f64, f64)| (a - b).abs() <= 1e-5 * bounds.diagonal();
    assert!(found.iter().zip(expected).all(is_near), "{found:?} is not {expected:?}");
}

#[track_caller]
pub fn assert_says(messages: &[String], words: &str) {
    assert!(messages.iter().any(|message| message.contains(words)), "no `{words}` in {messages:?}");
}

pub fn key(byte: u8) -> Key {
    Key::from_bytes([byte; 32])
}

/// The file, stamped with `key(1)`.
#[track_caller]
pub fn stamped(bytes: &[u8], message: &str) -> Vec<u8> {
    let mut file = open(bytes);
    stamp(&mut file.model, &key(1), message).unwrap();
    file.into_bytes().unwrap()
}

#[track_caller]
pub fn converted(bytes: &[u8], target: Target) -> Vec<u8> {
    open(bytes).export(target).unwrap().bytes
}

/// Of a file that is closed.
#[track_caller]
pub fn assert_measures(bytes: &[u8], [area, volume]: [f64; 2]) {
    let measures = measure(bytes);
    assert_near(measures.area, area);
    assert_eq!(measures.free_edges, 0);
    assert_near(measures.volume.expect("it is not closed"), volume);
}

/// How many placed faces show each colour, in thousandths.
pub fn painted(model: &Model) -> BTreeMap<Option<[u32; 3]>, usize> {
    let mut counts = BTreeMap::new();
    let mut waiting: Vec<(PartId, Style)> = vec![(model.root().unwrap(), Style::default())];
    while let Some((part, outer)) = waiting.pop() {
        for body in &model.parts[part].bodies {
            for face in body.faces() {
                let colour = model.faces[face].style.colour.or(body.style.colour).or(outer.colour);
                *counts
                    .entry(colour.map(|rgb| rgb.map(|share| (1e3 * share).round() as u32)))
                    .or_insert(0) += 1;
            }
        }
        let instances = model.parts[part].instances.iter();
        waiting.extend(instances.map(|instance| (instance.part, instance.style.clone().or(&outer))));
    }
    counts
}

/// Of parts, instances, bodies, faces and curves.
pub fn names(model: &Model) -> BTreeSet<String> {
    let mut names: Vec<_> = model.faces.values().map(|face| &face.style.name).collect();
    for part in model.parts.values() {
        names.push(&part.name);
        names.extend(part.instances.iter().map(|instance| &instance.style.name));
        names.extend(part.bodies.iter().map(|body| &body.style.name));
        names.extend(part.wires.iter().map(|wire| &wire.style.name));
    }
    names.into_iter().flatten().map(ToString::to_string).collect()
}
