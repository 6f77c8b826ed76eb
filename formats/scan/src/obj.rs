//! Wavefront OBJ.

use crate::text::{lines, quoted};
use crate::{Error, Scan};

pub fn read(text: &[u8]) -> Result<Scan, Error> {
    let (mut scan, mut corners) = (Scan::default(), Vec::new());
    let total = lines(text).filter(|line| line.words().next() == Some(b"v")).count();
    for line in lines(text) {
        let mut words = line.words();
        match words.next() {
            Some(b"v") => scan.points.push(line.point(1)?),
            Some(b"f") => {
                corners.clear();
                for word in words {
                    let index = index(word, scan.points.len()).filter(|&index| index < total);
                    let missing = || line.error(format!("{} is none of the {total} vertices", quoted(word)));
                    corners.push(index.ok_or_else(missing)? as u32);
                }
                if corners.len() < 3 {
                    return Err(line.error("a face needs three vertices"));
                }
                scan.add_face(&corners);
            }
            _ => {}
        }
    }
    Ok(scan)
}

/// The file counts from 1, or back from the `known` vertices.
fn index(word: &[u8], known: usize) -> Option<usize> {
    let stated: isize = str::from_utf8(word.split(|&byte| byte == b'/').next()?).ok()?.parse().ok()?;
    if stated < 0 { known.checked_add_signed(stated) } else { stated.unsigned_abs().checked_sub(1) }
}
