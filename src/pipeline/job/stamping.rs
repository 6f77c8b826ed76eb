//! The stamp stage, and the check that later stages keep what it wrote.

use std::path::Path;

use super::{Figures, Job, figures, text};
use crate::brep::Model;
use crate::escrow::Store;
use crate::exchange::CadFile;
use crate::pipeline::wrappers::{unwrap, wrap_for};
use crate::pipeline::{Message, Stamping};
use crate::watermark::{self, Key, Method, read_against, read_stamp};

pub(super) struct Mark<'a> {
    pub key: &'a Key,
    pub method: Method,
    /// `None` where the part went on unstamped.
    pub message: Option<String>,
    /// The part that was stamped, for a method that is read against it.
    before: Option<Model>,
}

impl Mark<'_> {
    pub fn read(&self, model: &Model) -> Option<String> {
        match &self.before {
            Some(before) => read_against(model, before, self.key),
            None => read_stamp(model, self.key),
        }
    }
}

impl<'a> Job<'a> {
    pub(super) fn stamp(
        &mut self,
        &Stamping { ref message, method, tolerance, optional, .. }: &Stamping,
        key: &'a Key,
        store: Option<&'a Store>,
        destination: Option<&Path>,
    ) -> Result<Figures, String> {
        let bytes = unwrap(std::mem::take(&mut self.bytes))?;
        let original = store.map(|store| (store, bytes.clone()));
        let mut file = self.read(bytes)?;
        self.warn_of_ending(file.header().format, destination);
        let message = match (message, original) {
            (Message::Text(text), _) => text.clone(),
            (Message::Release { to, .. }, Some((store, bytes))) => {
                let releasing = self.start_release(store, (to, method), bytes, &file.model)?;
                self.releases.push_mut(releasing).release.message.clone().unwrap_or_default()
            }
            (Message::Release { .. }, None) => return Err("no store was given".into()),
        };
        let before = method.needs_original().then(|| file.model.clone());
        let (mut all, message) = match watermark::stamp_by(&mut file.model, key, &message, method, tolerance)
        {
            Ok(stamped) => {
                self.loosened.extend(tolerance);
                (figures(stamped), Some(message))
            }
            Err(cause @ watermark::Error::NoRoom { .. }) if optional => {
                self.outcome.warnings.push(format!("it goes on unstamped: {cause}"));
                (Figures::new(), None)
            }
            Err(cause) => return Err(text(cause)),
        };
        let (bytes, warnings) = file.write_back().map_err(text)?;
        self.warn(warnings.into_iter());
        all.insert("method".into(), method.name().into());
        all.insert("message".into(), message.clone().into());
        if let Some(own) = self.releases.last_mut().filter(|_| store.is_some()) {
            own.release.message.clone_from(&message);
        }
        // Inside any wrapper, which a recipient may change.
        self.releases.iter_mut().for_each(|release| release.add_file(&bytes));
        self.marks.push(Mark { key, method, message, before });
        self.require_marks(&bytes, |_| true)?;
        self.bytes = wrap_for(destination.unwrap_or(Path::new("")), bytes)?;
        Ok(all)
    }

    /// Fails unless the chosen ones of this pipeline's stamps read back from a new file.
    pub(super) fn require_marks(
        &self,
        bytes: &[u8],
        is_chosen: impl Fn(&Mark) -> bool,
    ) -> Result<(), String> {
        let mut marks = self.marks.iter().filter(|mark| mark.message.is_some() && is_chosen(mark)).peekable();
        if marks.peek().is_none() {
            return Ok(());
        }
        let model = CadFile::read(unwrap(bytes.into())?).map_err(text)?.model;
        marks.find(|mark| mark.read(&model) != mark.message).map_or(Ok(()), |lost| {
            Err(format!("the `{}` stamp does not read back from the written file", lost.method))
        })
    }
}
