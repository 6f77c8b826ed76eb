//! All that is checked, found and opened before the first input is read.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::batch::isolated;
use super::earlier::Earlier;
use super::inputs::{self, Input, is_standard_stream};
use super::job::{Job, original_of};
use super::journal::Journal;
use super::keys::load_key;
use super::outputs::{Claims, archived_name, destinations, real_path};
use super::{
    Action, Batch, ConfigError, Message, Outcome, Output, Pipeline, Stage, StageResult, Stamping, Verifying,
    order, pages, stores, wrappers,
};
use crate::escrow::{Store, check_recipient};
use crate::watermark::{self, Key, MAX_MESSAGE_BYTES};

/// A stage, with its key and its store.
pub(super) struct Ready {
    pub stage: Stage,
    pub key: Option<Key>,
    pub store: Option<Store>,
    pub constraints: Option<crate::deform::Options>,
}

impl Ready {
    /// `place` gives the folder that stands for the stage's store.
    pub fn new(stage: &Stage, place: impl Fn(&Path) -> PathBuf) -> Result<Self, ConfigError> {
        let action = &stage.action;
        let creates = matches!(
            action,
            Action::Deposit { create_key: true, .. } | Action::Stamp(Stamping { create_key: true, .. })
        );
        let key = action.key_file().map(|path| load_key(path, creates)).transpose()?;
        let open = |folder| stores::open(&place(folder), key.as_ref(), !matches!(action, Action::Verify(_)));
        let constraints =
            if let Action::Deform(own) = action { Some(own.options().map_err(ConfigError)?) } else { None };
        Ok(Self { stage: stage.clone(), store: action.escrow().map(open).transpose()?, key, constraints })
    }

    /// Whether the store has the entry that an earlier run reported, if it did.
    pub fn still_records(&self, result: &StageResult) -> bool {
        let (Some(store), Some(number)) = (&self.store, result.figures.get("entry")) else { return true };
        let entry = number.as_i64().and_then(|number| store.entry(number).ok());
        entry.is_some_and(|entry| result.figures.get("entry_hash").is_some_and(|hash| *hash == *entry.hash))
    }
}

impl Message {
    pub(super) fn check(&self) -> Result<(), String> {
        match self {
            Self::Text(text) if Key::is_key_file(text.as_bytes()) => {
                Err("the message is a secret key, and messages are printed".into())
            }
            Self::Text(text) if !(1..=MAX_MESSAGE_BYTES).contains(&text.len()) => {
                Err(watermark::Error::MessageLength(text.len()).to_string())
            }
            Self::Text(_) => Ok(()),
            Self::Release { to, .. } => check_recipient(to).map_err(|cause| cause.to_string()),
        }
    }
}

impl Action {
    /// The error names the option that is wrong.
    fn check(&self) -> Result<(), String> {
        match self {
            Self::Stamp(Stamping { message, method, tolerance, .. }) => {
                message.check().and(method.check(*tolerance).map_err(|cause| cause.to_string()))
            }
            Self::Convert { format, solids, tolerance } => {
                Ok(format.target(*solids, *tolerance).map(drop)?)
            }
            Self::Pack { lossy: Some(options), .. } | Self::ViewPacked { packing: options, .. } => {
                Ok(options.check()?)
            }
            Self::Fit { format, .. } if !format.is_exact() => {
                Err("a fitted surface is written as IGES or STEP".into())
            }
            Self::Fit { options, .. } => Ok(options.check()?),
            _ => Ok(()),
        }
    }
}

impl Stage {
    /// Takes one file's bytes through this stage alone, and gives what it made. `original` is for a verify stage.
    ///
    /// An output is taken for a file. The outcome says whether the input failed.
    pub fn apply(
        &self,
        name: &str,
        bytes: Vec<u8>,
        original: Option<Vec<u8>>,
    ) -> Result<(Outcome, Vec<u8>), ConfigError> {
        let order = if original.is_some() { Ok(()) } else { order::check(&[], self) };
        self.action.check().and(order).map_err(ConfigError)?;
        let (input, stages) = (Input::new(name.into(), name.into()), [Ready::new(self, Path::to_owned)?]);
        let (destination, mut claims, mut made) =
            (self.output.as_ref().map(|output| output.path().clone()), Claims::default(), Vec::new());
        self.action.escrow().inspect(|store| claims.protect_store(store));
        if let Action::Verify(Verifying { original: Some(original), .. }) = &self.action {
            claims.protect(original, "an original");
        }
        destination.iter().try_for_each(|path| claims.claim(path, &input.path)).map_err(ConfigError)?;
        let outcome = isolated(&input, |outcome| {
            outcome.bytes = bytes.len() as u64;
            Job::run(&input, (bytes, original), &stages, &[destination], outcome)
                .map(|finished| made = finished.bytes)
        });
        Ok((outcome, made))
    }
}

