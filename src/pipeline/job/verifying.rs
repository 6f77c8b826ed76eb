//! The verify stage.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::escrow::in_store;
use super::{Figures, Job, Place, figures, text};
use crate::Length;
use crate::brep::{Entity, Model};
use crate::escrow::Store;
use crate::exchange::CadFile;
use crate::pipeline::inputs::{self, Input};
use crate::pipeline::wrappers::{unwrap, without_ending};
use crate::pipeline::{Status, Verifying};
use crate::verify::{
    Comparison, IndexEntry, Provenance, Subject, Verdict, compare_files, index_page, report_page,
};
use crate::watermark::{Key, check_seals, diagonal, read_against, read_stamp};

const NOT_FOUND: &str = "no original in the escrow store is like it";

/// The original that a file was compared with.
struct Compared {
    name: String,
    bytes: Vec<u8>,
    /// `None` where it has the file's bytes.
    file: Option<CadFile>,
    comparison: Comparison,
}

/// The sum of these tolerances, in millimetres. A percentage is of the model's size.
pub(super) fn allowance(tolerances: &[Length], model: &Model) -> f64 {
    let has_share = tolerances.iter().any(|length| matches!(length, Length::Percent(_)));
    let size = if has_share { diagonal(model) } else { 0.0 };
    tolerances.iter().map(|length| length.of(size)).sum()
}

/// The original of `input` at `place`, which is a file or a folder.
pub fn original_of(input: &Input, place: &Path) -> PathBuf {
    if !place.is_dir() {
        return place.into();
    }
    let bare = without_ending(input.name.clone(), &["bpz"]);
    let names = [input.name.clone(), bare.clone(), bare.with_added_extension("bpz")];
    names.iter().map(|name| place.join(name)).find(|path| path.is_file()).unwrap_or_else(|| place.join(bare))
}

/// `original` is what was read from `path`.
fn compare_with(
    path: &Path,
    original: Result<Vec<u8>, String>,
    (received, own): (&CadFile, &[u8]),
    tolerance: Option<Length>,
) -> Result<Compared, String> {
    let name = path.display().to_string();
    let named = |cause: String| format!("the original {name}: {cause}");
    let bytes = original.and_then(unwrap).map_err(named)?;
    let file =
        (bytes != own).then(|| CadFile::read(bytes.clone()).map_err(text)).transpose().map_err(named)?;
    let comparison = match &file {
        Some(original) => compare_files(received, original, tolerance).map_err(text)?,
        None => Comparison::identical(),
    };
    Ok(Compared { name, bytes, file, comparison })
}

/// A file without an original gets a page too, or an older page would be taken for its own.
fn page(received: Subject, compared: Option<Compared>, all: &Figures, has_key: bool) -> Vec<u8> {
    let Some(Compared { name, bytes, file, comparison }) = &compared else {
        return index_page(&[IndexEntry::not_compared(received.name, NOT_FOUND)]);
    };
    let words = |key| all.get(key).and_then(Value::as_str).map(String::from);
    let stamp = (has_key && words("message").is_none()).then_some("none under this key");
    let listed = |key| {
        let faces: Vec<_> = all.get(key)?.as_array()?.iter().filter_map(Value::as_str).collect();
        Some(if faces.is_empty() { "none".into() } else { faces.join(", ") })
    };
    let facts = [
        ("Found in escrow by", words("found_by")),
        ("Stamp", stamp.map(String::from)),
        ("Intact seals", all.get("sealed_faces").map(Value::to_string)),
        ("Faces with a broken seal", listed("changed_faces")),
    ];
    let provenance = Provenance {
        message: words("message"),
        recipient: words("recipient"),
        released: words("released"),
        facts: facts.into_iter().filter_map(|(label, value)| Some((label.into(), value?))).collect(),
    };
    let model = file.as_ref().map_or(received.model, |file| &file.model);
    report_page(comparison, received, Subject { name, bytes, model }, &provenance)
}

impl Job<'_> {
    pub(super) fn verify(
        &mut self,
        options: &Verifying,
        key: Option<&Key>,
        store: Option<&Store>,
        place: Place,
    ) -> Result<Figures, String> {
        let bytes = unwrap(self.bytes.clone())?;
        let file = self.read(bytes.clone())?;
        let loosened = (!self.loosened.is_empty()).then(|| allowance(&self.loosened, &file.model));
        let tolerance = options.tolerance.or(loosened.map(Length::Millimetres));
        let mut all = figures(json!({ "verdict": null, "max_deviation": null, "message": null }));
        let compared = match (store, &options.original, &self.source) {
            (Some(store), ..) => self.compare_in(store, (&file, &bytes), tolerance, &mut all)?,
            (_, Some(place), _) => {
                let path = original_of(self.input, place);
                Some(compare_with(&path, inputs::read(&path), (&file, &bytes), tolerance)?)
            }
            (.., Some(source)) if place.follows_change => {
                Some(compare_with(&self.input.path, Ok(source.clone()), (&file, &bytes), tolerance)?)
            }
            _ => None,
        };
        if let Some(Compared { comparison, .. }) = &compared {
            self.warn(comparison.notes.iter().cloned());
            if !matches!(comparison.verdict, Verdict::Identical | Verdict::SameShape) {
                self.outcome.status = Status::Mismatch;
            }
            all.extend(figures(comparison));
            if let Some(motion) = comparison.motion {
                all["motion"]["text"] = motion.to_string().into();
            }
            all.insert("summary".into(), IndexEntry::compared("", comparison, None).remark.into());
        }
        if let Some(key) = key {
            let original = compared.as_ref().and_then(|compared| compared.file.as_ref());
            all.extend(self.read_marks(&file.model, original.map(|file| &file.model), key));
        }
        if place.destination.is_some() {
            let name = if place.follows_change { &self.name } else { &self.input.path }.display().to_string();
            let mut facts = all.clone();
            if self.input.is_staged {
                // The coordinator's ledger gives the date.
                facts.remove("released");
            }
            self.aside = Some(page(
                Subject { name: &name, bytes: &bytes, model: &file.model },
                compared,
                &facts,
                key.is_some(),
            ));
        }
        Ok(all)
    }

    /// Adds what the store knows of the file to `all`.
    fn compare_in(
        &mut self,
        store: &Store,
        (file, bytes): (&CadFile, &[u8]),
        tolerance: Option<Length>,
        all: &mut Figures,
    ) -> Result<Option<Compared>, String> {
        if self.outcome.status != Status::Mismatch {
            self.record_releases()?;
        }
        let identity = store.identify(file, &[bytes, &self.bytes], tolerance).map_err(in_store)?;
        self.warn(identity.notes.into_iter());
        let found = identity.found.as_ref();
        let release = found.and_then(|found| found.release.as_ref());
        all.extend(figures(json!({
            "found_by": found.map(|found| found.by),
            "original": found.map(|found| &found.part.original),
            "original_name": found.map(|found| &found.part.name),
            "recipient": release.map(|(release, _)| &release.recipient),
            "released": release.map(|(_, date)| date),
        })));
        if found.is_none() {
            self.outcome.status = Status::Mismatch;
            all.insert("summary".into(), NOT_FOUND.into());
        }
        Ok(identity.found.map(|found| Compared {
            name: found.part.name,
            bytes: found.bytes,
            file: Some(found.file),
            comparison: found.comparison,
        }))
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
