//! The deposit stage, and the recording of releases.

use serde_json::json;

use super::verifying::allowance;
use super::{Figures, Job, figures, text};
use crate::brep::Model;
use crate::escrow::{self, Entry, Original, Release, Store};
use crate::exchange::CadFile;
use crate::pipeline::pages::with_slashes;
use crate::pipeline::wrappers::{unwrap, unwrapped_name};
use crate::watermark::Method;

/// A release that waits for the later stages, so that its entry names their files too.
pub(super) struct Releasing<'a> {
    store: &'a Store,
    original: Original,
    pub release: Release,
    /// The position of its stage, and how many tolerances came before that.
    stage: usize,
    loosened: usize,
}

impl Releasing<'_> {
    pub fn add_file(&mut self, bytes: &[u8]) {
        self.release.files.push(blake3::hash(bytes).to_string());
    }
}

pub(super) fn in_store(cause: escrow::Error) -> String {
    match cause {
        escrow::Error::Compare { .. } => cause.to_string(),
        cause => format!("in escrow, {cause}"),
    }
}

fn receipt(entry: &Entry) -> Figures {
    figures(json!({ "entry": entry.number, "entry_hash": entry.hash }))
}

impl<'a> Job<'a> {
    fn original(&self, bytes: Vec<u8>, model: &Model) -> Original {
        Original::new(&with_slashes(&unwrapped_name(self.name.clone())), bytes, model)
    }

    pub(super) fn deposit(&mut self, store: &Store) -> Result<Figures, String> {
        let bytes = unwrap(self.bytes.clone())?;
        let model = self.read(bytes.clone())?.model;
        let mut all = Figures::new();
        for entry in store.deposit(&[self.original(bytes, &model)]).map_err(in_store)? {
            let part = entry
                .record
                .part()
                .map(|part| json!({ "original": part.original, "original_name": part.name }));
            all.extend(figures(part).into_iter().chain(receipt(&entry)));
        }
        Ok(all)
    }

    /// `bytes` and `model` are the part before its stamp.
    pub(super) fn start_release(
        &self,
        store: &'a Store,
        (to, method): (&str, Method),
        bytes: Vec<u8>,
        model: &Model,
    ) -> Result<Releasing<'a>, String> {
        let original = self.original(bytes, model);
        let release = store.draft(&original, to, method).map_err(in_store)?;
        Ok(Releasing {
            store,
            original,
            release,
            stage: self.outcome.stages.len(),
            loosened: self.loosened.len(),
        })
    }

    /// It may be called again: a store records the same release once.
    pub(super) fn record_releases(&mut self) -> Result<(), String> {
        for Releasing { store, original, release, stage, loosened } in &mut self.releases {
            let loosened = &self.loosened[*loosened..];
            if !loosened.is_empty() {
                let file = CadFile::read(original.bytes().into()).map_err(text)?;
                release.tolerance = Some(allowance(loosened, &file.model));
            }
            let entry = store.release(original, release).map_err(in_store)?;
            let facts = json!({ "original": release.original, "recipient": release.recipient, "released": entry.date });
            self.outcome.stages[*stage].figures.extend(figures(facts).into_iter().chain(receipt(&entry)));
        }
        Ok(())
    }
}
