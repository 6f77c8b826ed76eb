//! What each type of entity is, and where its pointers stand among its parameters.

use brepress_iges::{Directory, EntityId, Error, Parameters};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Points,
    Curve,
    Face,
    Shell,
    Solid,
    Group,
    Definition,
    Instance,
    /// A shape that is not read.
    Unsupported(&'static str),
    /// Part of a shape, or no shape at all.
    Other,
}

pub(super) fn role(directory: &Directory) -> Role {
    match (directory.kind, directory.form) {
        (106, 1..=3) | (116, _) => Role::Points,
        (100 | 102 | 104 | 112 | 126 | 130 | 141 | 142, _) | (106, 11..=13 | 63) | (110, 0) => Role::Curve,
        (108 | 114 | 118 | 120 | 122 | 128 | 140 | 143 | 144 | 196 | 198 | 510, _) | (402, 9) => Role::Face,
        (514, _) => Role::Shell,
        (186, _) => Role::Solid,
        (402, 1 | 7 | 14 | 15) => Role::Group,
        (308, _) => Role::Definition,
        (408, _) => Role::Instance,
        (150..=168 | 180 | 182 | 184 | 430, _) => Role::Unsupported("constructive solid geometry"),
        (412 | 414, _) => Role::Unsupported("arrays of subfigures"),
        (416, _) => Role::Unsupported("references to other files"),
        (420, _) => Role::Unsupported("network subfigures"),
        (136, _) => Role::Unsupported("finite elements"),
        _ => Role::Other,
    }
}

/// Whether an entity of this type can point to shapes.
pub(super) fn has_children(directory: &Directory) -> bool {
    match directory.kind {
        402 => role(directory) != Role::Other,
        kind => {
            matches!(kind, 102 | 108 | 118..=122 | 130 | 140..=144 | 162 | 164 | 180..=198 | 308 | 320 | 408 | 412..=414 | 430 | 504..=514)
        }
    }
}

/// Passes over an entity's own parameters, up to its attachments, and gives the entities that it is made of.
///
/// False for a type whose layout is not known.
pub(super) fn pass_over(
    directory: &Directory,
    record: &mut Parameters,
    children: &mut Vec<EntityId>,
) -> Result<bool, Error> {
    walk_over(directory, Walk { record, children, places: None })
}

/// Where the pointers to an entity's parts stand among its parameters. `None` for a type whose layout is not known.
pub(super) fn pointer_places(
    directory: &Directory,
    mut record: Parameters,
) -> Result<Option<Vec<usize>>, Error> {
    let (mut places, count) = (Vec::new(), record.rest().len());
    let walk = Walk { record: &mut record, children: &mut Vec::new(), places: Some(&mut places) };
    Ok(walk_over(directory, walk)?.then(|| places.iter().map(|left| count - left).collect()))
}

