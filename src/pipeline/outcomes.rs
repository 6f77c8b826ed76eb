//! A batch's outcomes, of which all but the first few wait on disk.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::sync::{Mutex, PoisonError};

use serde::{Serialize, Serializer};

use super::{Outcome, Status};
use crate::pack::archive::ReadAt;

/// A batch of no more inputs than this needs no temporary file.
const MOST_HELD: usize = 64;

#[derive(Debug)]
enum Slot {
    Held(Box<Outcome>),
    Spilled { start: u64, length: u32 },
}

/// What became of each input, in the order of the inputs. It serializes as a list.
#[derive(Debug, Default)]
pub struct Outcomes {
    slots: Vec<Option<Slot>>,
    /// It has no name, so nothing is left of it however the process ends.
    spill: Option<Mutex<File>>,
}

impl Outcomes {
    pub fn len(&self) -> usize {
        self.slots.len()
    }

    pub fn is_empty(&self) -> bool {
        self.slots.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = Outcome> {
        (0..self.len()).filter_map(|index| self.get(index))
    }

    pub(super) fn has(&self, index: usize) -> bool {
        matches!(self.slots.get(index), Some(Some(_)))
    }

    pub(super) fn get(&self, index: usize) -> Option<Outcome> {
        Some(match *self.slots.get(index)?.as_ref()? {
            Slot::Held(ref outcome) => Outcome::clone(outcome),
            Slot::Spilled { start, length } => self.read(start, length).unwrap_or_else(|cause| Outcome {
                status: Status::Failed,
                error: Some(format!("its result was lost from a temporary file: {cause}")),
                ..Outcome::new(format!("input {}", index + 1).as_ref())
            }),
        })
    }

    /// One that the disk has no room for stays in memory.
    pub(super) fn set(&mut self, index: usize, outcome: Outcome) {
        if index >= self.len() {
            self.slots.resize_with(index + 1, || None);
        }
        let spilled = (index >= MOST_HELD).then(|| self.write(&outcome).ok()).flatten();
        self.slots[index] = Some(spilled.unwrap_or_else(|| Slot::Held(outcome.into())));
    }

    fn write(&mut self, outcome: &Outcome) -> io::Result<Slot> {
        let spill = match &mut self.spill {
            Some(spill) => spill,
            none => none.insert(tempfile::tempfile()?.into()),
        };
        let (file, text) =
            (spill.get_mut().unwrap_or_else(PoisonError::into_inner), serde_json::to_vec(outcome)?);
        let (start, length) =
            (file.seek(SeekFrom::End(0))?, text.len().try_into().map_err(io::Error::other)?);
        file.write_all(&text).map(|()| Slot::Spilled { start, length })
    }

    fn read(&self, start: u64, length: u32) -> io::Result<Outcome> {
        let (spill, mut text) =
            (self.spill.as_ref().ok_or(io::ErrorKind::NotFound)?, vec![0; length as usize]);
        spill.lock().unwrap_or_else(PoisonError::into_inner).read_at(start, &mut text)?;
        Ok(serde_json::from_slice(&text)?)
    }
}

impl Serialize for Outcomes {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.iter())
    }
}
