/// A unit of length that a new file can be written in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Unit {
    /// As [`Header::units`](super::Header::units) has it.
    pub name: &'static str,
    pub millimetres: f64,
    pub iges_flag: i64,
}

impl Unit {
    pub const MILLIMETRE: Self = Self::new("mm", 1.0, 2);
    pub const INCH: Self = Self::new("inch", 25.4, 1);
    /// Lossy packs hold a place in this list.
    pub const ALL: [Self; 10] = [
        Self::MILLIMETRE,
        Self::INCH,
        Self::new("m", 1e3, 6),
        Self::new("cm", 10.0, 10),
        Self::new("ft", 304.8, 4),
        Self::new("um", 1e-3, 9),
        Self::new("mil", 0.0254, 8),
        Self::new("km", 1e6, 7),
        Self::new("mi", 1_609_344.0, 5),
        Self::new("uin", 0.000_025_4, 11),
    ];

    const fn new(name: &'static str, millimetres: f64, iges_flag: i64) -> Self {
        Self { name, millimetres, iges_flag }
    }

    /// `None` for a file that mixes units, or has one of its own.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|unit| unit.name == name)
    }
}
