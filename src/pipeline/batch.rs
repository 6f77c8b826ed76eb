//! Runs a pipeline's inputs side by side. One that fails, or panics, fails alone.

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::archives::{self, Content, Extraction};
use super::inputs::{self, Input, Opened, is_standard_stream};
use super::job::{Job, original_of};
use super::keys::load_key;
use super::outputs::{Claims, archived_name, destinations, real_path};
use super::{
    Action, ConfigError, Outcome, Output, Pipeline, Stage, StageResult, Stamping, Status, Verifying, large,
    order, report, wrappers,
};
use crate::pack::archive::{ReadAt, is_archive};
use crate::pack::{BLOCK_BYTES, is_in_blocks};
use crate::watermark::{self, Key, MAX_MESSAGE_BYTES};

/// Room for references at their deepest. Only what is used is ever touched.
const STACK_BYTES: usize = 64 << 20;

/// Called from any thread as each input ends.
pub type Progress<'a> = &'a (dyn Fn(&Outcome) + Sync);

/// A pipeline whose inputs have been found, and whose keys and outputs have been checked.
pub struct Batch<'a> {
    pipeline: &'a Pipeline,
    stages: Vec<(&'a Stage, Option<Key>)>,
    inputs: Vec<(Input, Vec<Option<PathBuf>>)>,
    earlier: HashMap<String, Outcome>,
    /// Whether the one input was named as a file.
    alone: bool,
}

impl Action {
    /// The error names the option that is wrong.
    fn check(&self) -> Result<(), String> {
        match self {
            Self::Stamp(Stamping { message, .. }) if !(1..=MAX_MESSAGE_BYTES).contains(&message.len()) => {
                Err(watermark::Error::MessageLength(message.len()).to_string())
            }
            Self::Stamp(Stamping { message, .. }) if Key::is_key_file(message.as_bytes()) => {
                Err("the message is a secret key, and messages are printed".into())
            }
            Self::Stamp(stamp) => stamp.method.check(stamp.tolerance).map_err(|cause| cause.to_string()),
            Self::Convert { format, solids, tolerance } => {
                Ok(format.target(*solids, *tolerance).map(drop)?)
            }
            Self::Pack { lossy: Some(options), .. } | Self::ViewPacked { packing: options, .. } => {
                Ok(options.check()?)
            }
            _ => Ok(()),
        }
    }
}

