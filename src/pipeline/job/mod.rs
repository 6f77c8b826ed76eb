//! One input's way through the stages.

mod escrow;
mod packing;
mod publishing;
mod shaping;
mod stamping;
mod verifying;

use std::path::{Path, PathBuf};

use escrow::Releasing;
use serde_json::{Map, Value, json};
use stamping::Mark;
pub(super) use verifying::original_of;

use super::archives::Content;
use super::inputs::Input;
use super::outputs::Pending;
use super::prepare::Ready;
use super::wrappers::{unwrap, wrap_for};
use super::{Action, Outcome, Output, OutputFormat, Stage, StageResult, Status, Verifying, Written};
use crate::Length;
use crate::exchange::{CadFile, DEFAULT_CHORD};
use crate::pack::{Colouring, Lossy, lossy};
use crate::watermark;

/// Warnings of one file past this many are counted, and not listed.
const MOST_WARNINGS: usize = 100;

type Figures = Map<String, Value>;

pub(super) struct Job<'a> {
    input: &'a Input,
    outcome: &'a mut Outcome,
    /// The file as the last stage left it, and its name then.
    bytes: Vec<u8>,
    name: PathBuf,
    /// The input, if a later stage compares with it.
    source: Option<Vec<u8>>,
    /// What each stamp stage so far wrote.
    marks: Vec<Mark<'a>>,
    releases: Vec<Releasing<'a>>,
    /// What the last stage made, if that is not for later stages.
    aside: Option<Vec<u8>>,
    /// What a site shows beside that.
    picture: Option<Vec<u8>>,
    has_read: bool,
    fitted: Option<crate::fit::Fitted>,
    /// The tolerances of the stages so far that changed the shape. Their sum is the default for verifying.
    loosened: Vec<Length>,
}

/// Where a stage stands in its pipeline.
#[derive(Clone, Copy)]
struct Place<'a> {
    destination: Option<&'a Path>,
    is_last: bool,
    /// Whether an earlier stage has changed the file.
    follows_change: bool,
}

fn text(cause: impl ToString) -> String {
    cause.to_string()
}

pub(super) fn figures(value: impl serde::Serialize) -> Figures {
    if let Ok(Value::Object(map)) = serde_json::to_value(value) { map } else { Map::new() }
}

/// What is left of an input after its stages.
pub(super) struct Finished {
    pub bytes: Vec<u8>,
    /// What it gives to an archive.
    pub content: Option<Content>,
}

impl<'a> Job<'a> {
    /// Outputs appear only once every stage has passed. A verify stage that names no other takes `original`.
    pub fn run(
        input: &'a Input,
        (bytes, original): (Vec<u8>, Option<Vec<u8>>),
        stages: &'a [Ready],
        destinations: &[Option<PathBuf>],
        outcome: &'a mut Outcome,
    ) -> Result<Finished, String> {
        let compares = |ready: &Ready| {
            matches!(ready.stage.action, Action::Verify(Verifying { original: None, escrow: None, .. }))
        };
        let changes = stages.iter().position(|ready| ready.stage.action.changes_bytes());
        let source = changes.filter(|&first| stages[first..].iter().any(compares)).map(|_| bytes.clone());
        let has_original = original.is_some();
        let source = original.or(source);
        let mut job = Self {
            input,
            outcome,
            bytes,
            name: input.name.clone(),
            source,
            marks: Vec::new(),
            releases: Vec::new(),
            aside: None,
            picture: None,
            has_read: false,
            fitted: None,
            loosened: Vec::new(),
        };
        let (mut pending, mut content) = (Vec::new(), None);
        for (index, (ready, destination)) in stages.iter().zip(destinations).enumerate() {
            let Stage { action, output } = &ready.stage;
            tracing::debug!("{}: {}", input.path.display(), action.name());
            let place = Place {
                destination: destination.as_deref(),
                is_last: index + 1 == stages.len(),
                follows_change: has_original || changes.is_some_and(|first| first < index),
            };
            let named = |cause| if stages.len() > 1 { format!("{}: {cause}", action.name()) } else { cause };
            let figures = job.stage(ready, place).map_err(named)?;
            job.outcome.stages.push(StageResult { kind: action.name().into(), figures });
            if action.changes_bytes() {
                job.name = action.rename(job.name);
                if destination.is_some() && !matches!(action, Action::Stamp(_)) {
                    job.releases.iter_mut().for_each(|release| release.add_file(&job.bytes));
                }
            }
            if let Some(Output::Archive(_)) = output {
                content =
                    Some(Content::spool(&job.bytes, matches!(action, Action::Pack { lossy: Some(_), .. }))?);
            }
            let (aside, picture) = (job.aside.take(), job.picture.take());
            let files = destination.iter().flat_map(|path| {
                let picture = picture.as_ref().map(|bytes| (path.with_extension("png"), bytes));
                [(path.clone(), aside.as_ref().unwrap_or(&job.bytes))].into_iter().chain(picture)
            });
            for (path, bytes) in files {
                let ready = Pending::new(&path, bytes).map_err(|cause| unwritable(&path, cause))?;
                pending.push((ready, Written::new(&path, bytes), matches!(action, Action::Verify(_))));
            }
        }
        if job.outcome.status == Status::Mismatch {
            // The report of a mismatch is the one that is wanted most.
            pending.retain(|&(.., is_report)| is_report);
            content = None;
        } else {
            job.record_releases()?;
        }
        job.outcome.up_to_date =
            !pending.is_empty() && pending.iter().all(|(output, ..)| matches!(output, Pending::Unchanged));
        for (output, written, _) in pending {
            output.commit().map_err(|cause| unwritable(written.path.as_ref(), cause))?;
            job.outcome.outputs.push(written);
        }
        Ok(Finished { bytes: job.bytes, content })
    }

