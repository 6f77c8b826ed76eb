//! Runs a pipeline's inputs side by side. One that fails, or panics, fails alone.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use super::archives::{self, Content, Extraction};
use super::earlier::Earlier;
use super::inputs::{Input, Opened};
use super::job::{Job, unwritable};
use super::journal::Journal;
use super::outputs::{archived_name, real_path};
use super::prepare::Ready;
use super::{
    Action, ConfigError, Meter, Outcome, Outcomes, Output, Pipeline, Stage, StageResult, Status, Verifying,
    large, pages, report, shares, wrappers,
};
use crate::pack::archive::{ReadAt, is_archive};
use crate::pack::{BLOCK_BYTES, is_in_blocks};
use crate::watermark::Key;

/// Room for references at their deepest. Only what is used is ever touched.
pub const STACK_BYTES: usize = 64 << 20;

/// Called from any thread as each input ends.
pub type Progress<'a> = &'a (dyn Fn(&Outcome) + Sync);

/// A pipeline whose inputs have been found, and whose keys and outputs have been checked.
pub struct Batch {
    pub(super) pipeline: Pipeline,
    pub(super) stages: Vec<Ready>,
    pub(super) inputs: Vec<(Input, Vec<Option<PathBuf>>)>,
    pub(super) earlier: Earlier,
    pub(super) meter: Meter,
    pub(super) journal: Option<Journal>,
    /// Where a worker puts its outputs, in place of their destinations.
    pub(super) staging: Option<PathBuf>,
    /// Whether the one input was named as a file.
    pub(super) alone: bool,
}

impl Batch {
    pub fn input_count(&self) -> usize {
        self.inputs.len()
    }

    /// What a run is at.
    #[doc(hidden)]
    pub fn meter(&self) -> Meter {
        self.meter.clone()
    }

    /// `jobs` is the number of threads, or 0 for one on each core. Those without an input help the others.
    pub fn run(&self, jobs: usize, progress: Progress) -> Result<Outcomes, ConfigError> {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        // Helpers beyond the cores would only wait.
        let jobs = match jobs {
            0 => cores(),
            _ if jobs <= self.inputs.len() => jobs,
            _ => jobs.min(cores().max(self.inputs.len())),
        };
        let meter = self.meter();
        let pool = (rayon::ThreadPoolBuilder::new().num_threads(jobs).stack_size(STACK_BYTES))
            .start_handler(move |_| meter.watch_this_thread())
            .build()
            .map_err(|cause| ConfigError(format!("{jobs} threads cannot be started: {cause}")))?;
        let (next, results) = (AtomicUsize::new(0), Mutex::new((Outcomes::default(), BTreeMap::new())));
        // Each thread takes the next input, so that no more files are in memory than there are threads.
        pool.broadcast(|_| {
            loop {
                let index = next.fetch_add(1, Ordering::Relaxed);
                let Some((input, _)) = self.inputs.get(index) else { break };
                let mut member = None;
                let outcome = isolated(input, |outcome| {
                    if let Some(content) = self.process(index, (jobs / self.inputs.len()).max(1), outcome)? {
                        let name = archives::member_name(&archived_name(&self.pipeline.stages, input))?;
                        member = Some((index, (name, content)));
                    }
                    Ok(())
                });
                self.journal.iter().for_each(|journal| journal.note(&outcome));
                progress(&outcome);
                let (outcomes, members) = &mut *results.lock().unwrap_or_else(PoisonError::into_inner);
                outcomes.set(index, outcome);
                members.extend(member);
            }
        });
        let (mut outcomes, members) = results.into_inner().unwrap_or_else(PoisonError::into_inner);
        if let Some(path) = self.pipeline.archive() {
            pool.install(|| archives::write(path, members, &mut outcomes, jobs));
        }
        Ok(outcomes)
    }

    /// Writes what is of all the inputs: the pipeline's report, the index of a verify stage's pages, and a site's page.
    pub fn write_report(&self, outcomes: &Outcomes) -> std::io::Result<()> {
        let named = |path: &Path, cause| std::io::Error::other(unwritable(path, cause));
        let reported = (self.pipeline.report.iter())
            .try_for_each(|path| report::write(path, outcomes).map_err(|cause| named(path, cause)));
        for (stage, path) in self.pipeline.indexes(self.alone) {
            let pages = self.inputs.iter().map(|(_, destinations)| destinations[stage].as_deref());
            pages::write_index(&path, stage, outcomes.iter().zip(pages))
                .map_err(|cause| named(&path, cause))?;
        }
        for (at, title, folder) in self.pipeline.sites() {
            pages::write_site(folder, (at, title), outcomes).map_err(|cause| named(folder, cause))?;
        }
        reported.map(|()| self.journal.iter().for_each(Journal::remove))
    }

