//! Reads the points and triangles of a 3D scan: PLY, OBJ, STL, OFF, or a table of points. The content tells which.
//!
//! ```
//! let scan = brepress_scan::read(b"X;Y;Z\n1,5;2;3\n4;5;6\n")?;
//! assert_eq!(scan.points, [[1.5, 2.0, 3.0], [4.0, 5.0, 6.0]]);
//! # Ok::<(), brepress_scan::Error>(())
//! ```

mod obj;
mod off;
mod ply;
mod stl;
mod table;
mod text;

use std::borrow::Cow;
use std::io::Read;

use brepress_text::TextReader;

/// The most bytes that a scan may come to, out of its gzip.
pub const MAX_BYTES: usize = 2 << 30;

#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Scan {
    /// They may repeat, and may not be finite, which is how scanners mark a point that they missed.
    pub points: Vec<[f64; 3]>,
    /// Each index is that of a point. Bare points have no triangles.
    pub triangles: Vec<[u32; 3]>,
    /// What was worked around.
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl Error {
    fn at(line: usize, cause: impl std::fmt::Display) -> Self {
        Self(format!("line {line}: {cause}"))
    }
}

impl Scan {
    /// Adds a polygon, as a fan.
    fn add_face(&mut self, corners: &[u32]) {
        self.triangles.extend(corners.windows(2).skip(1).map(|pair| [corners[0], pair[0], pair[1]]));
    }
}

/// The bytes may be gzipped, and in UTF-16.
pub fn read(bytes: &[u8]) -> Result<Scan, Error> {
    if stl::is_binary(bytes) {
        return Ok(stl::binary(bytes));
    }
    let plain = if bytes.starts_with(b"ply") { Cow::Borrowed(bytes) } else { opened(bytes)?.into() };
    let first_word = text::lines(&plain).next().and_then(|line| line.words().next()).unwrap_or_default();
    let is_obj = |line: text::Line| line.words().next() == Some(b"v");
    let scan = if stl::is_binary(&plain) {
        stl::binary(&plain)
    } else if first_word == b"ply" {
        ply::read(&plain)?
    } else if plain[..plain.len().min(1000)].contains(&0) {
        return Err(Error("it is no PLY file, and no text: if it is a binary STL, it is cut short".into()));
    } else if first_word.eq_ignore_ascii_case(b"solid") {
        stl::ascii(&plain)?
    } else if off::is_keyword(first_word) {
        off::read(&plain)?
    } else if text::lines(&plain).take(100).any(is_obj) {
        obj::read(&plain)?
    } else {
        table::read(&plain)?
    };
    if scan.points.is_empty() {
        return Err(Error("it holds no points: a scan is PLY, OBJ, STL, OFF, or rows of x, y and z".into()));
    }
    Ok(scan)
}

fn opened(bytes: &[u8]) -> Result<Vec<u8>, Error> {
    let mut plain = Vec::new();
    TextReader::new(bytes)
        .and_then(|reader| reader.take(MAX_BYTES as u64 + 1).read_to_end(&mut plain))
        .map_err(|cause| Error(cause.to_string()))?;
    if plain.len() > MAX_BYTES {
        return Err(Error(format!("it is larger than the limit of {MAX_BYTES} bytes")));
    }
    Ok(plain)
}
