//! Runs a pipeline's inputs side by side. One that fails, or panics, fails alone.

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::inputs::{self, Input, is_standard_stream};
use super::job::{Job, original_of};
use super::keys::load_key;
use super::outputs::{Claims, destinations, real_path};
use super::{Action, ConfigError, Outcome, Output, Pipeline, Stage, Status, report, wrappers};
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
}

impl Pipeline {
    pub fn prepare(&self) -> Result<Batch<'_>, ConfigError> {
        let outputs = self.stages.iter().filter_map(|stage| stage.output.as_ref());
        let outputs: Vec<_> =
            outputs.map(|(Output::Folder(path) | Output::FileOrFolder(path))| path).collect();
        let real: Vec<_> = outputs.iter().copied().chain(&self.report).map(|path| real_path(path)).collect();
        let inputs = inputs::expand(&self.inputs, &real)?;
        let alone = matches!(&inputs[..], [only] if !only.found);
        if let Some(path) = outputs.iter().find(|path| !alone && (is_standard_stream(path) || path.is_file()))
        {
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
        let mut stages = Vec::new();
        for stage in &self.stages {
            let key = match &stage.action {
                Action::Stamp { message, .. } if !(1..=MAX_MESSAGE_BYTES).contains(&message.len()) => {
                    return Err(ConfigError(watermark::Error::MessageLength(message.len()).to_string()));
                }
                Action::Convert { format, solids, tolerance } => format
                    .target(*solids, *tolerance)
                    .map(|_| None)
                    .map_err(|cause| ConfigError(cause.into()))?,
                Action::Stamp { message, .. } if Key::is_key_file(message.as_bytes()) => {
                    return Err(ConfigError("the message is a secret key, and messages are printed".into()));
                }
                Action::Pack { lossy: Some(options) } | Action::ViewPacked { packing: options, .. } => {
                    options.check().map(|()| None).map_err(|cause| ConfigError(cause.into()))?
                }
                Action::Stamp { key, create_key, .. } => Some(load_key(key, *create_key)?),
                Action::Verify { key: Some(key), .. } => Some(load_key(key, false)?),
                _ => None,
            };
            stages.push((stage, key));
        }
        let earlier = self.report.as_deref().map(report::earlier_outcomes).unwrap_or_default();
        Ok(Batch { pipeline: self, stages, inputs, earlier })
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
            if let Action::Stamp { key, .. } | Action::Verify { key: Some(key), .. } = &stage.action {
                claims.protect(key, "a key");
            }
            if let Action::Verify { original: Some(place), .. } = &stage.action {
                read().for_each(|(input, _)| claims.protect(&original_of(input, place), "an original"));
            }
        }
        // Unpacking writes nothing for the other files of a folder.
        let unpacks = matches!(self.stages.first(), Some(Stage { action: Action::Unpack, .. }));
        for (input, paths) in read()
            .filter(|(input, _)| !(unpacks && input.found) || wrappers::has_ending(&input.name, &["bpz"]))
        {
            paths.iter().flatten().try_for_each(|path| claims.claim(path, &input.path))?;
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
        let threads = if jobs == 0 { cores() } else { jobs }.min(self.inputs.len());
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES).build();
        let (next, outcomes) = (AtomicUsize::new(0), vec![OnceLock::new(); self.inputs.len()]);
        // Each thread takes the next input, so that no more files are in memory than there are threads.
        pool.map_err(|cause| ConfigError(format!("{threads} threads cannot be started: {cause}")))?
            .broadcast(|_| {
                loop {
                    let index = next.fetch_add(1, Ordering::Relaxed);
                    let Some((input, destinations)) = self.inputs.get(index) else { break };
                    progress(outcomes[index].get_or_init(|| {
                        isolated(input, |outcome| self.process(input, destinations, outcome))
                    }));
                }
            });
        Ok(outcomes.into_iter().filter_map(OnceLock::into_inner).collect())
    }

    /// Writes the pipeline's report, if it names one.
    pub fn write_report(&self, outcomes: &[Outcome]) -> std::io::Result<()> {
        self.pipeline.report.iter().try_for_each(|path| {
            report::write(path, outcomes).map_err(|cause| {
                std::io::Error::other(format!("{} cannot be written: {cause}", path.display()))
            })
        })
    }

    fn process(
        &self,
        input: &Input,
        destinations: &[Option<PathBuf>],
        outcome: &mut Outcome,
    ) -> Result<(), String> {
        let bytes = if input.excluded.is_some() { Vec::new() } else { inputs::read(&input.path)? };
        outcome.bytes = bytes.len() as u64;
        if let Some(cause) = input.excluded.or_else(|| self.reason_to_skip(input, &bytes)) {
            (outcome.status, outcome.error) = (Status::Skipped, Some(cause.into()));
            return Ok(());
        }
        outcome.fingerprint = self.fingerprint(input, destinations, &bytes);
        match outcome.fingerprint.as_ref().and_then(|fingerprint| self.earlier.get(fingerprint)) {
            Some(earlier) if earlier.outputs.iter().all(|output| output.is_in_place()) => {
                *outcome = Outcome { up_to_date: true, ..earlier.clone() };
                Ok(())
            }
            _ => Job::run(input, bytes, &self.stages, destinations, outcome),
        }
    }

    fn reason_to_skip(&self, input: &Input, bytes: &[u8]) -> Option<&'static str> {
        let is_named_packed = wrappers::has_ending(&input.name, &["bpz"]);
        let only_packs = self
            .stages
            .iter()
            .all(|(stage, _)| matches!(stage.action, Action::Pack { lossy: None } | Action::Unpack));
        match self.stages.first()?.0.action {
            _ if !input.found => None,
            _ if Key::is_key_file(bytes) => Some("it is a secret key"),
            Action::Unpack => (!is_named_packed).then_some("its name does not end in .bpz"),
            Action::Pack { .. } if is_named_packed => Some("it is packed already"),
            _ => (!only_packs && !wrappers::is_part(&input.name, bytes)).then_some("it is not a CAD file"),
        }
    }

    /// `None` where no report keeps it, or where the result depends on other files.
    fn fingerprint(&self, input: &Input, destinations: &[Option<PathBuf>], bytes: &[u8]) -> Option<String> {
        self.pipeline.report.as_ref()?;
        let mut hasher = blake3::Hasher::new();
        for (stage, key) in &self.stages {
            if matches!(stage.action, Action::Verify { original: Some(_), .. }) {
                return None;
            }
            hasher.update(
                &key.as_ref().map(|key| key.derive("brepress 2026 run fingerprint")).unwrap_or_default(),
            );
        }
        let settings =
            format!("{:?}", (env!("CARGO_PKG_VERSION"), &input.path, &self.pipeline.stages, destinations));
        Some(hasher.update(settings.as_bytes()).update(bytes).finalize().to_string())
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
