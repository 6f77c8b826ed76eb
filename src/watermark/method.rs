use std::fmt;

use super::Error;
use crate::Length;

/// How a stamp is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Inserted knots and moved origins. It fits nearly every part, and outlives other CAD systems.
    #[default]
    Insert,
    /// A rational-linear change of parameter: a fragile seal on each face.
    Reparameterize,
    /// Degree elevation.
    Elevate,
    /// A quadratic change of parameter, which doubles the degree.
    Compose,
    /// Small moves of the knots that are there. It changes the shape.
    Modulate,
    /// Ripples in the control points of surfaces, set in the DCT domain. It changes the shape.
    Dct,
}

impl Method {
    pub const ALL: [Self; 6] =
        [Self::Insert, Self::Reparameterize, Self::Elevate, Self::Compose, Self::Modulate, Self::Dct];

    pub fn name(self) -> &'static str {
        match self {
            Self::Insert => "insert",
            Self::Reparameterize => "reparameterize",
            Self::Elevate => "elevate",
            Self::Compose => "compose",
            Self::Modulate => "modulate",
            Self::Dct => "dct",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|method| method.name() == name)
    }

    pub fn changes_shape(self) -> bool {
        matches!(self, Self::Modulate | Self::Dct)
    }

    /// Whether its message is read by [`super::read_against`], not by [`super::read_stamp`].
    pub fn needs_original(self) -> bool {
        !matches!(self, Self::Insert | Self::Modulate)
    }

    pub(crate) fn check(self, tolerance: Option<Length>) -> Result<(), Error> {
        match (self.changes_shape(), tolerance) {
            (true, None) => Err(Error::NeedsTolerance(self)),
            (false, Some(_)) => Err(Error::TakesNoTolerance(self)),
            _ => Ok(()),
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.name())
    }
}