impl Pipeline {
    /// Finds the inputs, loads the keys, and checks that no output would be written over what is needed.
    pub fn prepare(&self) -> Result<Batch, ConfigError> {
        for (index, stage) in self.stages.iter().enumerate() {
            stage.action.check().and(order::check(&self.stages[..index], stage)).map_err(ConfigError)?;
        }
        let is_site = |stage: &&Stage| matches!(stage.action, Action::Site { .. });
        for stage in self.stages.iter().filter(is_site) {
            let folder = stage.output.as_ref().map(Output::path);
            if folder.is_none_or(|path| is_standard_stream(path) || path.is_file()) {
                return Err(ConfigError("a site needs a folder for its output".into()));
            }
        }
        let outputs = || self.stages.iter().filter_map(|stage| stage.output.as_ref());
        let stores = self.stages.iter().filter_map(|stage| stage.action.escrow()).flat_map(Store::own_paths);
        let pages = outputs().filter_map(|output| match output {
            Output::Pages(path) => Some(pages::folder(path)),
            _ => None,
        });
        let written = outputs().map(Output::path).chain(&self.report).cloned().chain(pages).chain(stores);
        let real: Vec<_> = written.map(|path| real_path(&path)).collect();
        let inputs = inputs::expand(&self.inputs, &real)?;
        let alone = matches!(&inputs[..], [only] if !only.found);
        let is_one_file = |output: &&Output| match output {
            Output::Archive(_) => false,
            Output::Pages(path) if pages::is_page(path) => is_standard_stream(path),
            _ => is_standard_stream(output.path()) || output.path().is_file(),
        };
        if let Some(output) = outputs().find(is_one_file).filter(|_| !alone) {
            return Err(ConfigError::at(output.path(), "several inputs need a folder for their outputs"));
        }
        let inputs: Vec<_> = inputs
            .into_iter()
            .map(|input| {
                let destinations = destinations(&self.stages, &input, alone);
                (input, destinations)
            })
            .collect();
        if !real.is_empty() {
            self.check_claims(&inputs, alone).map_err(ConfigError)?;
        }
        let stages =
            self.stages.iter().map(|stage| Ready::new(stage, Path::to_owned)).collect::<Result<_, _>>()?;
        let earlier = self.report.as_deref().map(Earlier::of_report).unwrap_or_default();
        let journal = self.report.as_deref().map(Journal::beside);
        Ok(Batch {
            pipeline: self.clone(),
            stages,
            inputs,
            earlier,
            meter: Default::default(),
            journal,
            staging: None,
            alone,
        })
    }

    /// Each stage that has an index page, by its position.
    pub(super) fn indexes(&self, alone: bool) -> impl Iterator<Item = (usize, PathBuf)> {
        self.stages.iter().enumerate().filter_map(move |(at, stage)| match &stage.output {
            Some(Output::Pages(path)) => Some((at, pages::index(path, alone)?)),
            _ => None,
        })
    }

    /// Each site stage's position, title and folder.
    pub(super) fn sites(&self) -> impl Iterator<Item = (usize, &str, &PathBuf)> {
        self.stages.iter().enumerate().filter_map(|(at, stage)| match &stage.action {
            Action::Site { title } => Some((at, title.as_str(), stage.output.as_ref()?.path())),
            _ => None,
        })
    }

    /// Where the archive goes, if a stage makes one.
    pub(super) fn archive(&self) -> Option<&PathBuf> {
        self.stages.iter().find_map(|stage| match &stage.output {
            Some(Output::Archive(path)) => Some(path),
            _ => None,
        })
    }

    fn check_claims(&self, inputs: &[(Input, Vec<Option<PathBuf>>)], alone: bool) -> Result<(), String> {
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
            if let Action::Deform(options) = &stage.action {
                options
                    .pulls
                    .iter()
                    .flat_map(|pull| &pull.path)
                    .for_each(|path| claims.protect(path, "a path"));
            }
            stage.action.escrow().inspect(|store| claims.protect_store(store));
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
        self.indexes(alone).try_for_each(|(_, index)| claims.claim(&index, "the index".as_ref()))?;
        self.report.iter().try_for_each(|report| claims.claim(report, "the report".as_ref()))
    }
}
