//! Opening an escrow store for a stage, and taking an original out of one.

use std::path::Path;

use serde_json::json;

use super::job::{figures, unwritable};
use super::outputs::{Claims, Pending, names_folder};
use super::wrappers::wrap_for;
use super::{ConfigError, Outcome, StageResult, Status, Written};
use crate::escrow::{Error, Store};
use crate::watermark::Key;

pub(super) fn open(folder: &Path, key: Option<&Key>, creates: bool) -> Result<Store, ConfigError> {
    let opened = match (Store::open(folder, key), key) {
        (Err(Error::NoStore), Some(key)) if creates => Store::open_or_create(folder, key).inspect(|store| {
            tracing::info!(
                "made the escrow store {}, with the public key {}",
                folder.display(),
                store.public_key()
            );
        }),
        (opened, _) => opened,
    };
    opened.map_err(|cause| ConfigError::at(folder, cause))
}

/// Writes the original that [`Store::find`] gives for `what` to a file, to `-`, or into a folder.
pub fn retrieve(folder: &Path, what: &str, output: &Path) -> Result<Outcome, ConfigError> {
    let (store, mut outcome) = (open(folder, None, false)?, Outcome::new(folder));
    let write = |outcome: &mut Outcome| {
        let part = store.find(what).map_err(|cause| cause.to_string())?;
        let name = Path::new(&part.name).file_name().filter(|_| names_folder(output));
        let path = name.map_or(output.into(), |name| output.join(name));
        let mut claims = Claims::default();
        claims.protect_store(folder);
        claims.claim(&path, folder)?;
        let bytes = wrap_for(&path, store.get(&part).map_err(|cause| cause.to_string())?)?;
        let pending = Pending::new(&path, &bytes).map_err(|cause| unwritable(&path, cause))?;
        (outcome.bytes, outcome.up_to_date) = (part.bytes, matches!(pending, Pending::Unchanged));
        pending.commit().map_err(|cause| unwritable(&path, cause))?;
        let figures = figures(json!({ "original": part.original, "original_name": part.name }));
        outcome.stages.push(StageResult { kind: "get".into(), figures });
        outcome.outputs.push(Written::new(&path, &bytes));
        Ok(())
    };
    if let Err(cause) = write(&mut outcome) {
        (outcome.status, outcome.error) = (Status::Failed, Some(cause));
    }
    Ok(outcome)
}
