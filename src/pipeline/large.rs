//! Packs and unpacks a file that need not fit in memory.

use std::io::Read;
use std::path::Path;

use serde_json::json;

use super::job::{figures, unwritable};
use super::outputs::{Pending, Spool};
use super::{Action, Outcome, StageResult};
use crate::pack;

/// Takes `input` through an exact pack stage or an unpack stage.
pub(super) fn run(
    action: &Action,
    input: impl Read,
    destination: &Path,
    threads: usize,
    outcome: &mut Outcome,
) -> Result<(), String> {
    let mut spool = Spool::new(destination).map_err(|cause| unwritable(destination, cause))?;
    let mut input = input.take(u64::MAX);
    let packs = matches!(action, Action::Pack { .. });
    let done = match packs {
        true => pack::pack_stream(&mut input, &mut spool, threads),
        false => pack::unpack_stream(&mut input, &mut spool, threads),
    };
    outcome.bytes = u64::MAX - input.limit();
    done.map_err(|cause| explain(cause, destination))?;
    let (pending, written) = spool.finish().map_err(|cause| unwritable(destination, cause))?;
    let figures = figures(match packs {
        true => {
            json!({ "packed_bytes": written.bytes, "ratio": outcome.bytes as f64 / written.bytes as f64 })
        }
        false => json!({ "unpacked_bytes": written.bytes }),
    });
    outcome.stages.push(StageResult { kind: action.name().into(), figures });
    outcome.up_to_date = matches!(pending, Pending::Unchanged);
    pending.commit().map_err(|cause| unwritable(destination, cause))?;
    outcome.outputs.push(written);
    Ok(())
}

pub(super) fn explain(cause: pack::Error, destination: &Path) -> String {
    match cause {
        pack::Error::Write(cause) => unwritable(destination, cause),
        other => other.to_string(),
    }
}
