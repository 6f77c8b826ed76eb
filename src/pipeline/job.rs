//! One input's way through the stages.

use std::path::{Path, PathBuf};

use serde_json::{Map, Value, json};

use super::archives::Content;
use super::inputs::{self, Input};
use super::outputs::Pending;
use super::wrappers::{unwrap, without_ending, wrap_for};
use super::{Action, Outcome, Output, OutputFormat, Stage, StageResult, Status, Written};
use crate::exchange::{CadFile, DEFAULT_CHORD, Format};
use crate::pack::{Colouring, Lossy, lossy};
use crate::verify::{Verdict, compare};
use crate::watermark::{self, Key};
use crate::{Length, pack};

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
    /// The key file of each stamp stage so far, and what it wrote.
    stamps: Vec<(&'a Path, Option<&'a str>)>,
    /// What the last stage made, if that is not for later stages.
    aside: Option<Vec<u8>>,
    has_read: bool,
    /// The tolerance of an earlier lossy pack, which is then the default for verifying.
    loosened: Option<Length>,
}

fn text(cause: impl ToString) -> String {
    cause.to_string()
}

pub(super) fn figures(value: impl serde::Serialize) -> Figures {
    if let Ok(Value::Object(map)) = serde_json::to_value(value) { map } else { Map::new() }
}

