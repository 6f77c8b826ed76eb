//! The inputs that earlier runs finished, as their report and their journal tell.

use std::collections::HashMap;
use std::path::Path;

use serde::de::{Deserialize, Deserializer, SeqAccess, Visitor};

use super::journal::Journal;
use super::{Outcome, Outcomes, Status, report};

#[derive(Default)]
pub(super) struct Earlier {
    outcomes: Outcomes,
    /// By the hash of the file's name.
    places: HashMap<blake3::Hash, usize>,
}

impl Earlier {
    /// A report that cannot be read holds none.
    pub fn of_report(path: &Path) -> Self {
        let mut earlier: Self = report::read(path).unwrap_or_default();
        earlier.extend(Journal::beside(path).outcomes());
        earlier
    }

    /// The last outcome of that file. Its fingerprint tells whether it still holds.
    pub fn of(&self, file: &Path) -> Option<Outcome> {
        self.outcomes.get(*self.places.get(&blake3::hash(file.display().to_string().as_bytes()))?)
    }
}

impl Extend<Outcome> for Earlier {
    fn extend<I: IntoIterator<Item = Outcome>>(&mut self, outcomes: I) {
        for outcome in
            outcomes.into_iter().filter(|own| own.status == Status::Done && own.fingerprint.is_some())
        {
            let place = self.outcomes.len();
            self.places.insert(blake3::hash(outcome.file.as_bytes()), place);
            self.outcomes.set(place, outcome);
        }
    }
}

// One at a time, so that the list is never in memory whole.
impl<'de> Deserialize<'de> for Earlier {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Self::default())
    }
}

impl<'de> Visitor<'de> for Earlier {
    type Value = Self;

    fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("a list of outcomes")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut list: A) -> Result<Self, A::Error> {
        while let Some(outcome) = list.next_element()? {
            self.extend([outcome]);
        }
        Ok(self)
    }
}
