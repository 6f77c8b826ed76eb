//! One trimmed B-spline surface from a scan, after Tekumalla and Cohen.
//!
//! ```
//! use brepress::exchange::{CadFile, Format};
//! use brepress::fit::{Options, fit};
//!
//! let saddle = |at: i32| (f64::from(at % 30), f64::from(at / 30));
//! let rows: String = (0..900).map(saddle).map(|(x, y)| format!("{x} {y} {}\n", x * y / 50.0)).collect();
//! let fitted = fit(rows.as_bytes(), &Options::new(Some("0.01mm".parse()?)))?;
//! assert!(fitted.rms <= 0.01);
//! assert_eq!(CadFile::read(fitted.to_bytes(Format::Step)?)?.model.faces.len(), 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cloud;
mod decimate;
mod face;
mod fill;
mod flatten;
mod global;
mod local;
mod mend;
mod mesh;
mod net;
mod outline;
mod page;
mod patch;
mod refine;
mod smooth;
mod sparse;

use outline::Outline;
use patch::Patch;
use refine::Fitter;

use crate::Length;
use crate::brep::{Model, Region};
use crate::exchange::{self, Format, Header, Manner, Solids, Unit};
use crate::geometry::Vec3;

/// What is aimed at where no tolerance is given.
const DEFAULT_TOLERANCE: Length = Length::Percent(0.1);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Method {
    /// One sparse least squares fit, with fairing.
    #[default]
    Global,
    /// The paper's blend of local fits.
    Blend,
}

impl std::str::FromStr for Method {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        match name {
            "global" => Ok(Self::Global),
            "blend" => Ok(Self::Blend),
            _ => Err(format!("`{name}` is no method of fitting: write `global` or `blend`")),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The most that the RMS distance may be. A percentage is of the diagonal of the scan's box.
    ///
    /// Without one, 0.1% is aimed at, and a miss is only a warning.
    pub tolerance: Option<Length>,
    pub method: Method,
    /// Whether holes stay filled, and are not trimmed away.
    pub fill_holes: bool,
    /// Points of the outline that smoothing is to keep, in millimetres. Plain corners are found without this.
    pub corners: Vec<Vec3>,
    /// Millimetres for each unit of the scan.
    pub unit: f64,
}

impl Options {
    pub fn new(tolerance: Option<Length>) -> Self {
        Self { tolerance, method: Method::default(), fill_holes: false, corners: Vec::new(), unit: 1.0 }
    }

    /// The error names what is out of range.
    pub fn check(&self) -> Result<(), &'static str> {
        if !(1e-9..=1e9).contains(&self.unit) {
            Err("`unit` is the length of one unit of the scan, such as 1m or 1in")
        } else if !self.corners.iter().flatten().all(|coordinate| coordinate.is_finite()) {
            Err("a corner's coordinates must be finite")
        } else {
            Ok(())
        }
    }
}

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("{0}")]
    Options(&'static str),
    #[error("{0}")]
    Scan(#[from] brepress_scan::Error),
    #[error("it has {0} different points, and a surface needs 16")]
    TooFewPoints(usize),
    #[error("its points span no surface")]
    NoArea,
    #[error("the scan is closed, and one surface needs an outline: cut it into open patches")]
    Closed,
    #[error(
        "the scan has {0} handles, closed rings that one surface cannot follow: cut it into patches without them"
    )]
    Handles(usize),
    #[error(
        "the scan is in {pieces} pieces, and the largest has {percent:.0}% of its area: fit each by itself"
    )]
    InPieces { pieces: usize, percent: f64 },
    #[error("the corner {0:?} is not on a boundary of the scan")]
    CornerOffBoundary([f64; 3]),
    #[error("the scan could not be laid flat: cut it into shallower patches")]
    NotFlattened,
    #[error(
        "the tolerance of {tolerance:.3e} mm cannot be held: {} x {} control points come to an RMS distance of {rms:.3e} mm",
        controls[0], controls[1]
    )]
    OutOfReach { tolerance: f64, rms: f64, controls: [usize; 2] },
}

/// A face, and how well it fits. Lengths are in millimetres.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Fitted {
    #[serde(skip)]
    pub model: Model,
    pub method: Method,
    /// The scan's different points.
    pub points: usize,
    /// Those that are neither strays nor on islands. The distances are theirs, to the trimmed face.
    pub fitted_points: usize,
    pub rms: f64,
    pub max_deviation: f64,
    pub tolerance: f64,
    /// In u and in v.
    pub control_points: [usize; 2],
    /// Those that are trimmed away.
    pub holes: usize,
    pub filled_holes: usize,
    /// Each fitted point, and its distance.
    #[serde(skip)]
    pub deviations: Vec<(Vec3, f64)>,
    /// What was mended, and what was left out.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