    fn stage(
        &mut self,
        Ready { stage, key, store, constraints }: &'a Ready,
        place: Place,
    ) -> Result<Figures, String> {
        let (key, store, destination) = (key.as_ref(), store.as_ref(), place.destination);
        match &stage.action {
            Action::Info { measure } => self.info(*measure, place.is_last),
            Action::Deform(_) => {
                self.deform(constraints.as_ref().ok_or("no constraint was given")?, destination)
            }
            Action::Fit { options, format } => self.fit(options, *format, destination),
            action @ Action::Site { .. } => self.publish(action),
            Action::ViewFit => self.view_fit(),
            Action::Deposit { .. } => self.deposit(store.ok_or("no store was given")?),
            Action::Stamp(options) => self.stamp(options, key.ok_or("no key was given")?, store, destination),
            Action::Convert { format, solids, tolerance } => {
                self.convert(*format, *solids, *tolerance, destination)
            }
            Action::ViewPacked { colouring, packing, tolerance } => {
                self.view_packed(*colouring, packing, *tolerance)
            }
            Action::Pack { lossy: None, .. } if matches!(stage.output, Some(Output::Archive(_))) => {
                Ok(Figures::new())
            }
            Action::Pack { lossy: None, .. } => self.pack(destination),
            Action::Pack { lossy: Some(options), .. } => self.pack_lossy(options, key),
            Action::Unpack { only } if !only.is_empty() => {
                Err("it is no archive, so has no members to choose from".into())
            }
            Action::Unpack { .. } => self.unpack(destination),
            Action::Verify(options) => self.verify(options, key, store, place),
        }
    }

    fn warn(&mut self, warnings: impl ExactSizeIterator<Item = String>) {
        let more = warnings.len().saturating_sub(MOST_WARNINGS);
        self.outcome.warnings.extend(
            warnings.take(MOST_WARNINGS).chain((more > 0).then(|| format!("and {more} more like these"))),
        );
    }

    /// Reads the part, and reports its faults the first time.
    fn read(&mut self, bytes: Vec<u8>) -> Result<CadFile, String> {
        let file = CadFile::read(unwrap(bytes)?).map_err(text)?;
        if !std::mem::replace(&mut self.has_read, true) {
            self.warn(file.model.omissions());
            self.warn(file.model.warnings.iter().cloned());
        }
        Ok(file)
    }

    fn info(&mut self, measure: bool, is_last: bool) -> Result<Figures, String> {
        let bytes = if is_last { std::mem::take(&mut self.bytes) } else { self.bytes.clone() };
        let file = self.read(bytes)?;
        let model = &file.model;
        let mut all = figures(file.header());
        all.extend(figures(model.counts()));
        all.extend(figures(json!({ "resolution": model.resolution, "skipped": model.skipped.len() })));
        all.insert("capacity".into(), watermark::capacity(model).into());
        if measure {
            let found = model.measure();
            all.extend(figures(json!({
                "area": found.area,
                "volume": found.volume,
                "box": found.bounds.map(|bounds| [bounds.min.as_slice(), bounds.max.as_slice()].concat()),
                "closed_solids": found.solids,
                "edges": found.edges,
                "free_edges": found.free_edges,
                "smooth_edges": found.smooth_edges,
            })));
            self.warn(found.faults.into_iter());
        }
        Ok(all)
    }

    fn convert(
        &mut self,
        format: OutputFormat,
        solids: bool,
        tolerance: Option<Length>,
        destination: Option<&Path>,
    ) -> Result<Figures, String> {
        let bytes = if format.is_exact() { std::mem::take(&mut self.bytes) } else { self.bytes.clone() };
        let mut exported = self.read(bytes)?.export(format.target(solids, tolerance)?).map_err(text)?;
        self.warn(std::mem::take(&mut exported.warnings).into_iter());
        let bytes = wrap_for(format.wrapper(destination), std::mem::take(&mut exported.bytes))?;
        if format.is_exact() {
            self.require_marks(&bytes, |_| true)?;
            self.bytes = bytes
        } else {
            self.aside = Some(bytes)
        }
        Ok(figures(exported))
    }

    fn view_packed(
        &mut self,
        colouring: Colouring,
        packing: &Lossy,
        chord: Option<Length>,
    ) -> Result<Figures, String> {
        let chord = chord.unwrap_or(DEFAULT_CHORD);
        let mut page = match lossy::is_lossy(&self.bytes) {
            true => lossy::coloured_pack(&self.bytes, colouring, chord)?,
            false => lossy::coloured_part(&self.read(self.bytes.clone())?, packing, colouring, chord)?,
        };
        self.warn(std::mem::take(&mut page.warnings).into_iter());
        self.aside = Some(std::mem::take(&mut page.bytes));
        Ok(figures(page))
    }
}

pub(super) fn unwritable(path: &Path, cause: std::io::Error) -> String {
    format!("{} cannot be written: {cause}", path.display())
}
