//! Gathers a batch's files into one archive, and lists and unpacks archives.

use std::collections::{BTreeMap, HashSet};
use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde_json::json;
use tempfile::TempPath;

use super::inputs::is_standard_stream;
use super::job::{figures, unwritable};
use super::large::explain;
use super::outputs::{Pending, Spool, real_path};
use super::unfinished::{Listed, Unfinished};
use super::wrappers::wrap_for;
use super::{Outcome, Outcomes, StageResult, Status, Written};
use crate::pack::archive::{Archive, Member, Mode, Piece, ReadAt, Writer, check_name};
use crate::pack::{self, lossy};
use crate::progress::Task;

/// What an input gives to the archive. It waits on disk until every input is done, so that their order is fixed.
pub(super) enum Content {
    /// The input itself.
    InPlace(PathBuf),
    Spooled((TempPath, Listed), Mode),
}

impl Content {
    /// `bytes` are a file, or a `.bpz` of it if `is_packed`.
    pub fn spool(bytes: &[u8], is_packed: bool) -> Result<Self, String> {
        // A part that was packed exactly after all is better off sharing a model with its neighbours.
        if is_packed && !lossy::is_lossy(bytes) {
            return Self::spool(&pack::unpack(bytes).map_err(|cause| cause.to_string())?, false);
        }
        let spooled =
            Unfinished::private().and_then(|file| file.as_file().write_all(bytes).map(|()| file.closed()));
        let path = spooled.map_err(|cause| format!("a temporary file cannot be written: {cause}"))?;
        Ok(Self::Spooled(path, if is_packed { Mode::Lossy } else { Mode::Exact }))
    }
}

/// A relative path as an archive spells it.
pub(super) fn member_name(path: &Path) -> Result<String, String> {
    let parts: Option<Vec<_>> = path.iter().map(|part| part.to_str()).collect();
    let name = parts.ok_or("its name is not UTF-8, as names in an archive must be")?.join("/");
    check_name(&name).map(|()| name).map_err(|cause| cause.to_string())
}

/// Each one's name and content, by the number of its input.
type Members = BTreeMap<usize, (String, Content)>;

/// Writes the archive, and adds it to the outcome of each member, or else the reason why it is not there.
pub(super) fn write(path: &Path, members: Members, outcomes: &mut Outcomes, threads: usize) {
    if members.is_empty() {
        return;
    }
    let result = write_members(path, &members, threads);
    let (mut count, mut bytes) = (0, 0);
    for (index, (name, _)) in members {
        let Some(mut outcome) = outcomes.get(index).filter(|outcome| outcome.status == Status::Done) else {
            continue;
        };
        match &result {
            Ok((written, unchanged)) => {
                outcome.up_to_date = *unchanged && (outcome.up_to_date || outcome.outputs.is_empty());
                outcome.outputs.push(written.clone());
                let stage = outcome.stages.iter_mut().rfind(|stage| stage.kind == "pack");
                stage.into_iter().for_each(|stage| stage.figures.extend(figures(json!({ "member": name }))));
                (count, bytes) = (count + 1, bytes + outcome.bytes);
            }
            Err(cause) => (outcome.status, outcome.error) = (Status::Failed, Some(cause.clone())),
        }
        outcomes.set(index, outcome);
    }
    match result {
        Ok((Written { bytes: packed, .. }, _)) => {
            tracing::info!("the archive holds {count} of the inputs: {bytes} bytes in {packed}");
        }
        Err(cause) => tracing::error!("{}", cause.replace(char::is_control, "\u{fffd}")),
    }
}

/// Also returns whether the archive was there already.
fn write_members(path: &Path, members: &Members, threads: usize) -> Result<(Written, bool), String> {
    let spool = Spool::new(path).map_err(|cause| unwritable(path, cause))?;
    let mut writer = Writer::new(spool, threads).map_err(|cause| explain(cause, path))?;
    let task = Task::start("archiving", members.len() as u64);
    for (name, content) in members.values() {
        let (file, mode) = match content {
            Content::InPlace(path) => (File::open(path), Mode::Exact),
            Content::Spooled((path, _), mode) => (File::open(path), *mode),
        };
        let added = file.map_err(pack::Error::Read).and_then(|file| writer.add(name, mode, file));
        added.map_err(|cause| format!("the archive was not written: {name}: {}", explain(cause, path)))?;
        tracing::debug!("{name}: added to the archive");
        task.advance(1);
    }
    let spool = writer.finish().map_err(|cause| explain(cause, path))?;
    let (pending, written) = spool.finish().map_err(|cause| unwritable(path, cause))?;
    let unchanged = matches!(pending, Pending::Unchanged);
    pending.commit().map(|()| (written, unchanged)).map_err(|cause| unwritable(path, cause))
}

const NO_INDEX: &str = "the archive's index is cut off or damaged, so members may be missing";

