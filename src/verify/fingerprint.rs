//! A few numbers by which a part is found among many.

use std::ops::RangeInclusive;

use super::moments::{Moments, principal};
use crate::brep::{Model, Part, Region};

const VERSION: u8 = 1;
const NUMBERS: usize = 10;
/// How far the keys of a part and of a modified copy may be apart: about a tenth in size.
const KEY_SLACK: f64 = 0.1;

/// A shape's size and proportions, from its moments of area, or of length if it has no faces.
///
/// Motion, mirroring, units, format and the way in which faces are split leave it alone, and a small change to the
/// part changes it little. It finds candidates, and proves nothing: [`compare`](super::compare) decides.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fingerprint {
    /// 2 for faces, 1 for curves and 0 for points.
    dimension: u8,
    /// The first is the key.
    numbers: [f32; NUMBERS],
}

impl Fingerprint {
    /// Parts that are further apart than this are seldom versions of each other.
    pub const NEAR: f64 = 0.3;

    /// `None` if the model has no shape with a size.
    pub fn new(model: &Model) -> Option<Self> {
        let (dimension, moments) = [2, 1, 0]
            .into_iter()
            .map(|dimension| (dimension, moments_of(model, dimension)))
            .find(|(_, moments)| moments.mass > 0.0)?;
        let (radius, mean) = (moments.radius(), moments * (1.0 / moments.mass));
        let square = radius * radius;
        let (spread, facing) = (principal(mean.second / square).0, principal(mean.facing).0);
        let numbers = [
            libm::log(radius),
            0.5 * libm::log(moments.mass / libm::pow(radius, dimension.into())),
            spread.x.sqrt(),
            spread.y.sqrt(),
            spread.z.sqrt(),
            mean.third.norm() / (square * radius),
            0.5 * libm::log(mean.fourth / (square * square)),
            facing.x,
            facing.z,
            mean.facing.dot(&mean.second) / square,
        ];
        Self::checked(dimension, numbers.map(|number| number as f32))
    }

    fn checked(dimension: u8, numbers: [f32; NUMBERS]) -> Option<Self> {
        (dimension <= 2 && numbers.iter().all(|x| x.is_finite())).then_some(Self { dimension, numbers })
    }

    /// The logarithm of the part's size, for a range index. Two keys differ by no more than [`Self::distance`].
    pub fn key(&self) -> f64 {
        self.numbers[0].into()
    }

    /// The keys among which to look for this part's original.
    pub fn key_range(&self) -> RangeInclusive<f64> {
        self.key() - KEY_SLACK..=self.key() + KEY_SLACK
    }

    /// Near 0 for the same shape, and about 0.01 for a change of 1%. Infinite between faces and a wireframe.
    pub fn distance(&self, other: &Self) -> f64 {
        let gaps = self.numbers.iter().zip(other.numbers).map(|(&a, b)| f64::from(a) - f64::from(b));
        if self.dimension == other.dimension {
            gaps.map(|gap| gap * gap).sum::<f64>().sqrt()
        } else {
            f64::INFINITY
        }
    }

    /// A version, the dimension, and the numbers as little-endian `f32`.
    pub fn to_bytes(&self) -> Vec<u8> {
        [VERSION, self.dimension]
            .into_iter()
            .chain(self.numbers.iter().flat_map(|x| x.to_le_bytes()))
            .collect()
    }

    /// `None` for bytes of another version, or damaged ones.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let [VERSION, dimension, rest @ ..] = bytes else { return None };
        let (numbers, []) = rest.as_chunks() else { return None };
        Self::checked(*dimension, <[[u8; 4]; NUMBERS]>::try_from(numbers).ok()?.map(f32::from_le_bytes))
    }
}

/// Each part is integrated once, however many instances it has.
fn moments_of(model: &Model, dimension: u8) -> Moments {
    let own = |part: &Part| -> Moments {
        match dimension {
            2 => (part.faces().filter_map(|face| Region::new(model, face).ok()))
                .map(|region| Moments::of_face(&region))
                .filter(|moments| moments.fourth.is_finite())
                .sum(),
            1 => (part.wires.iter().flat_map(|wire| &wire.stretches))
                .map(|&stretch| Moments::of_curve(&model.segment(stretch)))
                .sum(),
            _ => part.points.iter().map(|&point| Moments::of_point(point, 1.0)).sum(),
        }
    };
    let mut parts: Vec<Moments> = Vec::with_capacity(model.parts.len());
    for part in model.parts.values() {
        let placed = (part.instances.iter())
            .map(|instance| parts[instance.part.index()].placed(&instance.transform, dimension));
        parts.push(placed.chain([own(part)]).sum::<Moments>().centred());
    }
    parts.pop().unwrap_or_default()
}
