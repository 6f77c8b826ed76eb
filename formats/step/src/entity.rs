use std::borrow::Cow;
use std::fmt;

use crate::Value;

/// The number after an entity's `#`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct EntityId(pub u64);

impl fmt::Display for EntityId {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "#{}", self.0)
    }
}

/// One record of a DATA section.
#[derive(Clone, Debug, PartialEq)]
pub struct Entity<'a> {
    pub id: EntityId,
    /// Never empty. A simple instance has one.
    pub parts: Vec<Part<'a>>,
}

impl<'a> Entity<'a> {
    /// The part of an upper-case type name.
    pub fn part(&self, name: &str) -> Option<&Part<'a>> {
        self.parts.iter().find(|part| part.name == name)
    }

    pub fn is_complex(&self) -> bool {
        self.parts.len() > 1
    }

    pub fn into_owned(self) -> Entity<'static> {
        Entity { id: self.id, parts: self.parts.into_iter().map(Part::into_owned).collect() }
    }
}

/// A type name with its attributes.
#[derive(Clone, Debug, PartialEq)]
pub struct Part<'a> {
    /// In upper case, when read from a file.
    pub name: Cow<'a, str>,
    pub values: Vec<Value<'a>>,
}

impl<'a> Part<'a> {
    pub fn new(name: impl Into<Cow<'a, str>>, values: impl IntoIterator<Item = Value<'a>>) -> Self {
        Self { name: name.into(), values: values.into_iter().collect() }
    }

    pub fn into_owned(self) -> Part<'static> {
        Part::new(self.name.into_owned(), self.values.into_iter().map(Value::into_owned))
    }
}
