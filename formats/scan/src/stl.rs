//! STL, in ASCII and binary. Each triangle has its own points.

use crate::text::{lines, quoted};
use crate::{Error, Scan};

const HEAD_BYTES: usize = 84;
const TRIANGLE_BYTES: usize = 50;

/// By its size, since a binary file may start with `solid` too.
pub fn is_binary(bytes: &[u8]) -> bool {
    let stated = bytes.get(80..).and_then(<[u8]>::first_chunk).map(|&count| u32::from_le_bytes(count));
    let size = stated
        .filter(|&count| count > 0)
        .map(|count| HEAD_BYTES as u64 + TRIANGLE_BYTES as u64 * u64::from(count));
    // Some writers add a line end.
    size.is_some_and(|size| (size..size + 3).contains(&(bytes.len() as u64)))
}

pub fn binary(bytes: &[u8]) -> Scan {
    let mut scan = Scan::default();
    for record in bytes[HEAD_BYTES..].chunks_exact(TRIANGLE_BYTES) {
        let (numbers, first) = (record.as_chunks().0, scan.points.len() as u32);
        scan.points.extend(
            [3, 6, 9].map(|at| [0, 1, 2].map(|axis| f64::from(f32::from_le_bytes(numbers[at + axis])))),
        );
        scan.triangles.push([first, first + 1, first + 2]);
    }
    scan
}

pub fn ascii(text: &[u8]) -> Result<Scan, Error> {
    let (mut scan, mut corners) = (Scan::default(), Vec::new());
    let (mut unclosed, mut has_ended) = (0usize, false);
    for line in lines(text) {
        let word = line.words().next().unwrap_or_default();
        let is = |keyword: &str| word.eq_ignore_ascii_case(keyword.as_bytes());
        has_ended = is("endsolid") || is("end");
        if is("vertex") {
            corners.push(scan.points.len() as u32);
            scan.points.push(line.point(1)?);
        } else if has_ended || ["solid", "facet", "outer", "endloop", "endfacet", "color"].into_iter().any(is)
        {
            if matches!(corners.len(), 1 | 2) {
                return Err(line.error("a facet needs three vertices"));
            }
            scan.add_face(&corners);
            corners.clear();
            unclosed = (unclosed + usize::from(is("facet"))).saturating_sub(is("endfacet").into());
        } else {
            return Err(line.error(format!("{} is no word of STL", quoted(word))));
        }
    }
    if !has_ended {
        return Err(Error("it ends without `endsolid`: is it cut short?".into()));
    } else if unclosed > 0 {
        scan.warnings.push(format!("{unclosed} facets lack their `endfacet`, and were read all the same"));
    }
    Ok(scan)
}
