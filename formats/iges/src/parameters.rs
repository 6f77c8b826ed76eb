use crate::value::Record;
use crate::{Delimiters, EntityId, Error, Place, Value, Warning};

/// A cursor over one entity's parameters, after its type number. Its errors name the entity.
#[derive(Clone, Debug)]
pub struct Parameters {
    values: Vec<Value>,
    next: usize,
    place: Place,
    entity_count: usize,
    miscounted: bool,
    decimal_points: bool,
}

/// The two optional pointer groups that end every record.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Attachments {
    pub associativities: Vec<EntityId>,
    pub properties: Vec<EntityId>,
}

impl Parameters {
    pub(crate) fn parse(record: &[u8], delimiters: Delimiters, place: Place, entity_count: usize) -> Self {
        let Record { values, miscounted, .. } = Record::parse(record, delimiters);
        let (miscounted, decimal_points) = (miscounted.is_some(), memchr::memchr(b'.', record).is_some());
        Self { next: values.len().min(1), values, place, entity_count, miscounted, decimal_points }
    }

    pub fn place(&self) -> Place {
        self.place
    }

    /// The values that have not been read yet.
    #[inline]
    pub fn rest(&self) -> &[Value] {
        &self.values[self.next..]
    }

    /// What was worked around in splitting the record.
    pub fn warning(&self) -> Option<Warning> {
        self.miscounted
            .then(|| self.place.warning("a string has a wrong length, and was read up to its delimiter"))
    }

    #[inline]
    fn take<T>(&mut self, default: T, what: &str, convert: impl Fn(&Value) -> Option<T>) -> Result<T, Error> {
        let Some(value) = self.values.get(self.next) else {
            return Err(self.place.error(format!("the record ends before parameter {}", self.next.max(1))));
        };
        self.next += 1;
        match (convert(value), value) {
            (Some(converted), _) => Ok(converted),
            (None, Value::Default) => Ok(default),
            (None, _) => Err(self.unexpected(what)),
        }
    }

    #[cold]
    fn unexpected(&self, what: &str) -> Error {
        let mut spelling = self.values[self.next - 1].spell();
        spelling.truncate(40);
        self.place.error(format!("parameter {} is `{}`, not {what}", self.next - 1, spelling.escape_ascii()))
    }

    #[inline]
    pub fn real(&mut self) -> Result<f64, Error> {
        self.take(0.0, "a number", Value::as_real)
    }

    /// For a parameter that writers leave empty, or leave out at the end of the record.
    pub fn real_or(&mut self, default: f64) -> Result<f64, Error> {
        if self.rest().is_empty() { Ok(default) } else { self.take(default, "a number", Value::as_real) }
    }

    pub fn reals(&mut self, count: usize) -> Result<Vec<f64>, Error> {
        self.require(count)?;
        let mut reals = Vec::with_capacity(count);
        reals.extend(self.rest()[..count].iter().map_while(Value::as_real));
        self.next += reals.len();
        for _ in reals.len()..count {
            reals.push(self.real()?);
        }
        Ok(reals)
    }

    #[inline]
    pub fn integer(&mut self) -> Result<i64, Error> {
        self.take(0, "a whole number", Value::as_integer)
    }

    /// For a parameter that writers leave empty, or leave out at the end of the record.
    pub fn integer_or(&mut self, default: i64) -> Result<i64, Error> {
        if self.rest().is_empty() {
            Ok(default)
        } else {
            self.take(default, "a whole number", Value::as_integer)
        }
    }

    /// A string. Anything else, or nothing, reads as an empty one.
    pub fn text(&mut self) -> Vec<u8> {
        let text = self.rest().first().and_then(Value::as_text).unwrap_or_default().to_vec();
        self.skip(1);
        text
    }

    /// Passes over up to `count` values.
    pub fn skip(&mut self, count: usize) {
        self.next += count.min(self.rest().len());
    }

    /// A count of items that take at least `width` values each. One beyond the data is an error.
    pub fn count(&mut self, width: usize) -> Result<usize, Error> {
        let count = usize::try_from(self.integer()?).map_err(|_| self.unexpected("a count"))?;
        self.require(count.saturating_mul(width))?;
        Ok(count)
    }

    /// Checks a size that counts imply, before anything is allocated for it.
    pub fn require(&self, count: usize) -> Result<(), Error> {
        match self.rest().len() {
            left if left < count => Err(self
                .place
                .error(format!("a count calls for {count} more values, and the record holds {left}"))),
            _ => Ok(()),
        }
    }

    /// `None` for 0, an empty field, or the end of the record.
    pub fn optional_pointer(&mut self) -> Result<Option<EntityId>, Error> {
        match self.integer_or(0)? {
            0 => Ok(None),
            pointer => {
                self.entity(pointer).map(Some).ok_or_else(|| self.unexpected("a pointer to an entity"))
            }
        }
    }

    pub fn pointer(&mut self) -> Result<EntityId, Error> {
        let pointer = self.integer()?;
        self.entity(pointer).ok_or_else(|| self.unexpected("a pointer to an entity"))
    }

    fn entity(&self, pointer: i64) -> Option<EntityId> {
        EntityId::from_pointer(pointer.saturating_abs()).filter(|id| id.index() < self.entity_count)
    }

    /// A count, then that many pointers. Null ones are left out.
    pub fn pointer_list(&mut self) -> Result<Vec<EntityId>, Error> {
        (0..self.count(1)?).filter_map(|_| self.optional_pointer().transpose()).collect()
    }

    /// Reads the pointer groups, once the entity's own parameters have been read.
    ///
    /// `None` if the rest of the record is something else, as when a writer used decimal commas.
    pub fn attachments(&mut self) -> Option<Attachments> {
        let mut group = || if self.rest().is_empty() { Some(Vec::new()) } else { self.pointer_list().ok() };
        let attachments = Attachments { associativities: group()?, properties: group()? };
        let is_blank =
            |value: &Value| value.as_real().map_or(*value == Value::Default, |number| number == 0.0);
        self.rest().iter().all(is_blank).then_some(attachments)
    }

    /// False for a record that was written with decimal commas.
    pub fn has_decimal_points(&self) -> bool {
        self.decimal_points
    }
}
