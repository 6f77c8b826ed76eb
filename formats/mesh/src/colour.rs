//! Colours that can be compared, so that what shares one can be merged.

use std::collections::BTreeMap;

/// sRGB, at 16 bits a channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Colour([u16; 3]);

impl Colour {
    pub const NEUTRAL: Self = Self([0xb8b8, 0xbbbb, 0xc0c0]);

    /// The cast clamps what is out of range, and takes NaN as 0.
    pub fn new(srgb: [f64; 3]) -> Self {
        Self(srgb.map(|channel| (channel * f64::from(u16::MAX)).round() as u16))
    }

    pub fn srgb(self) -> [f64; 3] {
        self.0.map(|channel| f64::from(channel) / f64::from(u16::MAX))
    }

    pub fn linear(self) -> [f64; 3] {
        self.srgb()
            .map(|x| if x <= 0.04045 { x / 12.92 } else { libm::pow((x + 0.055) / 1.055, 2.4).min(1.0) })
    }
}

pub fn group_by_colour<T>(
    items: impl Iterator<Item = T>,
    colour: impl Fn(&T) -> Option<[f64; 3]>,
) -> BTreeMap<Option<Colour>, Vec<T>> {
    let mut groups = BTreeMap::<_, Vec<T>>::new();
    for item in items {
        groups.entry(colour(&item).map(Colour::new)).or_default().push(item);
    }
    groups
}
