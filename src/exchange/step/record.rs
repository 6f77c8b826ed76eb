//! An entity's attributes by position, the same for simple and complex instances.

use std::borrow::Cow;
use std::fmt::Display;

use brepress_step::{Document, Entity, EntityId, Error, Part, Value};

pub(super) type Problem = crate::exchange::problem::Problem<Error>;

/// The parts of complex instances that hold attributes or decide the type, supertypes first.
const INHERITANCE: [&str; 31] = [
    "REPRESENTATION_ITEM",
    "REPRESENTATION",
    "REPRESENTATION_RELATIONSHIP",
    "SHAPE_REPRESENTATION_RELATIONSHIP",
    "REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION",
    "B_SPLINE_CURVE",
    "B_SPLINE_CURVE_WITH_KNOTS",
    "UNIFORM_CURVE",
    "QUASI_UNIFORM_CURVE",
    "BEZIER_CURVE",
    "B_SPLINE_SURFACE",
    "B_SPLINE_SURFACE_WITH_KNOTS",
    "UNIFORM_SURFACE",
    "QUASI_UNIFORM_SURFACE",
    "BEZIER_SURFACE",
    "CONIC",
    "ELEMENTARY_SURFACE",
    "SWEPT_SURFACE",
    "PLACEMENT",
    "SURFACE_CURVE",
    "COMPOSITE_CURVE",
    "EDGE",
    "PATH",
    "FACE",
    "FACE_SURFACE",
    "CONNECTED_FACE_SET",
    "MANIFOLD_SOLID_BREP",
    "BREP_WITH_VOIDS",
    "STYLED_ITEM",
    "OVER_RIDING_STYLED_ITEM",
    "MEASURE_WITH_UNIT",
];

pub(super) struct Record<'a> {
    pub id: EntityId,
    pub kind: Cow<'a, str>,
    pub values: Vec<Value<'a>>,
    /// Of a rational B-spline.
    pub weights: Option<Value<'a>>,
    document: &'a Document,
}

impl<'a> Record<'a> {
    pub fn new(document: &'a Document, Entity { id, mut parts }: Entity<'a>) -> Self {
        let mut record = Self { id, kind: Cow::Borrowed(""), values: Vec::new(), weights: None, document };
        if parts.len() > 1 {
            if let Some(at) = parts.iter().position(|part| part.name.starts_with("RATIONAL_B_SPLINE")) {
                record.weights = parts.remove(at).values.pop();
            }
            let rank = |part: &Part| INHERITANCE.iter().position(|name| *name == part.name);
            let names_a_type =
                |part: &Part| part.name.ends_with("_SHAPE_REPRESENTATION") || part.name.ends_with("_SHELL");
            parts.retain(|part| !part.values.is_empty() || rank(part).is_some() || names_a_type(part));
            parts.sort_by_key(|part| rank(part).unwrap_or(INHERITANCE.len()));
        }
        for Part { name, mut values } in parts {
            record.kind = name;
            if record.values.is_empty() {
                record.values = values;
            } else {
                record.values.append(&mut values);
            }
        }
        record
    }

    pub fn unusable(&self, cause: impl Display) -> Problem {
        Problem::Unusable(format!("{}{cause}", self.document.place(self.id)))
    }

    #[cold]
    fn wrong(&self, at: usize, what: &str) -> Problem {
        self.unusable(format!("attribute {} of its {} is not {what}", at + 1, self.kind))
    }

    pub fn value(&self, at: usize) -> &Value<'a> {
        self.values.get(at).unwrap_or(&Value::Unset)
    }

    pub fn real(&self, at: usize) -> Result<f64, Problem> {
        self.value(at).as_real().ok_or_else(|| self.wrong(at, "a number"))
    }

    pub fn positive(&self, at: usize) -> Result<f64, Problem> {
        self.value(at)
            .as_real()
            .filter(|&number| number > 0.0)
            .ok_or_else(|| self.wrong(at, "a positive number"))
    }

    pub fn count(&self, at: usize) -> Result<usize, Problem> {
        self.value(at)
            .as_integer()
            .and_then(|count| count.try_into().ok())
            .ok_or_else(|| self.wrong(at, "a count"))
    }

    /// Anything but `.F.` is true.
    pub fn flag(&self, at: usize) -> bool {
        self.value(at).as_bool() != Some(false)
    }

    pub fn reference(&self, at: usize) -> Result<EntityId, Problem> {
        self.value(at).as_reference().ok_or_else(|| self.wrong(at, "a reference"))
    }

    /// An unset list is an empty one.
    pub fn list(&self, at: usize) -> Result<&[Value<'a>], Problem> {
        match self.value(at) {
            Value::Unset => Ok(&[]),
            value => value.as_list().ok_or_else(|| self.wrong(at, "a list")),
        }
    }

    pub fn references(&self, at: usize) -> Result<Vec<EntityId>, Problem> {
        self.list(at)?
            .iter()
            .map(|item| item.as_reference().ok_or_else(|| self.wrong(at, "a list of references")))
            .collect()
    }

    pub fn reals(&self, at: usize) -> Result<Vec<f64>, Problem> {
        self.list(at)?
            .iter()
            .map(|item| item.as_real().ok_or_else(|| self.wrong(at, "a list of numbers")))
            .collect()
    }

    /// `None` for the blanks and placeholders that writers give for no name.
    pub fn text(&self, at: usize) -> Option<String> {
        let text = self.document.decode(self.value(at))?;
        let is_blank = ["", "NONE", "UNKNOWN"].iter().any(|blank| text.trim().eq_ignore_ascii_case(blank));
        (!is_blank).then(|| text.trim().into())
    }
}