/// The original of `input` at `place`, which is a file or a folder.
pub(super) fn original_of(input: &Input, place: &Path) -> PathBuf {
    if !place.is_dir() {
        return place.into();
    }
    let bare = without_ending(input.name.clone(), &["bpz"]);
    let names = [input.name.clone(), bare.clone(), bare.with_added_extension("bpz")];
    names.iter().map(|name| place.join(name)).find(|path| path.is_file()).unwrap_or_else(|| place.join(bare))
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
        let compares =
            |(stage, _): &(&Stage, _)| matches!(stage.action, Action::Verify { original: None, .. });
        let changes = stages.iter().position(|(stage, _)| stage.action.changes_bytes());
        let source = changes.filter(|&first| stages[first..].iter().any(compares)).map(|_| bytes.clone());
        let mut job = Self {
            input,
            outcome,
            bytes,
            source,
            stamps: Vec::new(),
            aside: None,
            has_read: false,
            loosened: None,
        };
        let (mut pending, mut content) = (Vec::new(), None);
        for (index, ((stage, key), destination)) in stages.iter().zip(destinations).enumerate() {
            tracing::debug!("{}: {}", input.path.display(), stage.action.name());
            let (is_last, destination) = (index + 1 == stages.len(), destination.as_deref());
            let archives = matches!(stage.output, Some(Output::Archive(_)));
            let figures = match (&stage.action, key) {
                (Action::Info { measure }, _) => job.info(*measure, is_last),
                (Action::Stamp { key: path, message, optional, .. }, Some(key)) => {
                    job.stamp(path, key, message, *optional, destination)
                }
                (Action::Stamp { .. }, None) => Err("no key was given".into()),
                (Action::Convert { format, solids, tolerance }, _) => {
                    job.convert(*format, *solids, *tolerance, destination)
                }
                (Action::ViewPacked { colouring, packing, tolerance }, _) => {
                    job.view_packed(*colouring, packing, *tolerance)
                }
                (Action::Pack { lossy: None }, _) if archives => Ok(Figures::new()),
                (Action::Pack { lossy: None }, _) => job.pack(destination),
                (Action::Pack { lossy: Some(options) }, _) => job.pack_lossy(options),
                (Action::Unpack { only }, _) if !only.is_empty() => {
                    Err("it is no archive, so has no members to choose from".into())
                }
                (Action::Unpack { .. }, _) => job.unpack(destination),
                (Action::Verify { original, key: path, tolerance }, _) => {
                    let against_source = changes.is_some_and(|first| first < index);
                    job.verify(
                        original.as_deref(),
                        against_source,
                        path.as_deref().zip(key.as_ref()),
                        *tolerance,
                    )
                }
            };
            let name = stage.action.name();
            let figures =
                figures.map_err(|cause| if stages.len() > 1 { format!("{name}: {cause}") } else { cause })?;
            job.outcome.stages.push(StageResult { kind: name.into(), figures });
            if archives {
                content = Some(Content::spool(
                    &job.bytes,
                    matches!(stage.action, Action::Pack { lossy: Some(_) }),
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

    fn stamp(
        &mut self,
        path: &'a Path,
        key: &Key,
        message: &'a str,
        optional: bool,
        destination: Option<&Path>,
    ) -> Result<Figures, String> {
        let bytes = std::mem::take(&mut self.bytes);
        let mut file = self.read(bytes)?;
        let (mut all, written) = match watermark::stamp(&mut file.model, key, message) {
            Ok(stamped) => (figures(stamped), Some(message)),
            Err(cause @ watermark::Error::NoRoom { .. }) if optional => {
                self.outcome.warnings.push(format!("it goes on unstamped: {cause}"));
                (Figures::new(), None)
            }
            Err(cause) => return Err(text(cause)),
        };
        let (bytes, warnings) = file.write_back().map_err(text)?;
        self.warn(warnings.into_iter());
        if written.is_some()
            && watermark::read_stamp(&CadFile::read(bytes.clone()).map_err(text)?.model, key).as_deref()
                != written
        {
            return Err("the stamp does not read back from the written file".into());
        }
        self.bytes = wrap_for(destination.unwrap_or(Path::new("")), bytes)?;
        self.stamps.push((path, written));
        all.insert("message".into(), written.into());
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
            self.bytes = bytes
        } else {
            self.aside = Some(bytes)
        }
        Ok(figures(exported))
    }

    fn pack(&mut self, destination: Option<&Path>) -> Result<Figures, String> {
        // Unpacking an earlier run's output is much cheaper than packing again.
        let earlier = destination.filter(|path| path.is_file()).and_then(|path| inputs::read(path).ok());
        let earlier = earlier.filter(|packed| {
            !lossy::is_lossy(packed) && pack::unpack(packed).is_ok_and(|bytes| bytes == self.bytes)
        });
        let packed = earlier.map_or_else(|| pack::pack_exact(&self.bytes).map_err(text), Ok)?;
        let all = figures(
            json!({ "packed_bytes": packed.len(), "ratio": self.bytes.len() as f64 / packed.len() as f64 }),
        );
        self.bytes = packed;
        Ok(all)
    }

    fn pack_lossy(&mut self, options: &Lossy) -> Result<Figures, String> {
        let file = self.read(self.bytes.clone())?;
        let mut packed = lossy::pack_file(&file, &self.bytes, options).map_err(text)?;
        self.warn(std::mem::take(&mut packed.warnings).into_iter());
        let mut all = figures(
            json!({ "packed_bytes": packed.bytes.len(), "ratio": self.bytes.len() as f64 / packed.bytes.len() as f64 }),
        );
        all.extend(figures(&packed));
        if packed.lossy {
            self.loosened = Some(options.tolerance);
        }
        self.bytes = packed.bytes;
        Ok(all)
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

    /// A lossy pack gives the format of the destination's ending.
    fn unpack(&mut self, destination: Option<&Path>) -> Result<Figures, String> {
        let name = destination.filter(|_| lossy::is_lossy(&self.bytes)).unwrap_or(Path::new(""));
        let unpacked = match OutputFormat::of(name) {
            Some(OutputFormat::Iges) => pack::unpack_as(&self.bytes, Format::Iges),
            Some(OutputFormat::Step | OutputFormat::StepZ) => pack::unpack_as(&self.bytes, Format::Step),
            Some(_) => return Err("unpack writes IGES or STEP: for a mesh, give the .bpz to convert".into()),
            None => pack::unpack(&self.bytes),
        };
        self.bytes = wrap_for(name, unpacked.map_err(text)?)?;
        Ok(figures(json!({ "unpacked_bytes": self.bytes.len() })))
    }

    fn verify(
        &mut self,
        original: Option<&Path>,
        against_source: bool,
        key: Option<(&Path, &Key)>,
        tolerance: Option<Length>,
    ) -> Result<Figures, String> {
        let path = original.map(|place| original_of(self.input, place));
        let named = |cause: String| {
            format!("the original {}: {cause}", path.as_ref().unwrap_or(&self.input.path).display())
        };
        let original = match &path {
            Some(path) => Some(inputs::read(path).map_err(named)?),
            None => self.source.clone().filter(|_| against_source),
        };
        let (original, bytes) =
            (original.map(unwrap).transpose().map_err(named)?, unwrap(self.bytes.clone())?);
        let is_identical = original.as_ref() == Some(&bytes);
        let file = self.read(bytes)?;

        let mut all = figures(json!({ "verdict": null, "max_deviation": null, "message": null }));
        if is_identical {
            all.extend(figures(json!({ "verdict": Verdict::Identical, "max_deviation": 0.0 })));
        } else if let Some(original) = original {
            let original = CadFile::read(original).map_err(|cause| named(text(cause)))?;
            let mut comparison =
                compare(&file.model, &original.model, tolerance.or(self.loosened)).map_err(text)?;
            self.outcome.warnings.append(&mut comparison.notes);
            if comparison.verdict != Verdict::SameShape {
                self.outcome.status = Status::Mismatch;
            }
            all.extend(figures(comparison));
        }
        if let Some((path, key)) = key {
            let message = watermark::read_stamp(&file.model, key);
            let is_expected = match self.stamps.iter().find(|(stamped_with, _)| *stamped_with == path) {
                Some((_, written)) => message.as_deref() == *written,
                None => message.is_some(),
            };
            if !is_expected {
                self.outcome.status = Status::Mismatch;
            }
            all.insert("message".into(), message.into());
        }
        Ok(all)
    }
}

pub(super) fn unwritable(path: &Path, cause: std::io::Error) -> String {
    format!("{} cannot be written: {cause}", path.display())
}
