//! The pack and unpack stages.

use std::path::Path;

use serde_json::json;

use super::{Figures, Job, figures, text};
use crate::exchange::Format;
use crate::pack::{self, Lossy, Packed, lossy};
use crate::pipeline::wrappers::wrap_for;
use crate::pipeline::{OutputFormat, inputs};
use crate::watermark::{Key, Method};

impl Job<'_> {
    pub(super) fn pack(&mut self, destination: Option<&Path>) -> Result<Figures, String> {
        // Unpacking an earlier run's output is much cheaper than packing again.
        let earlier = destination.filter(|path| path.is_file()).and_then(|path| inputs::read(path).ok());
        let earlier = earlier.filter(|packed| {
            !lossy::is_lossy(packed) && pack::unpack(packed).is_ok_and(|bytes| bytes == self.bytes)
        });
        let packed = earlier.map_or_else(|| pack::pack_exact(&self.bytes).map_err(text), Ok)?;
        Ok(self.pass_on(packed))
    }

    fn pass_on(&mut self, packed: Vec<u8>) -> Figures {
        let ratio = self.bytes.len() as f64 / packed.len() as f64;
        self.bytes = packed;
        figures(json!({ "packed_bytes": self.bytes.len(), "ratio": ratio }))
    }

    pub(super) fn pack_lossy(&mut self, options: &Lossy, key: Option<&Key>) -> Result<Figures, String> {
        let (file, mut options) = (self.read(self.bytes.clone())?, options.clone());
        let stored = self.marks.iter().filter(|mark| mark.method == Method::Insert && mark.message.is_some());
        for key in key.into_iter().chain(stored.map(|mark| mark.key)) {
            if !options.keys.contains(key) {
                options.keys.push(key.clone());
            }
        }
        let mut packed = lossy::pack_file(&file, &self.bytes, &options).map_err(text)?;
        // The packer has read back those that it stored. A ripple is part of the shape.
        if packed.lossy && self.require_marks(&packed.bytes, |mark| mark.method != Method::Insert).is_err() {
            let warnings = vec!["it is packed exactly: the rebuilt part would not hold its stamp".into()];
            let bytes = pack::pack_exact(&self.bytes).map_err(text)?;
            packed = Packed { bytes, faces: packed.faces, warnings, ..Packed::default() };
        }
        self.warn(std::mem::take(&mut packed.warnings).into_iter());
        self.loosened.extend(packed.lossy.then_some(options.tolerance));
        let mut all = self.pass_on(std::mem::take(&mut packed.bytes));
        all.extend(figures(packed));
        Ok(all)
    }

    /// A lossy pack gives the format of the destination's ending.
    pub(super) fn unpack(&mut self, destination: Option<&Path>) -> Result<Figures, String> {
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
}
