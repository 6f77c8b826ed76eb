//! Stanford PLY, in ASCII and in both byte orders.

use crate::text::{Line, all_lines, count, number, quoted};
use crate::{Error, Scan};

#[derive(Clone, Copy)]
enum Type {
    Signed(usize),
    Unsigned(usize),
    Real(usize),
}

struct Property<'a> {
    name: &'a [u8],
    /// The type of a list's length.
    length: Option<Type>,
    kind: Type,
}

struct Element<'a> {
    name: &'a [u8],
    count: usize,
    properties: Vec<Property<'a>>,
}

/// What follows the header.
struct Body<'a> {
    rest: &'a [u8],
    /// `None` for text.
    is_big_endian: Option<bool>,
}

fn kind(line: Line, word: &[u8]) -> Result<Type, Error> {
    Ok(match word {
        b"char" | b"int8" => Type::Signed(1),
        b"short" | b"int16" => Type::Signed(2),
        b"int" | b"int32" => Type::Signed(4),
        b"int64" => Type::Signed(8),
        b"uchar" | b"uint8" => Type::Unsigned(1),
        b"ushort" | b"uint16" => Type::Unsigned(2),
        b"uint" | b"uint32" => Type::Unsigned(4),
        b"uint64" => Type::Unsigned(8),
        b"float" | b"float32" => Type::Real(4),
        b"double" | b"float64" => Type::Real(8),
        _ => return Err(line.error(format!("{} is no type of PLY", quoted(word)))),
    })
}

fn header(bytes: &[u8]) -> Result<(Vec<Element<'_>>, Body<'_>), Error> {
    const END: &[u8] = b"end_header";
    let is_end = |window: &[u8]| b"\r\n".contains(&window[0]) && &window[1..] == END;
    let end = bytes
        .windows(END.len() + 1)
        .position(is_end)
        .ok_or(Error("its header has no `end_header`".into()))?;
    let (mut elements, mut is_big_endian) = (Vec::<Element>::new(), None);
    for line in all_lines(&bytes[..end]) {
        let property = match line.words().collect::<Vec<_>>()[..] {
            [b"format", format, ..] => {
                is_big_endian = (format != b"ascii").then_some(format == b"binary_big_endian");
                continue;
            }
            [b"element", name, stated] => {
                let count =
                    count(stated).ok_or_else(|| line.error(format!("{} is no count", quoted(stated))))?;
                elements.push(Element { name, count, properties: Vec::new() });
                continue;
            }
            [b"property", b"list", length, item, name] => {
                Property { name, length: Some(kind(line, length)?), kind: kind(line, item)? }
            }
            [b"property", item, name] => Property { name, length: None, kind: kind(line, item)? },
            [b"property" | b"element", ..] => return Err(line.error("it has too many words, or too few")),
            _ => continue,
        };
        elements
            .last_mut()
            .ok_or_else(|| line.error("a property needs an element"))?
            .properties
            .push(property);
    }
    let rest = &bytes[end + 1 + END.len()..];
    let ending = if rest.starts_with(b"\r\n") { 2 } else { 1 };
    Ok((elements, Body { rest: rest.get(ending..).unwrap_or_default(), is_big_endian }))
}

impl Body<'_> {
    fn next(&mut self, kind: Type) -> Option<f64> {
        let Some(is_big_endian) = self.is_big_endian else {
            let text = self.rest.trim_ascii_start();
            let (word, rest) =
                text.split_at(text.iter().position(u8::is_ascii_whitespace).unwrap_or(text.len()));
            self.rest = rest;
            return number(word);
        };
        let (Type::Signed(size) | Type::Unsigned(size) | Type::Real(size)) = kind;
        let bytes = self.rest.split_off(..size)?.iter();
        let push = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let bits = if is_big_endian { bytes.fold(0, push) } else { bytes.rfold(0, push) };
        Some(match kind {
            Type::Unsigned(_) => bits as f64,
            Type::Signed(_) => ((bits << (64 - 8 * size)) as i64 >> (64 - 8 * size)) as f64,
            Type::Real(4) => f32::from_bits(bits as u32).into(),
            Type::Real(_) => f64::from_bits(bits),
        })
    }

    /// One item's coordinates, where it has any. Its list of vertices goes to `list`.
    fn item(&mut self, properties: &[Property], list: &mut Vec<f64>) -> Option<[f64; 3]> {
        let mut point = [0.0; 3];
        for property in properties {
            let length = property.length.map_or(Some(1.0), |kind| self.next(kind))?;
            for _ in 0..length as usize {
                match (self.next(property.kind)?, property.name) {
                    (value, &[axis @ b'x'..=b'z']) => point[usize::from(axis - b'x')] = value,
                    (value, b"vertex_indices" | b"vertex_index") => list.push(value),
                    _ => {}
                }
            }
        }
        Some(point)
    }
}

pub fn read(bytes: &[u8]) -> Result<Scan, Error> {
    let (elements, mut body) = header(bytes)?;
    let has =
        |element: &Element, axis: &[u8]| element.properties.iter().any(|property| property.name == axis);
    let vertices = elements.iter().find(|element| element.name == b"vertex");
    let vertices = vertices.filter(|element| [b"x", b"y", b"z"].iter().all(|axis| has(element, *axis)));
    let total = vertices.ok_or(Error("its header has no vertex with x, y and z".into()))?.count;
    let (mut scan, mut list) = (Scan::default(), Vec::new());
    for Element { name, count, properties } in
        elements.iter().filter(|element| !element.properties.is_empty())
    {
        for index in 1..=*count {
            let error = |cause: &str| Error(format!("{} {index} of {count}: {cause}", quoted(name)));
            list.clear();
            let point =
                body.item(properties, &mut list).ok_or_else(|| error("a number is missing, or is none"))?;
            if *name == b"vertex" {
                scan.points.push(point);
            } else if *name == b"face" {
                if !list.iter().all(|&corner| corner.fract() == 0.0 && (0.0..total as f64).contains(&corner))
                {
                    return Err(error(&format!("it names a vertex that is none of the {total}")));
                }
                scan.add_face(&list.iter().map(|&corner| corner as u32).collect::<Vec<_>>());
            }
        }
    }
    Ok(scan)
}
