//! From a lossy pack to a model, and to a new file.

use brepress_bpz::Stream;

use super::coded::{Coded, Title, real};
use super::rebuild::Rebuilt;
use super::{CODEC, VERSION, assemble, stamps, stream};
use crate::Length;
use crate::brep::Model;
use crate::exchange::{self, Exported, Format, Header, Manner, Solids, Target};
use crate::pack::Error;

/// In units of `unit` millimetres.
pub(super) fn model(coded: &Coded, unit: f64) -> Result<(Model, Header), Error> {
    let rebuilt: Option<Vec<_>> = coded.shapes.iter().map(Rebuilt::new).collect();
    let model = rebuilt.and_then(|rebuilt| assemble::model(coded, &rebuilt, unit));
    let model = model.ok_or(Error::Malformed("its numbers give no shape"))?;
    if model.counts().total() > exchange::MAX_PLACED || model.depth() > exchange::MAX_NESTING {
        return Err(Error::Malformed("its instances are past the limits"));
    }
    let Title { format, unit, ref texts, date: [year, month, day, hour, minute, second], .. } = coded.title;
    let [product, writer, author, organisation] = texts.each_ref().map(ToString::to_string);
    let date = format!("{year}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}");
    let units = unit.name.into();
    Ok((model, Header { writer, author, organisation, date, units, ..Header::new(format, &product) }))
}

pub(super) fn written(coded: &Coded, format: Format) -> Result<Exported, Error> {
    let (model, header, manner) = to_write(coded, format)?;
    Ok(exchange::write_model(&model, &header, format, &manner)?)
}

fn to_write(coded: &Coded, format: Format) -> Result<(Model, Header, Manner), Error> {
    let title = &coded.title;
    let ((model, header), gap) =
        (model(coded, title.unit.millimetres)?, title.gap.size() / title.unit.millimetres);
    let solids = match format {
        _ if format == title.format => Solids::Declared,
        Format::Step => Solids::Closed,
        Format::Iges => Solids::None,
    };
    let of = if title.is_relative { "% of each face's size" } else { " mm" };
    let description = format!("Rebuilt by brepress within {}{of} of the original", real(title.tolerance));
    let resolution = format!("{gap:.1e}").parse().unwrap_or(gap);
    Ok((model, header, Manner { unit: title.unit, solids, sewing: gap, resolution, description }))
}

/// The stored stamps, and the shapes.
fn streams(packed: &[u8]) -> Result<(Vec<&[u8]>, &[u8]), Error> {
    let unknown = |&Stream { codec, version, .. }: &Stream| Error::Codec { codec, version };
    match brepress_bpz::read(packed)?[..] {
        [Stream { codec: CODEC, version: VERSION, payload }, ref rest @ ..] => {
            let stamps = rest.iter().map(|stream| stamps::payload(stream).ok_or_else(|| unknown(stream)));
            Ok((stamps.collect::<Result<_, _>>()?, payload))
        }
        [ref later @ Stream { codec: CODEC, .. }, ..] => Err(unknown(later)),
        _ => Err(Error::Options("it is no lossy pack")),
    }
}

/// `None` for a `.bpz` that is not lossy, or is not whole.
pub(super) fn payload(packed: &[u8]) -> Option<&[u8]> {
    streams(packed).ok().map(|(_, shapes)| shapes)
}

pub(super) fn decoded(payload: &[u8]) -> Result<Coded, Error> {
    stream::read(payload).ok_or(Error::Malformed("its shapes do not decode"))
}

/// Whether it is a whole `.bpz` that was packed within a tolerance.
pub fn is_lossy(packed: &[u8]) -> bool {
    payload(packed).is_some()
}

/// A lossy pack as a file of `format`, or of the format that it came from.
///
/// A program that calls only this is linked without the exact codec.
pub fn unpack_lossy(packed: &[u8], format: Option<Format>) -> Result<Vec<u8>, Error> {
    let (stamps, shapes) = streams(packed)?;
    let coded = decoded(shapes)?;
    stamps::apply(written(&coded, format.unwrap_or(coded.title.format))?.bytes, &stamps)
}

/// As [`unpack_lossy`], but without the readers, for the web package. `None` where it takes those: to write a stamp, or to
/// check a format that the packer did not.
pub fn rebuilt_file(packed: &[u8], format: Option<Format>) -> Result<Option<Vec<u8>>, Error> {
    let (stamps, shapes) = streams(packed)?;
    let coded = decoded(shapes)?;
    if !stamps.is_empty() || format.is_some_and(|format| format != coded.title.format) {
        return Ok(None);
    }
    let (model, header, manner) = to_write(&coded, coded.title.format)?;
    Ok(Some(exchange::write_unchecked(&model, &header, coded.title.format, &manner)?.bytes))
}

/// A mesh or a page, straight from the rebuilt model, for the web package. `chord` is that of `target`.
pub fn rebuilt_mesh(packed: &[u8], target: Target, chord: Length) -> Result<Exported, Error> {
    let (model, header) = model(&decoded(streams(packed)?.1)?, 1.0)?;
    Ok(exchange::write_mesh(&model, &header, target, chord, &[])?)
}