impl Pipeline {
    pub fn prepare(&self) -> Result<Batch<'_>, ConfigError> {
        let outputs = self.stages.iter().filter_map(|stage| stage.output.as_ref());
        let outputs: Vec<_> = outputs
            .map(|(Output::Folder(path) | Output::FileOrFolder(path) | Output::Archive(path))| path)
            .collect();
        let real: Vec<_> = outputs.iter().copied().chain(&self.report).map(|path| real_path(path)).collect();
        let inputs = inputs::expand(&self.inputs, &real)?;
        let alone = matches!(&inputs[..], [only] if !only.found);
        if let Some(path) = outputs.iter().find(|path| {
            !alone && self.archive() != Some(path) && (is_standard_stream(path) || path.is_file())
        }) {
            return Err(ConfigError::at(path, "several inputs need a folder for their outputs"));
        }
        let inputs: Vec<_> = inputs
            .into_iter()
            .map(|input| {
                let destinations = destinations(&self.stages, &input, alone);
                (input, destinations)
            })
            .collect();
        if !real.is_empty() {
            self.check_claims(&inputs).map_err(ConfigError)?;
        }
        for (index, stage) in self.stages.iter().enumerate() {
            stage
                .action
                .check()
                .and(order::check(&self.stages[..index], &stage.action))
                .map_err(ConfigError)?;
        }
        let mut stages = Vec::new();
        for stage in &self.stages {
            let creates = matches!(stage.action, Action::Stamp(Stamping { create_key: true, .. }));
            stages.push((stage, stage.action.key_file().map(|path| load_key(path, creates)).transpose()?));
        }
        let earlier = self.report.as_deref().map(report::earlier_outcomes).unwrap_or_default();
        Ok(Batch { pipeline: self, stages, inputs, earlier, alone })
    }

    /// Where the archive goes, if a stage makes one.
    fn archive(&self) -> Option<&PathBuf> {
        self.stages.iter().find_map(|stage| match &stage.output {
            Some(Output::Archive(path)) => Some(path),
            _ => None,
        })
    }

    fn check_claims(&self, inputs: &[(Input, Vec<Option<PathBuf>>)]) -> Result<(), String> {
        let mut claims = Claims::default();
        // Packing passes over a folder's .bpz files, which may be its own earlier outputs.
        let packs = matches!(self.stages.first(), Some(Stage { action: Action::Pack { .. }, .. }));
        let is_passed_over =
            |input: &Input| packs && input.found && wrappers::has_ending(&input.name, &["bpz"]);
        let read = || inputs.iter().filter(|(input, _)| input.excluded.is_none() && !is_passed_over(input));
        for (input, _) in read().filter(|(input, _)| !is_standard_stream(&input.path)) {
            claims.protect(&input.path, "an input");
        }
        for stage in &self.stages {
            if let Some(key) = stage.action.key_file() {
                claims.protect(key, "a key");
            }
            if let Action::Verify(Verifying { original: Some(place), .. }) = &stage.action {
                read().for_each(|(input, _)| claims.protect(&original_of(input, place), "an original"));
            }
        }
        // Unpacking writes nothing for the other files of a folder.
        let unpacks = matches!(self.stages.first(), Some(Stage { action: Action::Unpack { .. }, .. }));
        for (input, paths) in read()
            .filter(|(input, _)| !(unpacks && input.found) || wrappers::has_ending(&input.name, &["bpz"]))
        {
            paths.iter().flatten().try_for_each(|path| claims.claim(path, &input.path))?;
        }
        if let Some(archive) = self.archive() {
            claims.claim(archive, "the archive".as_ref())?;
            let mut names = HashMap::new();
            for (input, _) in read() {
                if let Some(other) = names.insert(archived_name(&self.stages, input), &input.path) {
                    return Err(format!(
                        "{} and {} would have one name in the archive",
                        other.display(),
                        input.path.display()
                    ));
                }
            }
        }
        self.report.iter().try_for_each(|report| claims.claim(report, "the report".as_ref()))
    }
}

