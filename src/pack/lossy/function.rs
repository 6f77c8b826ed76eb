use std::fmt;
use std::str::FromStr;

use super::coded::{Meridian, Recipe};
use super::rebuild::carrier::Carrier;

/// A way to get a face's surface back.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Function {
    Plane,
    Cylinder,
    Cone,
    Sphere,
    Torus,
    Extrusion,
    Revolution,
    Ruled,
    /// A rolling ball's.
    Blend,
    /// Gregory patches over a four-sided or a convex loop.
    Gregory,
    /// An enclosing B-spline, fitted to any boundary.
    Fitted,
    /// A Gregory patch or a fitted surface, with a correction.
    Residual,
    /// No prediction: the surface itself.
    Stored,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{0}` is not a prediction function: choose from {names}", names = Function::NAMES[..Function::Stored as usize].join(", "))]
pub struct FunctionError(String);

impl Function {
    pub(crate) const ALL: [Self; 13] = {
        use Function::*;
        [
            Plane, Cylinder, Cone, Sphere, Torus, Extrusion, Revolution, Ruled, Blend, Gregory, Fitted,
            Residual, Stored,
        ]
    };
    const NAMES: [&str; 13] = [
        "plane",
        "cylinder",
        "cone",
        "sphere",
        "torus",
        "extrusion",
        "revolution",
        "ruled",
        "blend",
        "gregory",
        "fitted",
        "residual",
        "stored",
    ];

    pub(super) fn of(recipe: &Recipe) -> Self {
        match recipe {
            Recipe::Plane { .. } => Self::Plane,
            Recipe::Turned(turned) => match turned.meridian {
                Meridian::Cylinder { .. } => Self::Cylinder,
                Meridian::Cone { .. } => Self::Cone,
                Meridian::Sphere { .. } => Self::Sphere,
                _ => Self::Torus,
            },
            Recipe::Extrusion { .. } => Self::Extrusion,
            Recipe::Revolution { .. } => Self::Revolution,
            Recipe::Ruled(_) => Self::Ruled,
            Recipe::Blend { .. } => Self::Blend,
            Recipe::Gregory { residual: None, .. } => Self::Gregory,
            Recipe::Gregory { .. } => Self::Residual,
            Recipe::Fitted(fitted) if fitted.residual.is_some() => Self::Residual,
            Recipe::Fitted(fitted) if fitted.guide.is_some() => Self::Gregory,
            Recipe::Fitted(_) => Self::Fitted,
            Recipe::Stored(_) => Self::Stored,
        }
    }

    pub(super) fn of_carrier(carrier: &Carrier) -> Self {
        match carrier {
            Carrier::Plane { .. } => Self::Plane,
            Carrier::Cone { slope: 0.0, .. } => Self::Cylinder,
            Carrier::Cone { .. } => Self::Cone,
            Carrier::Torus { major: 0.0, .. } => Self::Sphere,
            Carrier::Torus { .. } => Self::Torus,
            _ => Self::Stored,
        }
    }
}

impl fmt::Display for Function {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(Self::NAMES[*self as usize])
    }
}

/// Takes the name of a function that predicts, and so not `stored`.
impl FromStr for Function {
    type Err = FunctionError;

    fn from_str(name: &str) -> Result<Self, FunctionError> {
        let mut predicting = Self::ALL.into_iter().take(Self::Stored as usize);
        predicting
            .find(|function| function.to_string().eq_ignore_ascii_case(name.trim()))
            .ok_or_else(|| FunctionError(name.into()))
    }
}
