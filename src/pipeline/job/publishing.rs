//! The site stage, for one part.

use super::{Figures, Job, figures, text};
use crate::pack;
use crate::pipeline::Action;
use crate::pipeline::archives::member_name;
use crate::pipeline::wrappers::{unwrap_counting, without_ending};
use crate::site::{self, Listed};

impl Job<'_> {
    /// A pack goes on the site as it is, unless it holds a wrapper. Any other part is packed exactly.
    pub(super) fn publish(&mut self, action: &Action) -> Result<Figures, String> {
        let ((plain, layers), lossy) = (unwrap_counting(self.bytes.clone())?, pack::is_lossy(&self.bytes));
        let is_ready = pack::is_bpz(&self.bytes) && layers == 1;
        let (unpacked_bytes, file) = (plain.len(), self.read(plain.clone())?);
        let packed = if is_ready { self.bytes.clone() } else { pack::pack_exact(&plain).map_err(text)? };
        match site::picture(&file) {
            Ok(picture) => self.picture = Some(picture),
            Err(cause) => self.outcome.warnings.push(format!("it gets no picture: {cause}")),
        }
        self.releases.iter_mut().for_each(|release| release.add_file(&plain));
        let listed = Listed {
            name: member_name(&without_ending(action.rename(self.name.clone()), &["bpz"]))?,
            product: file.header().product.clone(),
            format: figures(file.header())["format"].as_str().unwrap_or_default().into(),
            faces: file.model.counts().faces,
            unpacked_bytes,
            packed_bytes: packed.len(),
            lossy,
            picture: self.picture.is_some(),
        };
        self.aside = Some(packed);
        Ok(figures(listed))
    }
}
