use std::borrow::Cow;

use crate::{EntityId, escape};

/// One parameter.
#[derive(Clone, Debug, PartialEq)]
pub enum Value<'a> {
    /// `$`
    Unset,
    /// `*`
    Derived,
    Integer(i64),
    Real(f64),
    /// What stands between the apostrophes, less line breaks. [`crate::Document::decode`] undoes the escapes.
    Text(Cow<'a, [u8]>),
    /// In upper case, without the points.
    Enum(Cow<'a, str>),
    /// Hexadecimal digits. The first counts the unused bits.
    Binary(Cow<'a, str>),
    Reference(EntityId),
    List(Vec<Value<'a>>),
    /// As in `LENGTH_MEASURE(1.)`.
    Typed(Cow<'a, str>, Box<Value<'a>>),
    /// Edition 3's `@12`, `@CONSTANT` or `#CONSTANT`, with its sign: defined in another file or in the schema.
    External(Cow<'a, str>),
}

impl<'a> Value<'a> {
    pub fn text(text: &str) -> Self {
        Self::Text(escape::escape(text).into())
    }

    pub fn enumeration(name: &str) -> Self {
        Self::Enum(name.to_ascii_uppercase().into())
    }

    pub fn typed(name: impl Into<Cow<'a, str>>, value: impl Into<Self>) -> Self {
        Self::Typed(name.into(), Box::new(value.into()))
    }

    /// The value inside any type names. The `as_` methods all look through these.
    #[inline]
    pub fn untyped(&self) -> &Self {
        let mut value = self;
        while let Self::Typed(_, inner) = value {
            value = inner;
        }
        value
    }

    #[inline]
    pub fn as_real(&self) -> Option<f64> {
        match *self.untyped() {
            Self::Integer(number) => Some(number as f64),
            Self::Real(number) => Some(number),
            _ => None,
        }
    }

    /// Some writers give whole numbers a decimal point.
    #[inline]
    pub fn as_integer(&self) -> Option<i64> {
        match *self.untyped() {
            Self::Integer(number) => Some(number),
            Self::Real(number) if number.fract() == 0.0 && number.abs() < 1e15 => Some(number as i64),
            _ => None,
        }
    }

    #[inline]
    pub fn as_reference(&self) -> Option<EntityId> {
        match *self.untyped() {
            Self::Reference(id) => Some(id),
            _ => None,
        }
    }

    #[inline]
    pub fn as_list(&self) -> Option<&[Self]> {
        match self.untyped() {
            Self::List(values) => Some(values),
            _ => None,
        }
    }

    #[inline]
    pub fn as_enum(&self) -> Option<&str> {
        match self.untyped() {
            Self::Enum(name) => Some(name),
            _ => None,
        }
    }

    /// `None` for `.U.` too.
    #[inline]
    pub fn as_bool(&self) -> Option<bool> {
        match self.as_enum()? {
            "T" | "TRUE" => Some(true),
            "F" | "FALSE" => Some(false),
            _ => None,
        }
    }

    pub(crate) fn spelled_text(&self) -> Option<&[u8]> {
        match self.untyped() {
            Self::Text(text) => Some(text),
            _ => None,
        }
    }

    pub fn into_owned(self) -> Value<'static> {
        match self {
            Self::Unset => Value::Unset,
            Self::Derived => Value::Derived,
            Self::Integer(number) => Value::Integer(number),
            Self::Real(number) => Value::Real(number),
            Self::Text(text) => Value::Text(text.into_owned().into()),
            Self::Enum(name) => Value::Enum(name.into_owned().into()),
            Self::Binary(digits) => Value::Binary(digits.into_owned().into()),
            Self::Reference(id) => Value::Reference(id),
            Self::List(values) => Value::List(values.into_iter().map(Self::into_owned).collect()),
            Self::Typed(name, value) => Value::typed(name.into_owned(), value.into_owned()),
            Self::External(name) => Value::External(name.into_owned().into()),
        }
    }
}

impl From<f64> for Value<'_> {
    fn from(number: f64) -> Self {
        Self::Real(number)
    }
}

impl From<usize> for Value<'_> {
    fn from(count: usize) -> Self {
        Self::Integer(count as i64)
    }
}

impl From<bool> for Value<'_> {
    fn from(flag: bool) -> Self {
        Self::Enum(if flag { "T" } else { "F" }.into())
    }
}

impl From<EntityId> for Value<'_> {
    fn from(id: EntityId) -> Self {
        Self::Reference(id)
    }
}

impl From<Vec<Self>> for Value<'_> {
    fn from(values: Vec<Self>) -> Self {
        Self::List(values)
    }
}

/// Collects a list.
impl<T: Into<Self>> FromIterator<T> for Value<'_> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        Self::List(values.into_iter().map(Into::into).collect())
    }
}
