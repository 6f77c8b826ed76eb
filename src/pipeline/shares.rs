//! One batch, shared out among workers that see the same files.
//!
//! A worker leaves its outputs, and a store of its own, in a staging folder. The coordinator records the releases in
//! the real store, and only then puts the outputs in place. So a share may be run any number of times.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::batch::isolated;
use super::earlier::Earlier;
use super::inputs::Input;
use super::job::unwritable;
use super::outputs::{adopt, folder_of};
use super::prepare::Ready;
use super::{Batch, ConfigError, Outcome, Outcomes, Output, Pipeline, Status};
use crate::escrow::{self, Entry, Store};

#[derive(Serialize, Deserialize)]
struct Share {
    settings: String,
    first: usize,
    inputs: Vec<(Input, Vec<Option<PathBuf>>)>,
    earlier: Vec<Outcome>,
    staging: PathBuf,
}

#[derive(Serialize, Deserialize)]
struct Delivery {
    first: usize,
    folder: PathBuf,
    outcomes: Vec<Outcome>,
}

fn malformed(cause: serde_json::Error) -> ConfigError {
    ConfigError(format!("a share of the batch cannot be passed on: {cause}"))
}

/// Where a worker puts the outputs of its input number `index`. Each keeps its name, whose ending counts.
pub(super) fn staged(folder: &Path, index: usize, destinations: &[Option<PathBuf>]) -> Vec<Option<PathBuf>> {
    let place = |(stage, path): (usize, &Option<PathBuf>)| {
        Some(folder.join(format!("{index}-{stage}")).join(path.as_ref()?.file_name()?))
    };
    destinations.iter().enumerate().map(place).collect()
}

impl Pipeline {
    fn settings(&self) -> String {
        blake3::hash(format!("{:?}", (env!("CARGO_PKG_VERSION"), &self.stages)).as_bytes()).to_string()
    }

    /// The first stage that writes to the store in `folder`.
    fn writer_of(&self, folder: &Path) -> Option<usize> {
        self.stages.iter().position(|stage| stage.action.writes_to(folder))
    }

    /// Does what [`Coordinator::share`] gave, on `jobs` threads. The result is for [`Coordinator::accept`].
    #[doc(hidden)]
    pub fn work(&self, share: &str, jobs: usize) -> Result<String, ConfigError> {
        let Share { settings, first, inputs, earlier: known, staging } =
            serde_json::from_str(share).map_err(malformed)?;
        if settings != self.settings() {
            return Err(ConfigError(
                "a worker has another pipeline or another version of brepress than its coordinator".into(),
            ));
        }
        let folder = tempfile::tempdir_in(&staging).map_err(|cause| {
            ConfigError::at(
                &staging,
                format!("a worker cannot write here, and must see the coordinator's files: {cause}"),
            )
        })?;
        let place =
            |store: &Path| self.writer_of(store).map_or(store.into(), |at| own_store(folder.path(), at));
        let stages = self.stages.iter().map(|stage| Ready::new(stage, place)).collect::<Result<_, _>>()?;
        let staging = Some(folder.path().into());
        let (mut earlier, meter) = (Earlier::default(), Default::default());
        earlier.extend(known);
        let batch = Batch {
            pipeline: self.clone(),
            stages,
            inputs,
            earlier,
            meter,
            journal: None,
            staging,
            alone: false,
        };
        let outcomes = batch.run(jobs, &|_| {})?.iter().collect();
        serde_json::to_string(&Delivery { first, folder: folder.keep(), outcomes }).map_err(malformed)
    }
}

fn own_store(folder: &Path, stage: usize) -> PathBuf {
    folder.join(format!("store-{stage}"))
}

/// Hands out a batch's inputs, and gathers the results. Shares and results are text, for any transport.
pub struct Coordinator {
    batch: Batch,
    outcomes: Outcomes,
}

impl Coordinator {
    pub fn new(pipeline: &Pipeline) -> Result<Self, ConfigError> {
        let is_local = |output: &Output| matches!(output, Output::Archive(_) | Output::FileOrFolder(_));
        let asks_early = |(at, stage): (usize, &super::Stage)| {
            stage.action.escrow().and_then(|store| pipeline.writer_of(store)) > Some(at)
        };
        if pipeline.stages.iter().flat_map(|stage| &stage.output).any(is_local) {
            return Err(ConfigError("workers write to folders, and cannot share an archive: pack their outputs into one afterwards".into()));
        } else if pipeline.stages.iter().enumerate().any(asks_early) {
            return Err(ConfigError(
                "workers cannot ask a store that a later stage writes to: run those stages as two pipelines"
                    .into(),
            ));
        }
        Ok(Self { batch: pipeline.prepare()?, outcomes: Outcomes::default() })
    }

    pub fn input_count(&self) -> usize {
        self.batch.input_count()
    }