    /// The index pages that [`Self::write_report`] writes.
    #[doc(hidden)]
    pub fn indexes(&self) -> impl Iterator<Item = PathBuf> {
        let sites = self.pipeline.sites().map(|(.., folder)| folder.join("index.html"));
        self.pipeline.indexes(self.alone).map(|(_, path)| path).chain(sites)
    }

    /// `threads` are for the blocks of this one input. Returns what it gives to an archive.
    pub(super) fn process(
        &self,
        index: usize,
        threads: usize,
        outcome: &mut Outcome,
    ) -> Result<Option<Content>, String> {
        let (input, meant) = &self.inputs[index];
        let staged = self.staging.as_ref().map(|folder| shares::staged(folder, index, meant));
        let destinations = staged.as_ref().unwrap_or(meant);
        let skip = |outcome: &mut Outcome, cause: &str| {
            (outcome.status, outcome.error) = (Status::Skipped, Some(cause.into()));
            Ok(None)
        };
        if let Some(cause) = &input.excluded {
            return skip(outcome, cause);
        }
        let opened = Opened::new(&input.path, BLOCK_BYTES)?;
        outcome.bytes = opened.length.unwrap_or(opened.start.len() as u64);
        let only_stage = if let [stage] = &self.pipeline.stages[..] { Some(stage) } else { None };
        let streamed = only_stage.filter(|stage| match (&stage.action, &stage.output) {
            (Action::Pack { lossy: None, .. }, Some(Output::Archive(_))) => opened.length.is_some(),
            (Action::Pack { lossy: None, .. }, Some(_)) => !opened.is_whole(),
            (Action::Unpack { only }, Some(_)) => {
                is_archive(&opened.start) || only.is_empty() && is_in_blocks(&opened.start)
            }
            (Action::Info { .. }, _) => is_archive(&opened.start),
            _ => false,
        });
        let Some(stage) = streamed else {
            let bytes = opened.into_bytes()?;
            outcome.bytes = bytes.len() as u64;
            if let Some(cause) = self.reason_to_skip(input, &bytes) {
                return skip(outcome, cause);
            }
            outcome.fingerprint = self.fingerprint(input, meant, || Some(blake3::hash(&bytes)));
            return if self.recall(input, outcome) {
                Ok(None)
            } else {
                Job::run(input, (bytes, None), &self.stages, destinations, outcome)
                    .map(|finished| finished.content)
            };
        };
        if let Some(cause) = self.reason_to_skip(input, &opened.start) {
            return skip(outcome, cause);
        }
        outcome.fingerprint =
            self.fingerprint(input, meant, || opened.length.and_then(|_| report::hash_of(&input.path).ok()));
        match (&stage.action, destinations.first().and_then(Option::as_deref)) {
            _ if self.recall(input, outcome) => {}
            (Action::Pack { .. }, None) => {
                outcome
                    .stages
                    .push(StageResult { kind: stage.action.name().into(), figures: Default::default() });
                return Ok(Some(Content::InPlace(input.path.clone())));
            }
            (action, Some(destination))
                if matches!(action, Action::Pack { .. }) || !is_archive(&opened.start) =>
            {
                large::run(action, opened.into_stream(), destination, threads, outcome)?;
            }
            (_, destination) => self.open_archive(input, opened, (stage, destination), threads, outcome)?,
        }
        Ok(None)
    }

    /// Takes the outcome of an earlier run, if that still holds.
    fn recall(&self, input: &Input, outcome: &mut Outcome) -> bool {
        // A worker is only told of those that the coordinator's stores have.
        let earlier = self.earlier.of(&input.path).filter(|earlier| {
            earlier.fingerprint == outcome.fingerprint
                && earlier.outputs.iter().all(|output| output.is_in_place())
                && (input.is_staged || self.still_records(earlier))
        });
        earlier.map(|earlier| *outcome = Outcome { up_to_date: true, ..earlier }).is_some()
    }

