//! Geomview's OFF.

use crate::text::{count, lines};
use crate::{Error, Scan};

/// With normals, colours or texture after each vertex, the keyword gets a prefix.
pub fn is_keyword(word: &[u8]) -> bool {
    let prefix = word.iter().take_while(|letter| b"STCN".contains(letter)).count();
    word[prefix..].strip_prefix(b"OFF").is_some_and(|rest| rest.iter().all(u8::is_ascii_digit))
}

pub fn read(text: &[u8]) -> Result<Scan, Error> {
    let mut lines = lines(text);
    let mut next = |what: &str| lines.next().ok_or_else(|| Error(format!("it ends before {what}")));
    let mut head = next("its keyword")?;
    head.text =
        head.text[head.text.iter().take_while(|byte| byte.is_ascii_alphabetic()).count()..].trim_ascii();
    if head.text.is_empty() {
        head = next("its counts")?;
    }
    let mut counts = head.words().map(count);
    let (Some(Some(points)), Some(Some(faces))) = (counts.next(), counts.next()) else {
        return Err(head.error("the counts of vertices and faces must stand here"));
    };
    let (mut scan, mut corners) = (Scan::default(), Vec::new());
    for _ in 0..points {
        scan.points.push(next("the last of its vertices")?.point(0)?);
    }
    for _ in 0..faces {
        let line = next("the last of its faces")?;
        let mut numbers = line.words().map(count);
        let size = numbers.next().flatten().unwrap_or(usize::MAX);
        corners.clear();
        corners
            .extend(numbers.take(size).flatten().filter(|&index| index < points).map(|index| index as u32));
        if corners.len() != size {
            return Err(line.error(format!("a face is a count, and that many of the {points} vertices")));
        }
        scan.add_face(&corners);
    }
    Ok(scan)
}
