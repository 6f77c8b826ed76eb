use std::fmt;

use crate::line::{FIELD_WIDTH, integer_field};

/// An entity's place in the Directory section. It prints as the pointer that the file uses, such as `D13`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct EntityId(u32);

impl EntityId {
    pub fn from_index(index: usize) -> Self {
        Self(index as u32)
    }

    /// `None` for a number that cannot be the first line of a directory entry.
    pub fn from_pointer(pointer: i64) -> Option<Self> {
        u32::try_from(pointer).ok().filter(|pointer| pointer % 2 == 1).map(|pointer| Self(pointer / 2))
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn pointer(self) -> u32 {
        2 * self.0 + 1
    }
}

impl fmt::Display for EntityId {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "D{}", self.pointer())
    }
}

/// The four digit pairs of a directory entry's status field.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Status {
    pub hidden: bool,
    /// 0 independent, 1 physically dependent, 2 logically dependent, 3 both.
    pub dependence: u8,
    /// 0 geometry, 1 annotation, 2 definition, 3 other, 4 logical, 5 parameter space, 6 construction.
    pub usage: u8,
    pub hierarchy: u8,
}

impl Status {
    pub fn is_physically_dependent(self) -> bool {
        matches!(self.dependence, 1 | 3)
    }

    fn parse(field: &[u8]) -> Self {
        let pair =
            |index: usize| field.get(2 * index..2 * index + 2).and_then(integer_field).unwrap_or(0) as u8;
        Self { hidden: pair(0) == 1, dependence: pair(1), usage: pair(2), hierarchy: pair(3) }
    }
}

/// A directory entry. A negative structure, font, level or colour is a pointer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Directory {
    /// The entity type number.
    pub kind: u32,
    pub form: i32,
    pub structure: i32,
    pub font: i32,
    pub level: i32,
    pub view: i32,
    pub matrix: i32,
    pub label_display: i32,
    pub status: Status,
    pub weight: i32,
    pub colour: i32,
    /// Padded with blanks.
    pub label: [u8; FIELD_WIDTH],
    pub subscript: i32,
}

/// The column numbers, from 0, of the fields that a rewrite changes.
pub(crate) const FIRST_LINE_FIELD: usize = 1;
pub(crate) const LINE_COUNT_FIELD: usize = 3;
pub(crate) const FORM_FIELD: usize = 4;

impl Directory {
    /// An independent entity of type `kind`, with every other field at its default.
    pub fn new(kind: u32) -> Self {
        Self {
            kind,
            form: 0,
            structure: 0,
            font: 0,
            level: 0,
            view: 0,
            matrix: 0,
            label_display: 0,
            status: Status::default(),
            weight: 0,
            colour: 0,
            label: [b' '; FIELD_WIDTH],
            subscript: 0,
        }
    }

    /// The entry on two lines' data columns, and the number of its first Parameter line.
    ///
    /// Junk is an error only in the fields that decide the shape.
    pub(crate) fn parse(first: &[u8], second: &[u8]) -> Result<(Self, i32), String> {
        let loose = |line, index| integer_field(field(line, index)).unwrap_or(0);
        let strict = |line, index, name: &str| {
            let text = field(line, index);
            integer_field(text)
                .ok_or_else(|| format!("the {name} is `{}`, not a number", text.escape_ascii()))
        };
        let kind = strict(first, 0, "entity type")?;
        let repeated = loose(second, 0);
        if kind < 0 || (repeated != kind && repeated != 0 && kind != 0) {
            return Err(format!("the two lines of a directory entry give types {kind} and {repeated}"));
        }
        let mut label = [b' '; FIELD_WIDTH];
        label[..field(second, 7).len()].copy_from_slice(field(second, 7));
        let directory = Self {
            kind: kind as u32,
            form: strict(second, FORM_FIELD, "form number")?,
            structure: loose(first, 2),
            font: loose(first, 3),
            level: loose(first, 4),
            view: loose(first, 5),
            matrix: strict(first, 6, "matrix pointer")?,
            label_display: loose(first, 7),
            status: Status::parse(field(first, 8)),
            weight: loose(second, 1),
            colour: loose(second, 2),
            label,
            subscript: loose(second, 8),
        };
        Ok((directory, strict(first, FIRST_LINE_FIELD, "parameter pointer")?))
    }

    /// The data columns of the entry's two lines.
    pub(crate) fn format(&self, first_line: usize, line_count: usize) -> [Vec<u8>; 2] {
        let Self { kind, form, structure, font, level, view, matrix, label_display, weight, colour, .. } =
            self;
        let Status { hidden, dependence, usage, hierarchy } = self.status;
        let status = format!("{:02}{dependence:02}{usage:02}{hierarchy:02}", u8::from(hidden));
        let first = format!(
            "{kind:8}{first_line:8}{structure:8}{font:8}{level:8}{view:8}{matrix:8}{label_display:8}{status}"
        );
        let mut second = format!("{kind:8}{weight:8}{colour:8}{line_count:8}{form:8}{:16}", "").into_bytes();
        second.extend(self.label);
        second.extend(format!("{:8}", self.subscript).bytes());
        [first.into_bytes(), second]
    }
}

pub(crate) fn field(line: &[u8], index: usize) -> &[u8] {
    &line[line.len().min(index * FIELD_WIDTH)..line.len().min((index + 1) * FIELD_WIDTH)]
}
