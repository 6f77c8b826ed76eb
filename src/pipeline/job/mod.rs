//! One input's way through the stages.

mod packing;
mod stamping;
mod verifying;

use std::path::{Path, PathBuf};

use serde_json::{Map, Value, json};
use stamping::Mark;
pub(super) use verifying::original_of;

use super::archives::Content;
use super::inputs::Input;
use super::outputs::Pending;
use super::wrappers::{unwrap, wrap_for};
use super::{Action, Outcome, Output, OutputFormat, Stage, StageResult, Status, Verifying, Written};
use crate::Length;
use crate::exchange::{CadFile, DEFAULT_CHORD};
use crate::pack::{Colouring, Lossy, lossy};
use crate::watermark::{self, Key};

/// Warnings of one file past this many are counted, and not listed.
const MOST_WARNINGS: usize = 100;

type Figures = Map<String, Value>;

pub(super) struct Job<'a> {
    input: &'a Input,
    outcome: &'a mut Outcome,
    /// The file as the last stage left it.
    bytes: Vec<u8>,
    /// The input, if a later stage compares with it.
    source: Option<Vec<u8>>,
    /// What each stamp stage so far wrote.
    marks: Vec<Mark<'a>>,
    /// What the last stage made, if that is not for later stages.
    aside: Option<Vec<u8>>,
    has_read: bool,
    /// The tolerances of the stages so far that changed the shape. Their sum is the default for verifying.
    loosened: Vec<Length>,
}

fn text(cause: impl ToString) -> String {
    cause.to_string()
}

pub(super) fn figures(value: impl serde::Serialize) -> Figures {
    if let Ok(Value::Object(map)) = serde_json::to_value(value) { map } else { Map::new() }
}

impl<'a> Job<'a> {
    /// Outputs appear only once every stage has passed. Returns what the input gives to an archive.
    pub fn run(
        input: &'a Input,
        bytes: Vec<u8>,
        stages: &'a [(&'a Stage, Option<Key>)],
        destinations: &[Option<PathBuf>],
        outcome: &'a mut Outcome,
    ) -> Result<Option<Content>, String> {
        let compares = |(stage, _): &(&Stage, _)| {
            matches!(stage.action, Action::Verify(Verifying { original: None, .. }))
        };
        let changes = stages.iter().position(|(stage, _)| stage.action.changes_bytes());
        let source = changes.filter(|&first| stages[first..].iter().any(compares)).map(|_| bytes.clone());
        let mut job = Self {
            input,
            outcome,
            bytes,
            source,
            marks: Vec::new(),
            aside: None,
            has_read: false,
            loosened: Vec::new(),
        };
        let (mut pending, mut content) = (Vec::new(), None);
        for (index, ((stage, key), destination)) in stages.iter().zip(destinations).enumerate() {
            tracing::debug!("{}: {}", input.path.display(), stage.action.name());
            let (is_last, destination) = (index + 1 == stages.len(), destination.as_deref());
            let archives = matches!(stage.output, Some(Output::Archive(_)));
            let figures = match (&stage.action, key) {
                (Action::Info { measure }, _) => job.info(*measure, is_last),
                (Action::Stamp(options), Some(key)) => job.stamp(options, key, destination),
                (Action::Stamp { .. }, None) => Err("no key was given".into()),
                (Action::Convert { format, solids, tolerance }, _) => {
                    job.convert(*format, *solids, *tolerance, destination)
                }
                (Action::ViewPacked { colouring, packing, tolerance }, _) => {
                    job.view_packed(*colouring, packing, *tolerance)
                }
                (Action::Pack { lossy: None, .. }, _) if archives => Ok(Figures::new()),
                (Action::Pack { lossy: None, .. }, _) => job.pack(destination),
                (Action::Pack { lossy: Some(options), .. }, _) => job.pack_lossy(options, key.as_ref()),
                (Action::Unpack { only }, _) if !only.is_empty() => {
                    Err("it is no archive, so has no members to choose from".into())
                }
                (Action::Unpack { .. }, _) => job.unpack(destination),
                (Action::Verify(options), _) => {
                    job.verify(options, key.as_ref(), changes.is_some_and(|first| first < index))
                }
            };
            let name = stage.action.name();
            let figures =
                figures.map_err(|cause| if stages.len() > 1 { format!("{name}: {cause}") } else { cause })?;
            job.outcome.stages.push(StageResult { kind: name.into(), figures });
            if archives {
                content = Some(Content::spool(
                    &job.bytes,
                    matches!(stage.action, Action::Pack { lossy: Some(_), .. }),
                )?);
            }
            let aside = job.aside.take();
            if let Some(path) = destination {
                let bytes = aside.as_ref().unwrap_or(&job.bytes);
                pending.push((
                    Pending::new(path, bytes).map_err(|cause| unwritable(path, cause))?,
                    Written::new(path, bytes),
                ));
            }
        }
        if job.outcome.status == Status::Mismatch {
            return Ok(None);
        }
        job.outcome.up_to_date =
            !pending.is_empty() && pending.iter().all(|(output, _)| matches!(output, Pending::Unchanged));
        for (output, written) in pending {
            output.commit().map_err(|cause| unwritable(written.path.as_ref(), cause))?;
            job.outcome.outputs.push(written);
        }
        Ok(content)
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
            self.warn(file.model.skipped.iter().map(|cause| format!("a shape is left out: {cause}")));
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
        let name = if format == OutputFormat::StepZ {
            Path::new("part.stpZ")
        } else {
            destination.unwrap_or(Path::new(""))
        };
        let bytes = wrap_for(name, std::mem::take(&mut exported.bytes))?;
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
