//! Lossy packs, after Muraki et al.: the topology and the edges are kept, and each surface that they predict is deleted.
//!
//! `encode` chooses the numbers of a [`Coded`], `stream` spells them in bits, `rebuild` makes curves and surfaces of
//! them, and `assemble` makes a model of those. `stream` and `rebuild` are the format.

mod assemble;
mod coded;
#[cfg(feature = "cli")]
mod colouring;
mod encode;
mod function;
mod rebuild;
mod report;
mod stamps;
mod stream;
pub(super) mod unpack;

use brepress_bpz::Stream;
use coded::{Coded, Step, Title};
#[cfg(feature = "cli")]
pub use colouring::Colouring;
#[cfg(feature = "cli")]
pub(crate) use colouring::{coloured_pack, coloured_part};
use encode::Encoded;
pub use function::{Function, FunctionError};
pub use report::{Packed, Share};
use unpack::written;
pub use unpack::{is_lossy, unpack_lossy};

use super::{Error, pack_exact};
use crate::Length;
use crate::exchange::{CadFile, Unit};
use crate::threads;
use crate::watermark::Key;
use crate::words::is_lost_face;

const CODEC: u64 = 2;
const VERSION: u64 = 1;
/// A finer tolerance, in millimetres or percent, is below what the format's numbers hold.
const FINEST: f64 = 1e-6;
/// An exact pack is tried as well where the lossy one is not this many times smaller than the file.
const CLEARLY_SMALLER: usize = 40;

/// How to pack within a tolerance.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Lossy {
    /// A percentage is of the diagonal of each face's box.
    pub tolerance: Length,
    /// Whether PMI, drawings and other entities that are not shapes may be left out.
    pub drop_extras: bool,
    /// Edges that are G1 stay so within this many degrees.
    pub angle: f64,
    /// Prediction functions that are not to be used.
    pub without: Vec<Function>,
    /// The stamp under each of these keys is stored, and written anew by unpacking. Any other is lost.
    pub keys: Vec<Key>,
}

impl Lossy {
    pub fn new(tolerance: Length) -> Self {
        Self { tolerance, drop_extras: false, angle: 0.5, without: Vec::new(), keys: Vec::new() }
    }

    /// The error names the option that is out of range.
    pub fn check(&self) -> Result<(), &'static str> {
        match self.tolerance {
            Length::Millimetres(size) | Length::Percent(size) if !(FINEST..=1e6).contains(&size) => Err(
                "`tolerance` must be between 0.000001 and 1000000, in mm or %: for no loss at all, leave it out",
            ),
            _ if !(0.001..=45.0).contains(&self.angle) => Err("`angle` must be between 0.001 and 45 degrees"),
            _ => Ok(()),
        }
    }
}

/// Packs an IGES or STEP file so that its shape comes back within a tolerance, or else exactly, with a warning.
///
/// ```
/// use brepress::pack::{Lossy, pack_lossy, unpack};
///
/// let original = std::fs::read("fixtures/catalogue/mounting-plate.igs")?;
/// let packed = pack_lossy(&original, &Lossy::new("0.01mm".parse()?))?;
/// assert!(packed.max_deviation <= 0.01 && packed.bytes.len() < original.len() / 100);
/// assert_eq!(packed.predicted_faces, packed.faces);
/// let iges = unpack(&packed.bytes)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn pack_lossy(bytes: &[u8], options: &Lossy) -> Result<Packed, Error> {
    pack_file(&CadFile::read(bytes.to_vec())?, bytes, options)
}

/// `bytes` is what an exact pack of the file would hold.
pub(crate) fn pack_file(file: &CadFile, bytes: &[u8], options: &Lossy) -> Result<Packed, Error> {
    options.check().map_err(Error::Options)?;
    let exactly = |bytes: Vec<u8>, cause: String| {
        let (faces, warnings) = (file.model.faces.len(), vec![format!("it is packed exactly: {cause}")]);
        Packed { bytes, faces, warnings, ..Packed::default() }
    };
    match within_tolerance(file, options) {
        Err(cause) => Ok(exactly(pack_exact(bytes)?, cause)),
        Ok(packed) if packed.bytes.len() * CLEARLY_SMALLER <= bytes.len() => Ok(packed),
        Ok(packed) => Ok(match pack_exact(bytes)? {
            exact if exact.len() <= packed.bytes.len() => exactly(exact, "that is no larger".into()),
            _ => packed,
        }),
    }
}