    /// These inputs, for [`Pipeline::work`]. `staging` is a folder that workers can write to.
    pub fn share(&self, inputs: Range<usize>, staging: &Path) -> Result<String, ConfigError> {
        let (first, mut inputs) = (inputs.start, self.batch.inputs.get(inputs).unwrap_or_default().to_vec());
        inputs.iter_mut().for_each(|(input, _)| input.is_staged = true);
        let earlier = inputs.iter().filter_map(|(input, _)| self.batch.earlier.of(&input.path));
        let earlier = earlier.filter(|outcome| self.batch.still_records(outcome));
        let (earlier, settings) = (earlier.collect(), self.batch.pipeline.settings());
        serde_json::to_string(&Share { settings, first, inputs, earlier, staging: staging.into() })
            .map_err(malformed)
    }

    /// Records a worker's releases, and puts its outputs in place. A second result for an input is passed over.
    pub fn accept(&mut self, result: &str) -> Result<(), ConfigError> {
        let Delivery { first, folder, outcomes } = serde_json::from_str(result).map_err(malformed)?;
        let entries = self.record(&folder);
        for (at, mut outcome) in outcomes.into_iter().enumerate() {
            let Some((input, meant)) =
                self.batch.inputs.get(first + at).filter(|_| !self.outcomes.has(first + at))
            else {
                continue;
            };
            let delivered = match &entries {
                _ if outcome.up_to_date => Ok(()),
                Ok(entries) => {
                    renumber(&mut outcome, entries);
                    deliver(&mut outcome, &staged(&folder, at, meant), meant)
                }
                // Only the whole ledger tells which release number is free.
                Err(escrow::Error::MessageTaken) => {
                    outcome = isolated(input, |outcome| self.batch.process(first + at, 1, outcome).map(drop));
                    Ok(())
                }
                Err(cause) => Err(format!("in escrow, {cause}")),
            };
            if let Err(cause) = delivered {
                (outcome.status, outcome.error) = (Status::Failed, Some(cause));
                outcome.outputs.retain(|output| !Path::new(&output.path).starts_with(&folder));
            }
            self.batch.journal.iter().for_each(|journal| journal.note(&outcome));
            self.outcomes.set(first + at, outcome);
        }
        _ = std::fs::remove_dir_all(folder);
        Ok(())
    }

    /// For each stage with a store that is written to, the real entries by the worker's numbers.
    fn record(&self, folder: &Path) -> Result<Vec<BTreeMap<i64, Entry>>, escrow::Error> {
        let mut all: Vec<BTreeMap<_, _>> = Vec::new();
        for (at, Ready { stage, store, .. }) in self.batch.stages.iter().enumerate() {
            all.push(
                match stage
                    .action
                    .escrow()
                    .and_then(|path| self.batch.pipeline.writer_of(path))
                    .zip(store.as_ref())
                {
                    Some((writer, store)) if writer == at => {
                        store.absorb(&Store::open(&own_store(folder, at), None)?)?
                    }
                    Some((writer, _)) => all[writer].clone(),
                    None => BTreeMap::new(),
                },
            );
        }
        Ok(all)
    }

    /// Notes that no worker could finish an input.
    pub fn give_up(&mut self, index: usize, cause: &str) {
        if let Some((input, _)) = self.batch.inputs.get(index).filter(|_| !self.outcomes.has(index)) {
            self.outcomes.set(index, isolated(input, |_| Err(cause.into())));
        }
    }

    /// Writes the report and the indexes. An input that has no result by now has failed.
    pub fn finish(mut self) -> std::io::Result<Outcomes> {
        (0..self.input_count()).for_each(|index| self.give_up(index, "no worker gave a result for it"));
        self.batch.write_report(&self.outcomes).map(|()| self.outcomes)
    }
}

/// Puts the real ledger's numbers, hashes and dates in place of the worker's.
fn renumber(outcome: &mut Outcome, entries: &[BTreeMap<i64, Entry>]) {
    let mut date = None;
    for (result, entries) in outcome.stages.iter_mut().zip(entries).filter(|(_, entries)| !entries.is_empty())
    {
        let figures = &mut result.figures;
        if let Some(entry) = figures.get("entry").and_then(|number| entries.get(&number.as_i64()?)) {
            (figures["entry"], figures["entry_hash"]) = (entry.number.into(), entry.hash.clone().into());
            date = Some(&entry.date);
        }
        if let Some((released, date)) = figures.get_mut("released").filter(|own| !own.is_null()).zip(date) {
            *released = date.clone().into();
        }
    }
}

fn deliver(
    outcome: &mut Outcome,
    staged: &[Option<PathBuf>],
    meant: &[Option<PathBuf>],
) -> Result<(), String> {
    let mut were_there = !outcome.outputs.is_empty();
    for output in &mut outcome.outputs {
        let from = PathBuf::from(&output.path);
        let mut places = staged.iter().flatten().zip(meant.iter().flatten());
        let to = places.find_map(|(staged, meant)| {
            Some(folder_of(meant).join(from.strip_prefix(folder_of(staged)).ok()?))
        });
        let to = to.ok_or("a worker wrote outside its folder")?;
        were_there &= adopt(&from, &to).map_err(|cause| unwritable(&to, cause))?;
        output.path = to.display().to_string();
    }
    outcome.up_to_date = were_there;
    Ok(())
}
