//! Names, colours and levels.

use brepress_iges::{EntityId, Error};

use super::importer::Importer;
use super::layout::pass_over;
use crate::brep::Style;

/// Colour numbers 1 to 8.
const COLOURS: [[f64; 3]; 8] = [
    [0.0, 0.0, 0.0],
    [1.0, 0.0, 0.0],
    [0.0, 1.0, 0.0],
    [0.0, 0.0, 1.0],
    [1.0, 1.0, 0.0],
    [1.0, 0.0, 1.0],
    [0.0, 1.0, 1.0],
    [1.0, 1.0, 1.0],
];

impl Importer<'_> {
    pub fn style(&mut self, id: EntityId) -> Result<Style, Error> {
        let directory = self.document.directory(id);
        let colour = match directory.colour {
            number @ 1..=8 => Some(COLOURS[number as usize - 1]),
            pointer @ ..=-1 => self.defined_colour(pointer)?,
            _ => None,
        };
        let name = self.name_property(id)?.unwrap_or_else(|| self.document.decode(&directory.label));
        let name = Some(name.trim_matches('\0')).filter(|name| !name.is_empty()).map(Into::into);
        // Writers hide what a face is made of, so only a shape's own flag counts.
        let hidden = directory.status.hidden && !self.holders[id.index()].geometry;
        Ok(Style {
            name,
            colour,
            layer: u32::try_from(directory.level).ok().filter(|&level| level > 0),
            layer_name: None,
            hidden,
        })
    }

    fn defined_colour(&mut self, pointer: i32) -> Result<Option<[f64; 3]>, Error> {
        let Some(id) = self.document.resolve(pointer).filter(|&id| self.kind(id) == 314) else {
            return Ok(None);
        };
        if !self.colours.contains_key(&id) {
            let percent = self.open(id)?.reals(3).ok();
            if percent.is_none() {
                self.warn(id, "it is not three numbers, and the colour was left out");
            }
            self.colours
                .insert(id, percent.map(|percent| [0, 1, 2].map(|at| (percent[at] / 100.0).clamp(0.0, 1.0))));
        }
        Ok(self.colours[&id])
    }

    fn name_property(&mut self, id: EntityId) -> Result<Option<String>, Error> {
        if !self.has_names {
            return Ok(None);
        }
        let mut record = self.document.parameters(id);
        let is_known = pass_over(self.document.directory(id), &mut record, &mut Vec::new())?;
        let properties = record.attachments().filter(|_| is_known).unwrap_or_default().properties;
        let is_name =
            |&property: &EntityId| (self.kind(property), self.document.directory(property).form) == (406, 15);
        let Some(property) = properties.into_iter().find(is_name) else { return Ok(None) };
        let mut record = self.open(property)?;
        record.skip(1);
        Ok(Some(self.document.decode(&record.text())))
    }
}