impl Batch<'_> {
    pub fn input_count(&self) -> usize {
        self.inputs.len()
    }

    /// The outcomes, in the order of the inputs. `jobs` is the number of threads, or 0 for one on each core.
    pub fn run(&self, jobs: usize, progress: Progress) -> Result<Vec<Outcome>, ConfigError> {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let jobs = if jobs == 0 { cores() } else { jobs };
        let threads = jobs.min(self.inputs.len());
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES).build();
        let (next, outcomes) = (AtomicUsize::new(0), vec![OnceLock::new(); self.inputs.len()]);
        let members: Vec<_> = self.inputs.iter().map(|_| OnceLock::new()).collect();
        // Each thread takes the next input, so that no more files are in memory than there are threads.
        pool.map_err(|cause| ConfigError(format!("{threads} threads cannot be started: {cause}")))?
            .broadcast(|_| {
                loop {
                    let index = next.fetch_add(1, Ordering::Relaxed);
                    let Some((input, destinations)) = self.inputs.get(index) else { break };
                    progress(outcomes[index].get_or_init(|| {
                        isolated(input, |outcome| {
                            if let Some(content) =
                                self.process(input, destinations, jobs / threads, outcome)?
                            {
                                let name =
                                    archives::member_name(&archived_name(&self.pipeline.stages, input))?;
                                members[index].get_or_init(|| (name, content));
                            }
                            Ok(())
                        })
                    }));
                }
            });
        let mut outcomes: Vec<_> = outcomes.into_iter().filter_map(OnceLock::into_inner).collect();
        if let Some(path) = self.pipeline.archive() {
            let members = members.into_iter().zip(&mut outcomes);
            let members = members.filter_map(|(member, outcome)| {
                member.into_inner().map(|(name, content)| (name, content, outcome))
            });
            archives::write(path, members.collect(), jobs);
        }
        Ok(outcomes)
    }

    /// Writes the pipeline's report, if it names one.
    pub fn write_report(&self, outcomes: &[Outcome]) -> std::io::Result<()> {
        self.pipeline.report.iter().try_for_each(|path| {
            report::write(path, outcomes).map_err(|cause| {
                std::io::Error::other(format!("{} cannot be written: {cause}", path.display()))
            })
        })
    }

    /// `threads` are for the blocks of this one input. Returns what it gives to an archive.
    fn process(
        &self,
        input: &Input,
        destinations: &[Option<PathBuf>],
        threads: usize,
        outcome: &mut Outcome,
    ) -> Result<Option<Content>, String> {
        let skip = |outcome: &mut Outcome, cause: &str| {
            (outcome.status, outcome.error) = (Status::Skipped, Some(cause.into()));
            Ok(None)
        };
        if let Some(cause) = input.excluded {
            return skip(outcome, cause);
        }
        let opened = Opened::new(&input.path, BLOCK_BYTES)?;
        outcome.bytes = opened.length.unwrap_or(opened.start.len() as u64);
        let only_stage = if let [(stage, _)] = self.stages[..] { Some(stage) } else { None };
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
            outcome.fingerprint = self.fingerprint(input, destinations, || Some(blake3::hash(&bytes)));
            return if self.recall(outcome) {
                Ok(None)
            } else {
                Job::run(input, bytes, &self.stages, destinations, outcome)
            };
        };
        if let Some(cause) = self.reason_to_skip(input, &opened.start) {
            return skip(outcome, cause);
        }
        outcome.fingerprint = self.fingerprint(input, destinations, || {
            opened.length.and_then(|_| report::hash_of(&input.path).ok())
        });
        match (&stage.action, destinations.first().and_then(Option::as_deref)) {
            _ if self.recall(outcome) => {}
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
    fn recall(&self, outcome: &mut Outcome) -> bool {
        let earlier = outcome.fingerprint.as_ref().and_then(|fingerprint| self.earlier.get(fingerprint));
        let earlier = earlier.filter(|earlier| earlier.outputs.iter().all(|output| output.is_in_place()));
        earlier.inspect(|&earlier| *outcome = Outcome { up_to_date: true, ..earlier.clone() }).is_some()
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
        let only_packs = self.stages.iter().all(|(stage, _)| {
            matches!(stage.action, Action::Pack { lossy: None, .. } | Action::Unpack { .. })
        });
        match self.stages.first()?.0.action {
            _ if !input.found => None,
            _ if Key::is_key_file(bytes) => Some("it is a secret key"),
            Action::Unpack { .. } => (!is_named_packed).then_some("its name does not end in .bpz"),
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
        for (stage, key) in &self.stages {
            if matches!(stage.action, Action::Verify(Verifying { original: Some(_), .. })) {
                return None;
            }
            hasher.update(
                &key.as_ref().map(|key| key.derive("brepress 2026 run fingerprint")).unwrap_or_default(),
            );
        }
        let settings =
            format!("{:?}", (env!("CARGO_PKG_VERSION"), &input.path, &self.pipeline.stages, destinations));
        Some(hasher.update(settings.as_bytes()).update(content()?.as_bytes()).finalize().to_string())
    }
}

fn isolated(input: &Input, work: impl FnOnce(&mut Outcome) -> Result<(), String>) -> Outcome {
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
        let input = Input { path: "a.igs".into(), name: "a.igs".into(), found: false, excluded: None };
        let outcome = isolated(&input, |outcome| panic!("index {} is out of range", outcome.bytes));
        assert_eq!(outcome.status, Status::Failed);
        assert!(outcome.error.unwrap().contains("index 0 is out of range"));
    }
}
