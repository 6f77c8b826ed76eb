//! Packs and unpacks a file that need not fit in memory.

use std::io::Read;
use std::path::Path;

use serde_json::json;

use super::job::{figures, unwritable};
use super::outputs::{Pending, Spool};
use super::{Action, Outcome, StageResult};
use crate::pack;
use crate::progress::Task;

struct Counted<R>(R, Task);

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.0.read(buffer).inspect(|&count| self.1.advance(count as u64))
    }
}

/// Takes `input` through an exact pack stage or an unpack stage.
pub(super) fn run(
    action: &Action,
    input: impl Read,
    destination: &Path,
    threads: usize,
    outcome: &mut Outcome,
) -> Result<(), String> {
    let mut spool = Spool::new(destination).map_err(|cause| unwritable(destination, cause))?;
    let packs = matches!(action, Action::Pack { .. });
    let task = Task::start(if packs { "packing" } else { "unpacking" }, outcome.bytes);
    let mut input = Counted(input, task).take(u64::MAX);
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
