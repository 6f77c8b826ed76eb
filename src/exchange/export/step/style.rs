//! Colours, layers and visibility.

use std::collections::BTreeMap;

use brepress_step::{EntityId, Value};
use foldhash::HashMap;

use super::{Writer, list, unnamed, values};
use crate::brep::Style;

#[derive(Default)]
pub(super) struct Styles {
    /// By colour, and by whether they are for curves.
    assignments: HashMap<(Option<[u64; 3]>, bool), EntityId>,
    styled: Vec<EntityId>,
    hidden: Vec<EntityId>,
    layers: BTreeMap<String, Vec<EntityId>>,
}

impl Writer<'_> {
    pub fn style(&mut self, item: EntityId, style: &Style, is_curve: bool) {
        if let Some(layer) =
            style.layer_name.as_deref().map(String::from).or(style.layer.map(|layer| layer.to_string()))
        {
            self.styles.layers.entry(layer).or_default().push(item);
        }
        if style.colour.is_some() || style.hidden {
            let key = (style.colour.map(|colour| colour.map(f64::to_bits)), is_curve);
            let assignment = self
                .styles
                .assignments
                .get(&key)
                .copied()
                .unwrap_or_else(|| self.assignment(style.colour, is_curve));
            self.styles.assignments.insert(key, assignment);
            let styled = self.out.add("STYLED_ITEM", values![Value::text("color"), list([assignment]), item]);
            self.styles.styled.push(styled);
            self.styles.hidden.extend(style.hidden.then_some(styled));
        }
    }

    fn assignment(&mut self, colour: Option<[f64; 3]>, is_curve: bool) -> EntityId {
        let out = &mut self.out;
        let style = match colour
            .map(|[red, green, blue]| out.add("COLOUR_RGB", values![unnamed(), red, green, blue]))
        {
            None => Value::typed("NULL_STYLE", Value::enumeration("NULL")),
            Some(colour) if is_curve => {
                let font = out.add("DRAUGHTING_PRE_DEFINED_CURVE_FONT", [Value::text("continuous")]);
                out.add(
                    "CURVE_STYLE",
                    values![unnamed(), font, Value::typed("POSITIVE_LENGTH_MEASURE", 0.1), colour],
                )
                .into()
            }
            Some(colour) => {
                let paint = out.add("FILL_AREA_STYLE_COLOUR", values![unnamed(), colour]);
                let area = out.add("FILL_AREA_STYLE", [unnamed(), list([paint])]);
                let fill = out.add("SURFACE_STYLE_FILL_AREA", values![area]);
                let side = out.add("SURFACE_SIDE_STYLE", [unnamed(), list([fill])]);
                out.add("SURFACE_STYLE_USAGE", values![Value::enumeration("BOTH"), side]).into()
            }
        };
        out.add("PRESENTATION_STYLE_ASSIGNMENT", [Value::List(vec![style])])
    }

    pub fn finish_styles(&mut self) {
        let Styles { styled, hidden, layers, .. } = std::mem::take(&mut self.styles);
        if !styled.is_empty() {
            self.out.add(
                "MECHANICAL_DESIGN_GEOMETRIC_PRESENTATION_REPRESENTATION",
                values![unnamed(), list(styled), self.context],
            );
        }
        if !hidden.is_empty() {
            self.out.add("INVISIBILITY", [list(hidden)]);
        }
        for (layer, items) in layers {
            self.out.add("PRESENTATION_LAYER_ASSIGNMENT", [Value::text(&layer), unnamed(), list(items)]);
        }
    }
}
