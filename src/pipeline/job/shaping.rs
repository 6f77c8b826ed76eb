//! The stages that make a new shape: deform and fit.

use std::path::Path;

use super::{Figures, Job, figures, text};
use crate::deform;
use crate::exchange::Format;
use crate::fit;
use crate::pipeline::OutputFormat;
use crate::pipeline::wrappers::{unwrap, wrap_for};

impl Job<'_> {
    pub(super) fn deform(
        &mut self,
        options: &deform::Options,
        destination: Option<&Path>,
    ) -> Result<Figures, String> {
        let bytes = std::mem::take(&mut self.bytes);
        let file = self.read(bytes)?;
        self.warn_of_ending(file.header().format, destination);
        let mut done = deform::deform(file, options).map_err(text)?;
        self.warn(std::mem::take(&mut done.warnings).into_iter());
        self.reshape(wrap_for(destination.unwrap_or(Path::new("")), std::mem::take(&mut done.bytes))?);
        Ok(figures(done))
    }

    pub(super) fn fit(
        &mut self,
        options: &fit::Options,
        format: OutputFormat,
        destination: Option<&Path>,
    ) -> Result<Figures, String> {
        let fitted = fit::fit(&unwrap(std::mem::take(&mut self.bytes))?, options).map_err(text)?;
        self.warn(fitted.warnings.iter().cloned());
        let bytes = fitted.to_bytes(format.cad().unwrap_or(Format::Step)).map_err(text)?;
        self.reshape(wrap_for(format.wrapper(destination), bytes)?);
        Ok(figures(self.fitted.insert(fitted)))
    }

    pub(super) fn view_fit(&mut self) -> Result<Figures, String> {
        let fitted = self.fitted.take().ok_or("no surface was fitted")?;
        self.aside = Some(fitted.page(&self.input.path.display().to_string()).map_err(text)?);
        Ok(Figures::new())
    }

    /// The new shape is what later stages verify against.
    fn reshape(&mut self, bytes: Vec<u8>) {
        self.source = self.source.as_ref().map(|_| bytes.clone());
        self.loosened.clear();
        self.bytes = bytes;
    }

    /// For a stage that keeps its input's format.
    pub(super) fn warn_of_ending(&mut self, format: Format, destination: Option<&Path>) {
        if destination.and_then(OutputFormat::of).is_some_and(|ending| ending.cad() != Some(format)) {
            self.outcome
                .warnings
                .push("the output keeps the input's format, which is not that of its ending".into());
        }
    }
}
