//! A model as an AP214 file.

mod bodies;
mod geometry;
mod style;

use brepress_step::{Builder, EntityId, Part, Value};
use foldhash::HashMap;
use nalgebra::Matrix3;

use super::{Exported, Manner};
use crate::brep::{Model, PartId, Style};
use crate::exchange::{Error, Header, Unit};
use crate::geometry::{Frame, Transform, Vec3};

/// The values of a record, each from whatever converts to one.
macro_rules! values {
    ($($value:expr),* $(,)?) => { [$(brepress_step::Value::from($value)),*] };
}
use values;

/// A part as it is written. STEP's occurrences neither scale, mirror nor colour, so each such use is a product.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Variant {
    part: PartId,
    /// The bits of the scale, which is negative for a copy mirrored through the origin.
    scale: u64,
    colour: Option<[u64; 3]>,
}

#[derive(Clone, Copy)]
struct Product {
    definition: EntityId,
    representation: EntityId,
    origin: EntityId,
}

struct Writer<'a> {
    model: &'a Model,
    manner: &'a Manner,
    out: Builder,
    context: EntityId,
    parameter_context: Option<EntityId>,
    product_contexts: [EntityId; 2],
    products: HashMap<Variant, Product>,
    styles: style::Styles,
    occurrences: usize,
    exported: Exported,
}

pub(super) fn write(model: &Model, header: &Header, manner: &Manner) -> Result<Exported, Error> {
    let mut out = Builder::new(brepress_step::Header {
        description: manner.description.clone(),
        name: header.product.clone(),
        time_stamp: header.iso_date(),
        author: header.author.clone(),
        organisation: header.organisation.clone(),
        preprocessor: concat!("brepress ", env!("CARGO_PKG_VERSION")).into(),
        originating_system: header.writer.clone(),
        schemas: vec!["AUTOMOTIVE_DESIGN { 1 0 10303 214 1 1 1 1 }".into()],
    });
    let application =
        out.add("APPLICATION_CONTEXT", [Value::text("core data for automotive mechanical design processes")]);
    let protocol = values![
        Value::text("international standard"),
        Value::text("automotive_design"),
        2000usize,
        application
    ];
    out.add("APPLICATION_PROTOCOL_DEFINITION", protocol);
    let product_contexts = [
        out.add("PRODUCT_CONTEXT", values![unnamed(), application, Value::text("mechanical")]),
        out.add(
            "PRODUCT_DEFINITION_CONTEXT",
            values![Value::text("part definition"), application, Value::text("design")],
        ),
    ];
    let context = context(&mut out, manner.unit, manner.resolution);
    let (products, styles, exported) = Default::default();
    let mut writer = Writer {
        model,
        manner,
        out,
        context,
        parameter_context: None,
        product_contexts,
        products,
        styles,
        occurrences: 0,
        exported,
    };
    if let Some(root) = model.root() {
        writer.product(root, 1.0, None);
    }
    writer.finish_styles();
    Ok(Exported { bytes: writer.out.finish()?, ..writer.exported })
}

fn unnamed() -> Value<'static> {
    Value::text("")
}

fn named(style: &Style) -> Value<'static> {
    Value::text(style.name.as_deref().unwrap_or_default()).into_owned()
}

fn list(ids: impl IntoIterator<Item = EntityId>) -> Value<'static> {
    ids.into_iter().map(Value::from).collect()
}

fn si_unit(
    out: &mut Builder,
    kind: &'static str,
    prefix: Option<&'static str>,
    name: &'static str,
) -> EntityId {
    out.add_complex([
        Part::new(kind, []),
        Part::new("NAMED_UNIT", [Value::Derived]),
        Part::new("SI_UNIT", [prefix.map_or(Value::Unset, Value::enumeration), Value::enumeration(name)]),
    ])
}

