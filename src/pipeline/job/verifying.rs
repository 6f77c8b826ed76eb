//! The verify stage.

use std::path::{Path, PathBuf};

use serde_json::json;

use super::{Figures, Job, figures, text};
use crate::Length;
use crate::brep::{Entity, Model};
use crate::exchange::CadFile;
use crate::pipeline::inputs::{self, Input};
use crate::pipeline::wrappers::{unwrap, without_ending};
use crate::pipeline::{Status, Verifying};
use crate::verify::{Verdict, compare};
use crate::watermark::{Key, check_seals, read_against, read_stamp};

/// The original of `input` at `place`, which is a file or a folder.
pub fn original_of(input: &Input, place: &Path) -> PathBuf {
    if !place.is_dir() {
        return place.into();
    }
    let bare = without_ending(input.name.clone(), &["bpz"]);
    let names = [input.name.clone(), bare.clone(), bare.with_added_extension("bpz")];
    names.iter().map(|name| place.join(name)).find(|path| path.is_file()).unwrap_or_else(|| place.join(bare))
}

impl Job<'_> {
    /// `against_source` says that the pipeline's input serves where no original is named.
    pub(super) fn verify(
        &mut self,
        options: &Verifying,
        key: Option<&Key>,
        against_source: bool,
    ) -> Result<Figures, String> {
        let path = options.original.as_ref().map(|place| original_of(self.input, place));
        let named = |cause: String| {
            format!("the original {}: {cause}", path.as_ref().unwrap_or(&self.input.path).display())
        };
        let original = match &path {
            Some(path) => Some(inputs::read(path).map_err(named)?),
            None => self.source.clone().filter(|_| against_source),
        };
        let (original, bytes) =
            (original.map(unwrap).transpose().map_err(named)?, unwrap(self.bytes.clone())?);
        let is_identical = original.as_ref() == Some(&bytes);
        let file = self.read(bytes)?;
        let original = original.filter(|_| !is_identical).map(CadFile::read).transpose();
        let original = original.map_err(|cause| named(text(cause)))?;

        let mut all = figures(json!({ "verdict": null, "max_deviation": null, "message": null }));
        if is_identical {
            all.extend(figures(json!({ "verdict": Verdict::Identical, "max_deviation": 0.0 })));
        } else if let Some(original) = &original {
            let tolerance = options.tolerance.or_else(|| self.allowance(&original.model));
            let mut comparison = compare(&file.model, &original.model, tolerance).map_err(text)?;
            self.outcome.warnings.append(&mut comparison.notes);
            if comparison.verdict != Verdict::SameShape {
                self.outcome.status = Status::Mismatch;
            }
            all.extend(figures(comparison));
        }
        if let Some(key) = key {
            all.extend(self.read_marks(&file.model, original.as_ref().map(|file| &file.model), key));
        }
        Ok(all)
    }

    /// How far the earlier stages may have moved the part, if at all.
    fn allowance(&self, original: &Model) -> Option<Length> {
        if let [] | [Length::Percent(_)] = self.loosened[..] {
            return self.loosened.first().copied();
        }
        let has_share = self.loosened.iter().any(|length| matches!(length, Length::Percent(_)));
        let bounds = has_share.then(|| original.measure().bounds).flatten();
        let size = bounds.map_or(0.0, |bounds| bounds.diagonal());
        let sum: f64 = self.loosened.iter().map(|length| length.of(size)).sum();
        Some(Length::Millimetres(sum))
    }

    /// The message and the seals under `key`.
    fn read_marks(&mut self, model: &Model, original: Option<&Model>, key: &Key) -> Figures {
        let seals = check_seals(model, key);
        let own = self.marks.iter().filter(|mark| mark.key == key);
        let own: Vec<_> = own.map(|mark| (mark.read(model), &mark.message)).collect();
        let (message, is_expected) = if own.is_empty() {
            let message = read_stamp(model, key).or_else(|| read_against(model, original?, key));
            let is_marked = message.is_some() || seals.is_some();
            (message, is_marked)
        } else {
            let is_expected = own.iter().all(|(found, written)| found == *written);
            (own.into_iter().find_map(|(found, _)| found), is_expected)
        };
        if !is_expected || seals.as_ref().is_some_and(|seals| !seals.changed.is_empty()) {
            self.outcome.status = Status::Mismatch;
        }
        let mut all = figures(json!({ "message": message }));
        if let Some(seals) = seals {
            let names = |faces: &[Entity]| faces.iter().map(Entity::to_string).collect::<Vec<_>>();
            all.extend(figures(json!({
                "sealed_faces": seals.intact,
                "changed_faces": names(&seals.changed),
                "unsealed_faces": names(&seals.unsealed),
            })));
        }
        all
    }
}