/// `scan` is a PLY, OBJ, STL or OFF file, or a table of points.
pub fn fit(scan: &[u8], options: &Options) -> Result<Fitted, Error> {
    options.check().map_err(Error::Options)?;
    let mut scan = brepress_scan::read(scan)?;
    let mut warnings = std::mem::take(&mut scan.warnings);
    let mut patch = Patch::new(&scan, options, &mut warnings)?;
    drop(scan);
    let tolerance = options.tolerance.unwrap_or(DEFAULT_TOLERANCE).of(patch.diagonal);
    let mut fitter = Fitter::new(&mut patch, options.method, tolerance).ok_or(Error::NoArea)?;
    let mut aim = 0.97 * tolerance;
    let (model, distances, rms) = loop {
        let is_reached = fitter.reach(aim).ok_or(Error::NoArea)?;
        let (model, distances, rms) = trimmed(&patch, &fitter, tolerance)?;
        if rms <= tolerance || !is_reached || aim < 0.4 * tolerance {
            break (model, distances, rms);
        }
        aim *= 0.8;
    };
    let controls = fitter.net.counts();
    if rms > tolerance {
        let miss = Error::OutOfReach { tolerance, rms, controls };
        if options.tolerance.is_some() {
            return Err(miss);
        }
        warnings.push(miss.to_string());
    }
    let max_deviation = distances.iter().copied().fold(0.0, f64::max);
    if let Some(bulge) =
        face::bulge(&fitter.net.surface(), &patch, 2.0 * max_deviation + 0.02 * patch.diagonal)
    {
        warnings.push(format!("between the points, the surface strays {bulge:.3e} mm from the scan"));
    }
    Ok(Fitted {
        model,
        method: options.method,
        points: patch.points,
        fitted_points: distances.len(),
        rms,
        max_deviation,
        tolerance,
        control_points: controls,
        holes: patch.loops.len() - 1,
        filled_holes: patch.filled_holes,
        deviations: fitter.samples.iter().map(|sample| sample.point).zip(distances).collect(),
        warnings,
    })
}

/// The face, each sample's distance from it, and their RMS. Where the smoothed outline costs the tolerance, it is widened.
fn trimmed(patch: &Patch, fitter: &Fitter, tolerance: f64) -> Result<(Model, Vec<f64>, f64), Error> {
    let surface = fitter.net.surface();
    let (mut outline, slack) =
        (Outline::new(patch, &surface), tolerance.clamp(1e-5 * patch.diagonal, 2e-3 * patch.diagonal));
    for widenings in 0.. {
        let model = face::model(&surface, outline.curves(slack), (0.02 * slack).min(1e-5 * patch.diagonal));
        let region =
            model.faces.ids().next().and_then(|id| Region::new(&model, id).ok()).ok_or(Error::NoArea)?;
        let (distances, outside) = face::distances(&surface, &region, &fitter.samples);
        let rms = (distances.iter().map(|distance| distance * distance).sum::<f64>()
            / distances.len() as f64)
            .sqrt();
        if rms <= tolerance || widenings == 3 || outside.is_empty() {
            return Ok((model, distances, rms));
        }
        outline.enclose(&outside);
    }
    Err(Error::NoArea)
}

impl Fitted {
    /// A new file with the one face.
    pub fn to_bytes(&self, format: Format) -> Result<Vec<u8>, exchange::Error> {
        let description = format!(
            "Fitted by brepress to {} points, at an RMS distance of {:.3e} mm",
            self.fitted_points, self.rms
        );
        let manner = Manner {
            unit: Unit::MILLIMETRE,
            solids: Solids::None,
            sewing: 0.0,
            resolution: self.model.resolution,
            description,
        };
        Ok(exchange::write_model(&self.model, &Header::new(format, "scan"), format, &manner)?.bytes)
    }
}

/// A number from -1 to 1 that looks random, and is the same on every run.
fn scatter(seed: u32) -> f64 {
    let mix = |bits: u64, factor: u64| (bits ^ (bits >> 31)).wrapping_mul(factor);
    let bits = mix(
        mix(u64::from(seed).wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15), 0xBF58_476D_1CE4_E5B9),
        0x94D0_49BB_1331_11EB,
    );
    (bits >> 11) as f64 / (1u64 << 52) as f64 - 1.0
}