fn length_unit(out: &mut Builder, unit: Unit) -> EntityId {
    let metric = [
        ("mm", Some("MILLI")),
        ("m", None),
        ("cm", Some("CENTI")),
        ("um", Some("MICRO")),
        ("km", Some("KILO")),
    ];
    if let Some((_, prefix)) = metric.into_iter().find(|known| known.0 == unit.name) {
        return si_unit(out, "LENGTH_UNIT", prefix, "METRE");
    }
    let millimetre = si_unit(out, "LENGTH_UNIT", Some("MILLI"), "METRE");
    let size = out.add(
        "LENGTH_MEASURE_WITH_UNIT",
        values![Value::typed("LENGTH_MEASURE", unit.millimetres), millimetre],
    );
    let exponents = out.add("DIMENSIONAL_EXPONENTS", values![1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
    let names = [("ft", "FOOT"), ("mil", "MIL"), ("mi", "MILE"), ("uin", "MICROINCH")];
    let name = names.into_iter().find(|known| known.0 == unit.name).map_or("INCH", |known| known.1);
    out.add_complex([
        Part::new("CONVERSION_BASED_UNIT", values![Value::text(name), size]),
        Part::new("LENGTH_UNIT", []),
        Part::new("NAMED_UNIT", values![exponents]),
    ])
}

fn context(out: &mut Builder, unit: Unit, resolution: f64) -> EntityId {
    let units = [
        length_unit(out, unit),
        si_unit(out, "PLANE_ANGLE_UNIT", None, "RADIAN"),
        si_unit(out, "SOLID_ANGLE_UNIT", None, "STERADIAN"),
    ];
    let measure = values![
        Value::typed("LENGTH_MEASURE", resolution),
        units[0],
        Value::text("distance_accuracy_value"),
        unnamed()
    ];
    let uncertainty = out.add("UNCERTAINTY_MEASURE_WITH_UNIT", measure);
    out.add_complex([
        Part::new("GEOMETRIC_REPRESENTATION_CONTEXT", values![3usize]),
        Part::new("GLOBAL_UNCERTAINTY_ASSIGNED_CONTEXT", [list([uncertainty])]),
        Part::new("GLOBAL_UNIT_ASSIGNED_CONTEXT", [list(units)]),
        Part::new("REPRESENTATION_CONTEXT", [unnamed(), Value::text("3D")]),
    ])
}

impl Writer<'_> {
    fn product(&mut self, id: PartId, scale: f64, colour: Option<[f64; 3]>) -> Product {
        let variant = Variant {
            part: id,
            scale: scale.to_bits(),
            colour: colour.map(|colour| colour.map(f64::to_bits)),
        };
        if let Some(&known) = self.products.get(&variant) {
            return known;
        }
        let (part, placement) = (&self.model.parts[id], Transform::scaling(scale));
        let children: Vec<_> = part
            .instances
            .iter()
            .map(|instance| {
                let (frame, scale) = split(&placement.after(&instance.transform));
                (
                    self.product(instance.part, scale, instance.style.colour.or(colour)),
                    self.placement(&frame),
                    &instance.style,
                )
            })
            .collect();
        let name = Value::text(part.name.as_deref().unwrap_or("part"));
        let product = self
            .out
            .add("PRODUCT", [name.clone(), name.clone(), unnamed(), list([self.product_contexts[0]])]);
        self.out
            .add("PRODUCT_RELATED_PRODUCT_CATEGORY", [Value::text("part"), Value::Unset, list([product])]);
        let formation = self.out.add("PRODUCT_DEFINITION_FORMATION", values![unnamed(), unnamed(), product]);
        let definition = self.out.add(
            "PRODUCT_DEFINITION",
            values![Value::text("design"), unnamed(), formation, self.product_contexts[1]],
        );
        let origin = self.placement(&Frame::WORLD);
        let items = list([origin].into_iter().chain(children.iter().map(|child| child.1)));
        let representation = self.out.add("SHAPE_REPRESENTATION", values![name, items, self.context]);
        let shape = self.out.add("PRODUCT_DEFINITION_SHAPE", values![unnamed(), unnamed(), definition]);
        self.out.add("SHAPE_DEFINITION_REPRESENTATION", values![shape, representation]);

        for (kind, items) in self.shapes(part, &placement, &Style { colour, ..Style::default() }) {
            if !items.is_empty() {
                let own = self.out.add(kind, values![unnamed(), list(items), self.context]);
                self.out.add(
                    "SHAPE_REPRESENTATION_RELATIONSHIP",
                    values![unnamed(), unnamed(), representation, own],
                );
            }
        }
        let product = Product { definition, representation, origin };
        children
            .into_iter()
            .for_each(|(child, target, style)| self.occurrence(product, child, target, style));
        self.products.insert(variant, product);
        product
    }

    fn occurrence(&mut self, parent: Product, child: Product, target: EntityId, style: &Style) {
        self.occurrences += 1;
        let number = self.occurrences.to_string();
        let usage = values![
            Value::text(&number),
            named(style),
            unnamed(),
            parent.definition,
            child.definition,
            Value::Unset
        ];
        let usage = self.out.add("NEXT_ASSEMBLY_USAGE_OCCURRENCE", usage);
        let shape = self.out.add("PRODUCT_DEFINITION_SHAPE", values![unnamed(), unnamed(), usage]);
        let transformation =
            self.out.add("ITEM_DEFINED_TRANSFORMATION", values![unnamed(), unnamed(), child.origin, target]);
        let link = self.out.add_complex([
            Part::new(
                "REPRESENTATION_RELATIONSHIP",
                values![unnamed(), unnamed(), child.representation, parent.representation],
            ),
            Part::new("REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION", values![transformation]),
            Part::new("SHAPE_REPRESENTATION_RELATIONSHIP", []),
        ]);
        self.out.add("CONTEXT_DEPENDENT_SHAPE_REPRESENTATION", values![link, shape]);
    }
}

/// A map as a scaling, which is negative if it mirrors, and then a right-handed placement.
fn split(transform: &Transform) -> (Frame, f64) {
    // Matrices are written with few digits, and their noise must not make a copy for each instance.
    let size = if (transform.scale() - 1.0).abs() < 1e-5 { 1.0 } else { f64::from(transform.scale() as f32) };
    let scale = size.copysign(transform.determinant());
    let turn: Matrix3<f64> = transform.linear / scale;
    (Frame::new(transform.shift, turn * Vec3::z(), Some(turn * Vec3::x())).unwrap_or(Frame::WORLD), scale)
}