    pub(super) fn still_records(&self, earlier: &Outcome) -> bool {
        self.stages.iter().zip(&earlier.stages).all(|(stage, result)| stage.still_records(result))
    }

    /// Unpacks an archive, or lists it.
    fn open_archive(
        &self,
        input: &Input,
        opened: Opened,
        (stage, destination): (&Stage, Option<&Path>),
        threads: usize,
        outcome: &mut Outcome,
    ) -> Result<(), String> {
        let source: Box<dyn ReadAt> = match opened.length {
            Some(_) => Box::new(std::fs::File::open(&input.path).map_err(|cause| cause.to_string())?),
            None => Box::new(opened.into_bytes()?),
        };
        let (Action::Unpack { only }, Some(destination)) = (&stage.action, destination) else {
            return archives::list(&*source, outcome);
        };
        // A lone archive's members go straight into the output, whether that folder is there yet or not.
        let folder = match &stage.output {
            Some(Output::FileOrFolder(folder)) if self.alone => folder,
            _ => destination,
        };
        let inputs = self.inputs.iter().map(|(input, _)| real_path(&input.path)).collect();
        Extraction { folder, only, inputs, threads }.run(&*source, outcome)
    }

    fn reason_to_skip(&self, input: &Input, bytes: &[u8]) -> Option<&'static str> {
        let is_named_packed = wrappers::has_ending(&input.name, &["bpz"]);
        let only_packs = self.stages.iter().all(|Ready { stage, .. }| {
            matches!(stage.action, Action::Pack { lossy: None, .. } | Action::Unpack { .. })
        });
        match self.stages.first()?.stage.action {
            _ if !input.found => None,
            _ if Key::is_key_file(bytes) => Some("it is a secret key"),
            Action::Unpack { .. } => (!is_named_packed).then_some("its name does not end in .bpz"),
            Action::Fit { .. } => (!wrappers::is_scan(&input.name)).then_some("its ending is not a scan's"),
            Action::Pack { .. } if is_named_packed => Some("it is packed already"),
            _ => (!only_packs && !wrappers::is_part(&input.name, bytes)).then_some("it is not a CAD file"),
        }
    }

    /// `None` where no report keeps it, or where the result depends on other files.
    fn fingerprint(
        &self,
        input: &Input,
        destinations: &[Option<PathBuf>],
        content: impl FnOnce() -> Option<blake3::Hash>,
    ) -> Option<String> {
        self.pipeline.report.as_ref().filter(|_| self.pipeline.archive().is_none())?;
        let mut hasher = blake3::Hasher::new();
        for (index, Ready { stage, key, constraints, .. }) in self.stages.iter().enumerate() {
            // A store that an earlier stage writes to is asked for that stage's entry.
            let is_own =
                |escrow| self.stages[..index].iter().any(|before| before.stage.action.writes_to(escrow));
            if let Action::Verify(Verifying { original, escrow, .. }) = &stage.action
                && (original.is_some() || !escrow.as_deref().is_none_or(is_own))
            {
                return None;
            }
            hasher.update(format!("{constraints:?}").as_bytes());
            hasher.update(
                &key.as_ref().map(|key| key.derive("brepress 2026 run fingerprint")).unwrap_or_default(),
            );
        }
        let settings =
            format!("{:?}", (env!("CARGO_PKG_VERSION"), &input.path, &self.pipeline.stages, destinations));
        Some(hasher.update(settings.as_bytes()).update(content()?.as_bytes()).finalize().to_string())
    }
}

pub(super) fn isolated(input: &Input, work: impl FnOnce(&mut Outcome) -> Result<(), String>) -> Outcome {
    let mut outcome = Outcome::new(&input.path);
    let result = catch_unwind(AssertUnwindSafe(|| work(&mut outcome))).unwrap_or_else(|panic| {
        let message =
            panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(format!("brepress has a bug that this file shows: {}", message.unwrap_or("it panicked")))
    });
    if let Err(cause) = result {
        (outcome.status, outcome.error) = (Status::Failed, Some(cause));
    }
    outcome
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_that_files_failure() {
        let input = Input::new("a.igs".into(), "a.igs".into());
        let outcome = isolated(&input, |outcome| panic!("index {} is out of range", outcome.bytes));
        assert_eq!(outcome.status, Status::Failed);
        assert!(outcome.error.unwrap().contains("index 0 is out of range"));
    }
}
