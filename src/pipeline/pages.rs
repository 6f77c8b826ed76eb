//! Where the pages of a verify stage go, and the pages that list a whole batch.

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::inputs::is_standard_stream;
use super::outputs::Pending;
use super::wrappers::has_ending;
use super::{Outcome, Outcomes, Status};
use crate::site;
use crate::verify::{IndexEntry, index_page};

/// Whether `path` names one page, and not a folder.
pub(super) fn is_page(path: &Path) -> bool {
    is_standard_stream(path) || has_ending(path, &["html", "htm"])
}

/// For the pages of several inputs.
pub(super) fn folder(path: &Path) -> PathBuf {
    if !is_page(path) {
        return path.into();
    }
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push("-pages");
    path.with_file_name(name)
}

pub(super) fn index(path: &Path, alone: bool) -> Option<PathBuf> {
    if is_page(path) { (!alone).then(|| path.into()) } else { Some(path.join("index.html")) }
}

/// Each outcome comes with the place of its page. They are read from their figures, which a rerun has too.
pub(super) fn write_index<'a>(
    path: &Path,
    stage: usize,
    outcomes: impl Iterator<Item = (Outcome, Option<&'a Path>)>,
) -> std::io::Result<()> {
    let entry = |(outcome, page): (Outcome, Option<&Path>)| {
        let Some(result) = outcome.stages.get(stage).filter(|_| outcome.error.is_none()) else {
            let how = if outcome.status == Status::Skipped { "skipped, as " } else { "" };
            return IndexEntry::not_compared(
                &outcome.file,
                &format!("{how}{}", outcome.error.as_deref().unwrap_or("")),
            );
        };
        let figure = |key| result.figures.get(key).unwrap_or(&Value::Null);
        let mut entry = IndexEntry::not_compared(&outcome.file, figure("summary").as_str().unwrap_or(""));
        entry.verdict = serde_json::from_value(figure("verdict").clone()).ok();
        entry.max_deviation = figure("max_deviation").as_f64();
        entry.recipient = figure("recipient").as_str().map(Into::into);
        entry.report = page.and_then(|page| page.strip_prefix(path.parent()?).ok()).map(with_slashes);
        entry
    };
    Pending::new(path, &index_page(&outcomes.map(entry).collect::<Vec<_>>()))?.commit()
}

/// The site lists the inputs that passed every stage. With none, an earlier site stays as it is.
pub(super) fn write_site(
    folder: &Path,
    (stage, title): (usize, &str),
    outcomes: &Outcomes,
) -> std::io::Result<()> {
    let done = outcomes.iter().filter(|outcome| outcome.status == Status::Done);
    let listed = done
        .filter_map(|outcome| serde_json::from_value(outcome.stages.get(stage)?.figures.clone().into()).ok());
    let parts: Vec<_> = listed.collect();
    let files = if parts.is_empty() { Vec::new() } else { site::files(title, &parts) };
    files.iter().try_for_each(|(name, bytes)| Pending::new(&folder.join(name), bytes)?.commit())
}

/// A relative path, spelled alike on every system.
pub(super) fn with_slashes(path: &Path) -> String {
    path.iter().map(|part| part.to_string_lossy()).collect::<Vec<_>>().join("/")
}
