//! The wrappers round a CAD file: .bpz, zip and gzip.

use std::io::{Cursor, Read, Write};
use std::path::{Path, PathBuf};

use crate::exchange::Format;
use crate::pack::{self, MAX_BYTES};

const MOST_LAYERS: usize = 4;
const CAD_ENDINGS: [&str; 7] = ["igs", "iges", "step", "stp", "stpz", "p21", "bpz"];
pub(super) const SCAN_ENDINGS: [&str; 8] = ["ply", "obj", "stl", "off", "xyz", "asc", "csv", "pts"];

pub(super) fn has_ending(path: &Path, endings: &[&str]) -> bool {
    path.extension().is_some_and(|ending| endings.iter().any(|known| ending.eq_ignore_ascii_case(known)))
}

pub(super) fn without_ending(mut path: PathBuf, endings: &[&str]) -> PathBuf {
    if has_ending(&path, endings) {
        path.set_extension("");
    }
    path
}

/// The name of what is inside the wrappers.
pub(super) fn unwrapped_name(name: PathBuf) -> PathBuf {
    without_ending(without_ending(name, &["bpz"]), &["gz", "zip"])
}

/// Whether a file in a folder is meant as a part. Its ending counts too, so that a damaged one is not passed over.
pub(super) fn is_part(name: &Path, bytes: &[u8]) -> bool {
    has_ending(&without_ending(name.into(), &["gz", "zip"]), &CAD_ENDINGS)
        || pack::is_bpz(bytes)
        || Format::of(bytes).is_some()
        || (is_zip(bytes) && cad_members(bytes).is_ok_and(|members| !members.is_empty()))
}

pub(super) fn is_scan(name: &Path) -> bool {
    has_ending(&without_ending(name.into(), &["gz"]), &SCAN_ENDINGS)
}

fn is_zip(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04")
}

/// The bytes inside every wrapper.
pub(super) fn unwrap(bytes: Vec<u8>) -> Result<Vec<u8>, String> {
    unwrap_counting(bytes).map(|(plain, _)| plain)
}

/// As [`unwrap`], with the number of wrappers.
pub(super) fn unwrap_counting(mut bytes: Vec<u8>) -> Result<(Vec<u8>, usize), String> {
    for layers in 0..=MOST_LAYERS {
        bytes = if pack::is_bpz(&bytes) {
            pack::unpack(&bytes).map_err(|cause| cause.to_string())?
        } else if is_zip(&bytes) {
            unzip(&bytes)?
        } else if brepress_text::is_gzip(&bytes) {
            read_all(flate2::read::MultiGzDecoder::new(&bytes[..]))
                .map_err(|cause| format!("its gzip wrapper cannot be opened: {cause}"))?
        } else {
            return Ok((bytes, layers));
        };
    }
    Err(format!("it has more than the limit of {MOST_LAYERS} wrappers"))
}

fn read_all(stream: impl Read) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if stream.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes)? > MAX_BYTES {
        return Err(std::io::Error::other(format!("it unpacks to more than the limit of {MAX_BYTES} bytes")));
    }
    Ok(bytes)
}

fn cad_members(bytes: &[u8]) -> zip::result::ZipResult<Vec<usize>> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes))?;
    let mut members = Vec::new();
    for index in 0..archive.len() {
        let mut head = Vec::new();
        archive.by_index(index)?.take(4096).read_to_end(&mut head)?;
        members.extend((Format::of(&head).is_some() || pack::is_bpz(&head)).then_some(index));
    }
    Ok(members)
}

fn unzip(bytes: &[u8]) -> Result<Vec<u8>, String> {
    let unreadable = |cause: zip::result::ZipError| format!("its zip wrapper cannot be read: {cause}");
    match cad_members(bytes).map_err(unreadable)?[..] {
        [only] => {
            let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
            read_all(archive.by_index(only).map_err(unreadable)?).map_err(|cause| unreadable(cause.into()))
        }
        ref members => Err(format!(
            "it is a zip of {} CAD files, not of one: unzip it, and give the folder",
            members.len()
        )),
    }
}

/// A CAD file's bytes, in the wrapper that its name calls for.
pub(super) fn wrap_for(name: &Path, bytes: Vec<u8>) -> Result<Vec<u8>, String> {
    if has_ending(name, &["bpz"]) {
        pack::pack_exact(&bytes).map_err(|cause| cause.to_string())
    } else if has_ending(name, &["gz", "stpz"]) {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
        encoder.write_all(&bytes).and_then(|()| encoder.finish()).map_err(|cause| cause.to_string())
    } else if has_ending(name, &["zip"]) {
        let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
        let member = name.file_stem().unwrap_or_default().to_string_lossy();
        let written = archive.start_file(member, zip::write::SimpleFileOptions::default()).and_then(|()| {
            archive.write_all(&bytes)?;
            archive.finish()
        });
        written.map(Cursor::into_inner).map_err(|cause| cause.to_string())
    } else {
        Ok(bytes)
    }
}
