//! Bare points, one in a row: XYZ, ASC, PTS, CSV.

use crate::text::{Line, all_lines, number, quoted};
use crate::{Error, Scan};

/// The rows that the separator is judged by.
const SAMPLED_ROWS: usize = 1000;

/// What stands between fields. `None` is any run of blanks.
type Separator = Option<u8>;

/// Without their quotes and padding, and without empty ones at the end.
fn fields<'a>(line: Line<'a>, separator: Separator, into: &mut Vec<&'a [u8]>) {
    let mut is_quoted = false;
    let parts = line.text.split(|&byte| {
        is_quoted ^= byte == b'"';
        !is_quoted && separator.map_or(byte.is_ascii_whitespace(), |separator| byte == separator)
    });
    let bare = |field: &'a [u8]| match field.trim_ascii() {
        [b'"', inner @ .., b'"'] => inner.trim_ascii(),
        field => field,
    };
    into.clear();
    into.extend(parts.map(bare).filter(|field| separator.is_some() || !field.is_empty()));
    while into.pop_if(|field| field.is_empty()).is_some() {}
}

fn is_comment(line: Line) -> bool {
    ["#", "//", "%"].iter().any(|mark| line.text.trim_ascii_start().starts_with(mark.as_bytes()))
}

fn numbers_in(fields: &[&[u8]]) -> usize {
    fields.iter().filter(|field| number(field).is_some()).count()
}

/// The one that gives most rows three numbers. A comma comes last, as it may be a decimal mark.
fn separator(text: &[u8]) -> Separator {
    let rows = |separator: &Separator| {
        let is_point = |&line: &Line| {
            let mut row = Vec::new();
            fields(line, *separator, &mut row);
            numbers_in(&row) >= 3 && !row.iter().any(|field| field.ends_with(b","))
        };
        all_lines(text).take(SAMPLED_ROWS).filter(is_point).count()
    };
    [Some(b','), None, Some(b'\t'), Some(b'|'), Some(b';')].into_iter().max_by_key(rows).flatten()
}

/// The columns that a header calls x, y and z, as in `X`, `//X`, `pos_x` or `x [mm]`, and how many it has.
fn named_columns(line: Line, separator: Separator) -> Option<([usize; 3], usize)> {
    let mut names = Vec::new();
    fields(line, separator, &mut names);
    let is_aside = |name: &[u8]| matches!(name, [b'[' | b'(', ..] | b"#" | b"//" | b"%");
    names.retain(|name| separator.is_some() || !is_aside(name));
    let column = |axis: &[u8]| {
        let is_axis = |word: &[u8]| word.eq_ignore_ascii_case(axis);
        let is_bare = |name: &&[u8]| is_axis(name);
        let holds = |name: &&[u8]| name.split(|byte| !byte.is_ascii_alphabetic()).any(is_axis);
        names.iter().position(is_bare).or_else(|| names.iter().position(holds))
    };
    let columns @ [x, y, z] = [column(b"x")?, column(b"y")?, column(b"z")?];
    (x != y && y != z && x != z).then_some((columns, names.len()))
}

/// Whether the first column counts the rows, and leaves three others.
fn is_numbered<'a>(rows: impl Iterator<Item = Line<'a>>, separator: Separator) -> bool {
    let mut row = Vec::new();
    let first = |line: Line<'a>| {
        fields(line, separator, &mut row);
        row.first().filter(|_| row.len() > 3).and_then(|field| number(field))
    };
    let firsts: Vec<_> = rows.take(SAMPLED_ROWS).filter_map(first).collect();
    firsts.len() > 3 && firsts.windows(2).all(|pair| pair[1] == pair[0] + 1.0)
}

pub fn read(text: &[u8]) -> Result<Scan, Error> {
    let (separator, mut scan, mut row) = (separator(text), Scan::default(), Vec::new());
    let (mut lines, mut header, mut heading) = (all_lines(text).peekable(), None, Vec::new());
    let is_heading = |line: &Line<'_>| {
        let mut own = Vec::new();
        fields(*line, separator, &mut own);
        is_comment(*line) || numbers_in(&own) < 3 || numbers_in(&own[..own.len().min(4)]) < 2
    };
    while let Some(line) = lines.next_if(is_heading) {
        header = named_columns(line, separator).or(header);
        heading.push(line);
    }
    let Some(&first) = lines.peek() else { return Ok(scan) };
    fields(first, separator, &mut row);
    // A first point with a fault in it looks like a heading.
    if let Some(&line) = heading.last().filter(|line| !is_comment(**line)) {
        let mut own = Vec::new();
        fields(line, separator, &mut own);
        if let Some(word) = own.iter().find(|word| number(word).is_none()).filter(|_| numbers_in(&own) == 2) {
            scan.warnings.push(format!(
                "line {} was taken for a heading, as {} is no number",
                line.number,
                quoted(word)
            ));
        }
    }
    let (columns, width) = match header {
        Some((columns, width)) => {
            (columns, width.min(row.len()).max(columns.into_iter().max().unwrap_or(0) + 1))
        }
        None if number(row[0]).is_none() => ([1, 2, 3], row.len().max(4)),
        None if is_numbered(lines.clone(), separator) => {
            scan.warnings.push("the first column counts the rows, so the next three were taken".into());
            ([1, 2, 3], row.len())
        }
        None => ([0, 1, 2], row.len()),
    };
    let has_points = || lines.clone().take(SAMPLED_ROWS).any(|line| line.text.contains(&b'.'));
    if separator == Some(b',')
        && header.is_none()
        && width >= 5
        && !has_points()
        && !first.text.contains(&b'"')
    {
        return Err(first.error(
            "its commas may be decimal marks: separate the numbers by `;`, or name x, y and z in a header",
        ));
    }
    let mut marks = [false; 2];
    for line in lines.filter(|line| !is_comment(*line)) {
        fields(line, separator, &mut row);
        if row.is_empty() || heading.iter().rev().take(4).any(|earlier| earlier.text == line.text) {
            continue;
        }
        // With commas between the fields, a decimal comma makes one too many.
        let most = if separator == Some(b',') { header.map_or(width, |header| header.1) } else { usize::MAX };
        if row.len() > most || columns.iter().any(|&column| column >= row.len()) {
            return Err(line.error(format!("it has {} fields, where a point has {width}", row.len())));
        }
        let [x, y, z] = columns.map(|column| row[column]);
        marks = [0, 1].map(|at| marks[at] || [x, y, z].iter().any(|field| field.contains(&b".,"[at])));
        if marks == [true; 2] {
            return Err(
                line.error("numbers have both points and commas: write them without marks for thousands")
            );
        }
        scan.points.push([line.number(x)?, line.number(y)?, line.number(z)?]);
    }
    Ok(scan)
}
