//! The units of a representation's context.

use brepress_step::{EntityId, Value};

use super::importer::Importer;
use super::record::Problem;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Units {
    /// Millimetres for each unit.
    pub length: f64,
    /// Radians for each unit.
    pub angle: f64,
}

impl Units {
    pub const DEFAULT: Self = Self { length: 1.0, angle: 1.0 };
}

#[derive(Clone, Copy, PartialEq)]
enum Quantity {
    Length,
    Angle,
    Other,
}

const PREFIXES: [(&str, f64); 10] = [
    ("MEGA", 1e9),
    ("KILO", 1e6),
    ("HECTO", 1e5),
    ("DECA", 1e4),
    ("DECI", 100.0),
    ("CENTI", 10.0),
    ("MILLI", 1.0),
    ("MICRO", 1e-3),
    ("NANO", 1e-6),
    ("PICO", 1e-9),
];

impl Importer<'_> {
    pub fn context(&mut self, id: EntityId) -> Result<Units, Problem> {
        if let Some(&known) = self.contexts.get(&id) {
            return Ok(known);
        }
        let entity = self.entity(id)?;
        let listed = |name: &str| -> Vec<_> {
            let list = entity.part(name).and_then(|part| part.values.last()?.as_list()).unwrap_or_default();
            list.iter().filter_map(Value::as_reference).collect()
        };
        let (mut length, mut angle) = (None, None);
        for unit in listed("GLOBAL_UNIT_ASSIGNED_CONTEXT") {
            match self.unit(unit)? {
                (Quantity::Length, factor) => length = length.or(Some(factor)),
                (Quantity::Angle, factor) => angle = angle.or(Some(factor)),
                (Quantity::Other, _) => {}
            }
        }
        if length.is_none() {
            self.warn(id, "the context gives no unit of length: millimetres were taken");
        }
        for measure in listed("GLOBAL_UNCERTAINTY_ASSIGNED_CONTEXT") {
            if let Ok((Quantity::Length, size)) = self.measure(measure) {
                self.model.resolution = self.model.resolution.max(size);
            }
        }
        let units = Units { length: length.unwrap_or(1.0), angle: angle.unwrap_or(1.0) };
        self.contexts.insert(id, units);
        Ok(units)
    }

    /// A number with its unit, in millimetres or radians.
    fn measure(&mut self, id: EntityId) -> Result<(Quantity, f64), Problem> {
        let record = self.open(id)?;
        let at = record.values.iter().position(|value| value.as_real().is_some()).unwrap_or(0);
        let (quantity, factor) = self.unit(record.reference(at + 1)?)?;
        Ok((quantity, factor * record.real(at)?))
    }

    fn unit(&mut self, id: EntityId) -> Result<(Quantity, f64), Problem> {
        let entity = self.entity(id)?;
        let unknown = |importer: &Self| {
            Problem::Fatal(importer.document.place(id).error("the size of this unit is unknown"))
        };
        if let Some([.., prefix, name]) = entity.part("SI_UNIT").map(|part| &part.values[..]) {
            let millimetres = match prefix.as_enum() {
                Some(prefix) => {
                    PREFIXES.iter().find(|known| known.0.eq_ignore_ascii_case(prefix)).map(|known| known.1)
                }
                None => Some(1e3),
            };
            return match name.as_enum().map(str::to_uppercase).as_deref() {
                Some("METRE" | "METER") => Ok((Quantity::Length, millimetres.ok_or_else(|| unknown(self))?)),
                Some("RADIAN") => Ok((Quantity::Angle, millimetres.ok_or_else(|| unknown(self))? / 1e3)),
                _ => Ok((Quantity::Other, 1.0)),
            };
        }
        let declared = match (entity.part("LENGTH_UNIT"), entity.part("PLANE_ANGLE_UNIT")) {
            (Some(_), _) => Quantity::Length,
            (_, Some(_)) => Quantity::Angle,
            _ => Quantity::Other,
        };
        let measure =
            entity.part("CONVERSION_BASED_UNIT").and_then(|part| part.values.last()?.as_reference());
        match measure.map(|measure| self.nested(id, |importer| importer.measure(measure))) {
            Some(Ok((quantity, factor))) if (1e-15..1e15).contains(&factor) => {
                // Writers round the degree.
                let degree = 1.0_f64.to_radians();
                let quantity = if declared == Quantity::Other { quantity } else { declared };
                Ok((
                    quantity,
                    if quantity == Quantity::Angle && (factor / degree - 1.0).abs() < 1e-4 {
                        degree
                    } else {
                        factor
                    },
                ))
            }
            Some(Err(Problem::Fatal(error))) => Err(error.into()),
            _ if declared == Quantity::Other => Ok((Quantity::Other, 1.0)),
            _ => Err(unknown(self)),
        }
    }

    /// The units of length that the shapes are in.
    pub fn unit_names(&self) -> String {
        const NAMES: [(f64, &str); 7] = [
            (1.0, "mm"),
            (25.4, "inch"),
            (1e3, "m"),
            (10.0, "cm"),
            (304.8, "ft"),
            (1e-3, "um"),
            (0.0254, "mil"),
        ];
        let name =
            |units: &Units| match NAMES.iter().find(|(size, _)| (units.length / size - 1.0).abs() < 1e-6) {
                Some((_, name)) => name.to_string(),
                None => format!("{} mm", units.length),
            };
        let names: std::collections::BTreeSet<_> = self.contexts.values().map(name).collect();
        Vec::from_iter(names).join(", ")
    }
}