fn encoded(file: &CadFile, options: &Lossy) -> Result<(Coded, Encoded), String> {
    let (model, header) = (&file.model, file.header());
    if let Some(cause) = model.skipped.first() {
        return Err(format!("a shape would be lost: {cause}"));
    } else if header.is_unit_in_doubt {
        return Err("CAD systems differ on its unit, and a new file would settle that unasked".into());
    } else if model.counts().total() == model.counts().instances {
        return Err("it holds no face, curve or point".into());
    }
    let unit = Unit::named(&header.units).unwrap_or(Unit::MILLIMETRE);
    let settings = encode::Settings { angle: options.angle.to_radians(), without: options.without.clone() };
    let mut encoded = encode::encode(model, options.tolerance, unit == Unit::INCH, &settings)?;
    let date = header.iso_date();
    let mut fields = date
        .split(['-', 'T', ':'])
        .zip([2155, 12, 31, 23, 59, 59])
        .map(|(field, most)| field.parse().map_or(0, |value: u64| value.min(most)));
    let (Length::Millimetres(tolerance) | Length::Percent(tolerance)) = options.tolerance;
    let title = Title {
        format: header.format,
        unit,
        texts: [&header.product, &header.writer, &header.author, &header.organisation]
            .map(|text| encode::text(text)),
        date: std::array::from_fn(|_| fields.next().unwrap_or(0)),
        tolerance: (tolerance * coded::ONE as f64).round() as coded::Number,
        is_relative: matches!(options.tolerance, Length::Percent(_)),
        gap: Step::above(1.05 * encoded.gap.max(1e-6)),
    };
    let (shapes, parts) = (std::mem::take(&mut encoded.shapes), std::mem::take(&mut encoded.parts));
    Ok((Coded { title, shapes, parts }, encoded))
}

/// The error says why the file must be packed exactly.
fn within_tolerance(file: &CadFile, options: &Lossy) -> Result<Packed, String> {
    let header = file.header();
    if !header.extras.is_empty() && !options.drop_extras {
        return Err(format!(
            "it holds more than shapes ({}), which `drop-extras` would leave out",
            header.extras_in_short()
        ));
    }
    let stamps = stamps::Kept::of(&file.model, &options.keys)?;
    let (coded, encoded) = encoded(file, options)?;
    let round_trip = || {
        let (payload, spent) = stream::write(&coded).ok_or("it is past a limit of the lossy format")?;
        match stream::read(&payload).as_ref() == Some(&coded) {
            true => Ok((payload, spent)),
            false => Err("brepress has a bug that this file shows: the lossy pack did not decode"),
        }
    };
    let (stream, written) = threads::join(round_trip, || written(&coded, header.format));
    let (payload, spent) = stream?;
    let written = written.map_err(|cause| format!("it would not be written back: {cause}"))?;
    if let Some(warning) = written.warnings.iter().find(|warning| is_lost_face(warning)) {
        return Err(format!("it would not be written back: {warning}"));
    } else if written.solids
        < coded.parts.iter().flat_map(|part| &part.bodies).filter(|body| body.is_solid).count()
    {
        return Err("a solid would not come back closed".into());
    }
    let shapes = Stream { codec: CODEC, version: VERSION, payload: &payload };
    let bytes = brepress_bpz::write(&[shapes].into_iter().chain(stamps.streams()).collect::<Vec<_>>());
    stamps.check(written.bytes)?;
    let mut packed = Packed::new(bytes, &coded, &encoded, &spent);
    if stamps.count() < options.keys.len() {
        packed.warnings.push("the key alone reads no stamp in it, so none is kept".into());
    }
    if !header.extras.is_empty() {
        packed
            .warnings
            .push(format!("entities that are not shapes were dropped: {}", header.extras_in_short()));
        packed.dropped = header.extras.clone();
    }
    packed.warnings.extend(file.lost_labels());
    if Unit::named(&header.units).is_none() {
        packed.warnings.push(format!("its units ({}) will come back as millimetres", header.units));
    }
    Ok(packed)
}