pub(super) fn list(source: &dyn ReadAt, outcome: &mut Outcome) -> Result<(), String> {
    let archive = Archive::open(source).map_err(|cause| cause.to_string())?;
    let members = archive.members().iter().map(|member| {
        let mode = if member.mode == Mode::Exact { "exact" } else { "lossy" };
        json!({ "name": member.name, "mode": mode, "bytes": member.bytes })
    });
    let members: Vec<_> = members.collect();
    let figures =
        figures(json!({ "format": "archive", "blocks": archive.block_count(), "members": members }));
    outcome.stages.push(StageResult { kind: "info".into(), figures });
    outcome.warnings.extend((!archive.has_index()).then(|| NO_INDEX.into()));
    Ok(())
}

/// Where an archive's members go.
pub(super) struct Extraction<'a> {
    /// A folder, or `-` for a single member.
    pub folder: &'a Path,
    /// Names of members, or of folders of them. Empty for all.
    pub only: &'a [String],
    /// The real paths of the batch's inputs.
    pub inputs: HashSet<PathBuf>,
    pub threads: usize,
}

impl Extraction<'_> {
    /// Each member appears whole or not at all, and one that fails does not stop the others.
    pub fn run(&self, source: &dyn ReadAt, outcome: &mut Outcome) -> Result<(), String> {
        let archive = Archive::open(source).map_err(|cause| cause.to_string())?;
        let members = self.choose(archive.members())?;
        let (mut spool, mut failures, mut unchanged) = (None, Vec::new(), true);
        archive.read_each(&members, self.threads, |piece| {
            let name = &piece.member.name;
            match self.take(piece, &mut spool) {
                Ok(Some((written, was_there))) => {
                    outcome.outputs.push(written);
                    unchanged &= was_there;
                }
                Ok(None) => {}
                Err(cause) => {
                    spool = None;
                    failures.push(format!("{name}: {cause}"));
                }
            }
        });
        let bytes: u64 = outcome.outputs.iter().map(|written| written.bytes).sum();
        let figures = figures(json!({ "unpacked_members": outcome.outputs.len(), "unpacked_bytes": bytes }));
        outcome.stages.push(StageResult { kind: "unpack".into(), figures });
        outcome.up_to_date = unchanged && !outcome.outputs.is_empty();
        let lost = failures.first().map(|first| {
            format!(
                "{} of {} members were not unpacked, the first being {first}",
                failures.len(),
                members.len()
            )
        });
        outcome.warnings.extend(failures.into_iter().skip(1));
        let names_each = !self.only.is_empty() && self.only.iter().all(|name| archive.find(name).is_some());
        match lost {
            Some(cause) => Err(cause),
            None if !archive.has_index() && !names_each => {
                Err(format!("{NO_INDEX}: {} were unpacked", members.len()))
            }
            None => Ok(()),
        }
    }

    fn choose<'m>(&self, members: &'m [Member]) -> Result<Vec<&'m Member>, String> {
        let names = |only: &String, member: &Member| Path::new(&member.name).starts_with(only);
        if let Some(name) = self.only.iter().find(|only| !members.iter().any(|member| names(only, member))) {
            return Err(format!("the archive holds no {name}: `info` lists what it does"));
        }
        let chosen = members
            .iter()
            .filter(|member| self.only.is_empty() || self.only.iter().any(|only| names(only, member)));
        let chosen: Vec<_> = chosen.collect();
        if is_standard_stream(self.folder) && chosen.len() != 1 {
            return Err("standard output takes one member: name it with --only".into());
        }
        Ok(chosen)
    }

    fn destination(&self, member: &Member) -> Result<PathBuf, String> {
        if is_standard_stream(self.folder) {
            return Ok(self.folder.into());
        }
        let path = self.folder.join(&member.name);
        match real_path(&path) {
            real if !real.starts_with(real_path(self.folder)) => {
                Err("a link leads it out of the output folder".into())
            }
            real if self.inputs.contains(&real) => Err("it would be written over an input".into()),
            _ => Ok(path),
        }
    }

    /// After a member's last piece, returns its output and whether that was there already.
    fn take(&self, piece: Piece, spool: &mut Option<Spool>) -> Result<Option<(Written, bool)>, String> {
        if !piece.is_first && spool.is_none() {
            return Ok(None);
        }
        let (path, bytes) =
            (self.destination(piece.member)?, piece.bytes.map_err(|cause| cause.to_string())?);
        let failed = |cause: io::Error| unwritable(&path, cause);
        let mut open = match spool.take().filter(|_| !piece.is_first) {
            Some(open) => open,
            None => Spool::new(&path).map_err(failed)?,
        };
        open.write_all(&bytes).map_err(failed)?;
        if !piece.is_last {
            *spool = Some(open);
            return Ok(None);
        }
        let (pending, written) = if piece.member.mode == Mode::Lossy {
            let part =
                pack::unpack(&open.into_bytes().map_err(failed)?).map_err(|cause| cause.to_string())?;
            let part = wrap_for(Path::new(&piece.member.name), part)?;
            (Pending::new(&path, &part).map_err(failed)?, Written::new(&path, &part))
        } else {
            open.finish().map_err(failed)?
        };
        let unchanged = matches!(pending, Pending::Unchanged);
        pending.commit().map(|()| Some((written, unchanged))).map_err(failed)
    }
}
