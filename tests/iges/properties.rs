//! Seeded property tests.

use std::sync::LazyLock;

use brepress::exchange::CadFile;
use brepress::geometry::Transform;
use brepress::watermark::stamp;
use brepress_fixtures::{Sample, Vector, xyz};
use brepress_iges::{Builder, Directory, Document, EntityId, Value};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use crate::shapes::*;
use crate::support::*;

static SAMPLES: LazyLock<Vec<Sample>> = LazyLock::new(iges_samples);

/// Few entities, of the types that the catalogue lacks.
static RARE_TYPES: LazyLock<Vec<u8>> = LazyLock::new(|| {
    draw(|drawing| {
        let ellipse =
            drawing.entity(104, 1, values![4.0, 0.0, 9.0, 0.0, 0.0, -36.0, 0.0, 3.0, 0.0, 3.0, 0.0]);
        drawing.entity(108, 1, values![0.0, 0.0, 1.0, 0.0, ellipse, 0.0, 0.0, 0.0, 0.0]);
        let polyline = drawing.entity(106, 11, values![1, 3, 2.0, 0.0, 0.0, 3.0, 1.0, 5.0, 0.0]);
        let spline = drawing.spline(&wave());
        let offset = offset_curve(drawing, spline, 1.0, [0.0, 1.0]);
        drawing.entity(118, 0, values![polyline, offset, false, false]);
        let widening = values![spline, 2, 0, 0, 1, 1.0, 0.0, 2.0, 30.0, 0.0, 0.0, 1.0, 0.0, 1.0];
        drawing.entity(130, 0, widening);
        let sheet = wavy_sheet(drawing);
        drawing.entity(140, 0, values![0.0, 1.0, 0.0, 0.5, sheet]);
        for (kind, sizes) in [(194, &[3.0, 20.0][..]), (196, &[4.0]), (198, &[10.0, 3.0])] {
            let (surface, rim) = (analytic(drawing, kind, sizes), circle(drawing, 30.0 * Y, Z, 20.0 * X));
            drawing.trimmed(surface, &[in_parameters(vec![rim])]);
        }
    })
});

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        rng_seed: RngSeed::Fixed(2),
        failure_persistence: None,
        max_shrink_iters: 20,
        ..ProptestConfig::with_cases(cases)
    }
}

/// The file with every root in one group, which has `motion` as its matrix.
fn moved(bytes: &[u8], motion: &Transform) -> Vec<u8> {
    let document = Document::read(bytes).unwrap();
    let mut builder = Builder::new(document.global().clone());
    let mut roots = Vec::new();
    for id in document.ids() {
        let directory = document.directory(id);
        builder.add(Directory::clone(directory), document.parameters(id).rest().to_vec());
        roots.extend((!directory.status.is_physically_dependent()).then(|| Value::from(id)));
    }
    let rows = (0..3)
        .flat_map(|row| [0, 1, 2].map(|at| motion.linear[(row, at)]).into_iter().chain([motion.shift[row]]));
    let matrix = builder.add(Directory::new(124), rows.map(Value::Real)).pointer() as i32;
    builder.add(
        Directory { form: 7, matrix, ..Directory::new(402) },
        [roots.len().into()].into_iter().chain(roots),
    );
    builder.finish().unwrap()
}

/// What takes a value's place: a number for a number, and a count or a pointer for a whole one.
fn replacement() -> impl Strategy<Value = (f64, i64)> {
    let extremes = [0.0, -1.0, 1e-320, 1e-300, 1e-12, 1e9, 1e18, 1e150, 1e308, -1e308];
    let wholes = prop_oneof![-2..6i64, (0..300i64).prop_map(|index| 2 * index + 1), Just(i64::MAX)];
    (prop_oneof![select(extremes.to_vec()), -100.0..100.0], wholes)
}

fn mutated(bytes: &[u8], changes: &[(Index, Index, (f64, i64))]) -> Vec<u8> {
    let mut document = Document::read(bytes).unwrap();
    let count = document.ids().len();
    for (entity, parameter, (real, whole)) in changes {
        let id = EntityId::from_index(entity.index(count));
        let mut values = document.parameters(id).rest().to_vec();
        match parameter.get_mut(&mut values) {
            Value::Real(number) => *number = *real,
            other => *other = Value::Integer(if *whole < 600 { whole % (2 * count as i64) } else { *whole }),
        }
        document.replace(id, &values).unwrap();
    }
    document.to_bytes().unwrap()
}

fn read_measure_and_stamp(bytes: Vec<u8>) {
    let Ok(mut file) = CadFile::read(bytes) else { return };
    let measures = file.model.measure();
    assert!(measures.area.is_finite() && measures.volume.is_none_or(f64::is_finite), "{measures:?}");
    if stamp(&mut file.model, &key(1), "R-1").is_ok()
        && let Ok(written) = file.clone().into_bytes()
    {
        assert_eq!(open(&written).model.counts(), file.model.counts());
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn area_and_volume_outlive_rigid_motion_and_mirroring(
        sample in any::<Index>(),
        axis in [-1.0..1.0, -1.0..1.0, 0.1..1.0],
        angle in -3.2..3.2,
        shift in [-1e4..1e4, -1e4..1e4, -1e4..1e4],
        mirrored in any::<bool>(),
    ) {
        let sample = sample.get(&SAMPLES);
        let turn = Transform::rotation(xyz(axis[0], axis[1], axis[2]).normalize(), angle);
        let linear = if mirrored { -turn.linear } else { turn.linear };
        let measures = measure(&moved(&sample.bytes, &Transform { linear, shift: Vector::from(shift) }));
        prop_assert!(measures.bounds.unwrap().center().norm() > 200.0, "it did not move");
        assert_near(measures.area, sample.area);
        assert_near(measures.volume.unwrap(), sample.volume);
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_mutated_sample_never_panics_or_hangs(
        sample in any::<Index>(),
        changes in prop::collection::vec((any::<Index>(), any::<Index>(), replacement()), 1..4),
    ) {
        read_measure_and_stamp(mutated(&sample.get(&SAMPLES).bytes, &changes));
    }

    #[test]
    fn mutated_rare_types_never_panic_or_hang(
        changes in prop::collection::vec((any::<Index>(), any::<Index>(), replacement()), 1..4),
    ) {
        read_measure_and_stamp(mutated(&RARE_TYPES, &changes));
    }
}
