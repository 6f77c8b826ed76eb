//! Colours, layers and visibility.

use brepress_step::{EntityId, Error, Value};
use foldhash::HashMap;

use super::importer::Importer;
use super::record::{Problem, Record};
use crate::brep::Style;
use crate::exchange::problem::logged;

const NAMED: [(&str, [f64; 3]); 8] = [
    ("black", [0.0, 0.0, 0.0]),
    ("red", [1.0, 0.0, 0.0]),
    ("green", [0.0, 1.0, 0.0]),
    ("blue", [0.0, 0.0, 1.0]),
    ("yellow", [1.0, 1.0, 0.0]),
    ("magenta", [1.0, 0.0, 1.0]),
    ("cyan", [0.0, 1.0, 1.0]),
    ("white", [1.0, 1.0, 1.0]),
];

/// A colour, and whether it is a curve's.
type Paint = Option<([f64; 3], bool)>;

impl Importer<'_> {
    pub fn style(&self, record: &Record) -> Style {
        Style {
            name: record.text(0).map(Into::into),
            ..self.styles.get(&record.id).cloned().unwrap_or_default()
        }
    }

    pub fn read_styles(&mut self) -> Result<(), Error> {
        const ORDER: [&str; 4] =
            ["STYLED_ITEM", "OVER_RIDING_STYLED_ITEM", "PRESENTATION_LAYER_ASSIGNMENT", "INVISIBILITY"];
        let ranked = self
            .document
            .kinds()
            .filter_map(|(id, kind)| Some((ORDER.iter().position(|name| *name == kind)?, id)));
        let mut entities: Vec<_> = ranked.collect();
        entities.sort_by_key(|(rank, _)| *rank);
        let (mut paints, mut targets) = (HashMap::default(), HashMap::default());
        for (_, id) in entities {
            let read = self.open(id).and_then(|record| self.apply(&record, &mut paints, &mut targets));
            logged(read, &mut self.model.warnings)?;
        }
        Ok(())
    }

    /// `targets` holds the items that each styled item and each layer stands for.
    fn apply(
        &mut self,
        record: &Record,
        paints: &mut HashMap<EntityId, Paint>,
        targets: &mut HashMap<EntityId, Vec<EntityId>>,
    ) -> Result<(), Problem> {
        let resolved = |at: usize| -> Result<Vec<_>, Problem> {
            Ok(record
                .references(at)?
                .into_iter()
                .flat_map(|item| targets.get(&item).cloned().unwrap_or_else(|| vec![item]))
                .collect())
        };
        match &*record.kind {
            "INVISIBILITY" => {
                let items = resolved(0)?;
                self.spend(record.id, items.len())?;
                items.into_iter().for_each(|item| self.styles.entry(item).or_default().hidden = true);
            }
            "PRESENTATION_LAYER_ASSIGNMENT" => {
                let (items, layer) = (resolved(2)?, record.text(0).and_then(|name| name.parse().ok()));
                self.spend(record.id, items.len())?;
                let name = record.text(0).filter(|name| layer.is_none() && !name.is_empty()).map(Into::into);
                for &item in &items {
                    let style = self.styles.entry(item).or_default();
                    style.layer = layer;
                    style.layer_name.clone_from(&name);
                }
                targets.insert(record.id, items);
            }
            _ => {
                let Some(item) = record.value(2).as_reference() else { return Ok(()) };
                targets.insert(record.id, vec![item]);
                if let Some((colour, _)) = self.paint_among(std::slice::from_ref(record.value(1)), paints)? {
                    self.styles.entry(item).or_default().colour = Some(colour);
                }
            }
        }
        Ok(())
    }

    /// The first surface colour that `values` lead to, or else the first curve colour.
    fn paint_among(
        &mut self,
        values: &[Value],
        known: &mut HashMap<EntityId, Paint>,
    ) -> Result<Paint, Problem> {
        let mut best = None;
        for id in values
            .iter()
            .flat_map(|value| value.as_list().unwrap_or(std::slice::from_ref(value)))
            .filter_map(Value::as_reference)
        {
            let paint = match known.get(&id) {
                Some(&paint) => paint,
                None => self.nested(id, |importer| importer.paint(id, known))?,
            };
            known.insert(id, paint);
            match paint {
                Some((_, false)) => return Ok(paint),
                _ => best = best.or(paint),
            }
        }
        Ok(best)
    }

    fn paint(&mut self, id: EntityId, known: &mut HashMap<EntityId, Paint>) -> Result<Paint, Problem> {
        let record = self.open(id)?;
        Ok(match &*record.kind {
            "COLOUR_RGB" => Some((
                [record.real(1)?, record.real(2)?, record.real(3)?].map(|share| share.clamp(0.0, 1.0)),
                false,
            )),
            "DRAUGHTING_PRE_DEFINED_COLOUR" => {
                let name = record.text(0).unwrap_or_default();
                NAMED.iter().find(|named| named.0.eq_ignore_ascii_case(&name)).map(|named| (named.1, false))
            }
            "CURVE_STYLE" | "POINT_STYLE" => {
                self.paint_among(&record.values, known)?.map(|(colour, _)| (colour, true))
            }
            kind if kind == "PRESENTATION_STYLE_ASSIGNMENT"
                || kind.starts_with("SURFACE_S")
                || kind.starts_with("FILL_AREA_STYLE") =>
            {
                self.paint_among(&record.values, known)?
            }
            _ => None,
        })
    }
}