fn walk_over(directory: &Directory, mut walk: Walk) -> Result<bool, Error> {
    let optional = if directory.form == 1 { "**" } else { "" };
    match directory.kind {
        100 => walk.fields(".......")?,
        104 => walk.fields("...........")?,
        106 => {
            let width = [2, 3, 6][walk.record.integer()?.clamp(1, 3) as usize - 1];
            let count = walk.record.count(width)?;
            walk.record.skip(count * width + usize::from(width == 2));
        }
        112 => {
            walk.record.skip(3);
            let count = walk.record.count(13)?;
            walk.record.skip(13 * (count + 1));
        }
        114 => {
            walk.record.skip(2);
            let [in_u, in_v] = [walk.record.count(1)? + 1, walk.record.count(1)? + 1];
            walk.record.skip(in_u.saturating_mul(in_v).saturating_mul(48).saturating_add(in_u + in_v));
        }
        108 => walk.fields("....*....")?,
        110 => walk.fields("......")?,
        116 => walk.fields("....")?,
        118 | 120 => walk.fields("**..")?,
        122 => walk.fields("*...")?,
        130 => walk.fields("*.*...........")?,
        140 => walk.fields("....*")?,
        142 => walk.fields(".***.")?,
        162 | 164 | 182 | 412 | 414 | 430 => walk.fields("*")?,
        190 => walk.fields(&["**", optional.get(1..).unwrap_or_default()].concat())?,
        192 => walk.fields(&["**.", optional.get(1..).unwrap_or_default()].concat())?,
        194 | 198 => walk.fields(&["**..", optional.get(1..).unwrap_or_default()].concat())?,
        196 => walk.fields(&["*.", optional].concat())?,
        408 => walk.fields("*....")?,
        102 => walk.list("", "*")?,
        143 => walk.list(".*", "*")?,
        186 => walk.list("*.", "*.")?,
        184 => walk.list("", "*")?,
        308 | 320 => walk.list("..", "*")?,
        402 if directory.form != 9 => walk.list("", "*")?,
        504 => walk.list("", "**.*.")?,
        514 => walk.list("", "*.")?,
        144 => walk.counted("*.", "*")?,
        402 => walk.counted(".", "*")?,
        510 => walk.counted("*", ".")?,
        141 => walk.nested("..*", "*.", "*")?,
        508 => walk.nested("", ".*..", ".*")?,
        180 => {
            for _ in 0..walk.record.count(1)? {
                let item = walk.record.integer()?;
                walk.children.extend(EntityId::from_pointer(-item));
            }
        }
        126 | 128 => {
            let directions = if directory.kind == 126 { 1 } else { 2 };
            let sizes = super::splines::sizes(walk.record, directions)?;
            let knots: usize = sizes.iter().map(|(count, degree)| count + degree + 1).sum();
            let controls: usize = sizes.iter().map(|(count, _)| count).product();
            walk.record.skip(3 + directions + knots + 4 * controls);
            if !super::splines::lacks_ranges(walk.record, directions) {
                walk.record.skip(6 - directions);
            }
        }
        _ => return Ok(false),
    }
    Ok(true)
}

/// Reads by patterns, in which `*` is a pointer and `.` any other value.
struct Walk<'a> {
    record: &'a mut Parameters,
    children: &'a mut Vec<EntityId>,
    /// For each child, how many values were left before it was read.
    places: Option<&'a mut Vec<usize>>,
}

impl Walk<'_> {
    fn fields(&mut self, pattern: &str) -> Result<(), Error> {
        for field in pattern.bytes() {
            match field {
                b'*' => {
                    let (left, child) = (self.record.rest().len(), self.record.optional_pointer()?);
                    self.children.extend(child);
                    self.places.iter_mut().for_each(|places| places.extend(child.map(|_| left)));
                }
                _ => self.record.skip(1),
            }
        }
        Ok(())
    }

    /// `head`, a count, and that many items.
    fn list(&mut self, head: &str, item: &str) -> Result<(), Error> {
        self.fields(head)?;
        (0..self.record.count(item.len())?).try_for_each(|_| self.fields(item))
    }

    /// `head`, a count, `then`, and that many pointers.
    fn counted(&mut self, head: &str, then: &str) -> Result<(), Error> {
        self.fields(head)?;
        let count = self.record.count(1)?;
        self.fields(then)?;
        self.record.require(count)?;
        (0..count).try_for_each(|_| self.fields("*"))
    }

    /// `head`, and a list whose items each end in a list.
    fn nested(&mut self, head: &str, item: &str, inner: &str) -> Result<(), Error> {
        self.fields(head)?;
        (0..self.record.count(item.len() + 1)?).try_for_each(|_| self.list(item, inner))
    }
}

/// For telling people what else a file holds.
pub(super) fn describe(kind: u32) -> String {
    let name = match kind {
        100..=198 | 502..=514 => "geometry outside the part",
        202..=230 => "annotation",
        302..=322 => "definition",
        402 => "association",
        404 => "drawing",
        406 => "property",
        410 => "view",
        _ => "other",
    };
    format!("{kind} ({name})")
}
