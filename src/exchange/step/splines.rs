//! B-spline curves and surfaces, with knots stated or implied.

use brepress_step::Value;

use super::importer::Importer;
use super::record::{Problem, Record};
use crate::geometry::{Control, Knots, MAX_DEGREE, NurbsCurve, NurbsSurface, SplineError};

pub(super) fn is_spline(kind: &str, of: &str) -> bool {
    let plain = kind.strip_suffix("_WITH_KNOTS").unwrap_or(kind).strip_suffix(of);
    matches!(plain, Some("B_SPLINE_" | "UNIFORM_" | "QUASI_UNIFORM_" | "BEZIER_"))
}

impl Importer<'_> {
    pub fn spline_curve(&mut self, record: &Record) -> Result<NurbsCurve, Problem> {
        let controls = self.controls(record, record.value(2), record.weights.as_ref())?;
        let knots = knots(record, record.count(1)?, controls.len(), [6, 7])?;
        NurbsCurve::new(knots, controls).map_err(|cause| record.unusable(cause))
    }

    pub fn spline_surface(&mut self, record: &Record) -> Result<NurbsSurface, Problem> {
        let rows = record.list(3)?;
        let mut controls = Vec::new();
        for (index, row) in rows.iter().enumerate() {
            let weights = record
                .weights
                .as_ref()
                .map(|all| all.as_list().and_then(|rows| rows.get(index)).unwrap_or(&Value::Unset));
            let row = self.controls(record, row, weights)?;
            if row.len() * index != controls.len() {
                return Err(record.unusable("its rows of control points differ in length"));
            }
            controls.extend(row);
        }
        self.spend(record.id, controls.len() / 4)?;
        let in_u = knots(record, record.count(1)?, rows.len(), [8, 10])?;
        let in_v = knots(record, record.count(2)?, controls.len() / rows.len().max(1), [9, 11])?;
        // The file has v fastest.
        Ok(NurbsSurface::new([in_v, in_u], controls).map_err(|cause| record.unusable(cause))?.transposed())
    }

    fn controls(
        &mut self,
        record: &Record,
        points: &Value,
        weights: Option<&Value>,
    ) -> Result<Vec<Control>, Problem> {
        let points = points.as_list().unwrap_or_default();
        let mut controls = Vec::with_capacity(points.len());
        for (index, point) in points.iter().enumerate() {
            let weight = weights.map_or(Some(1.0), |weights| weights.as_list()?.get(index)?.as_real());
            let (point, weight) = point
                .as_reference()
                .zip(weight)
                .ok_or_else(|| record.unusable("a control point or its weight is missing"))?;
            controls.push(Control { point: self.point(point)?, weight });
        }
        Ok(controls)
    }
}

/// `stated` is where the multiplicities and the knots are, if the record has them.
fn knots(record: &Record, degree: usize, count: usize, stated: [usize; 2]) -> Result<Knots, Problem> {
    if !(1..=MAX_DEGREE).contains(&degree) {
        return Err(record.unusable(SplineError::Degree(degree)));
    }
    let (length, last) = (count + degree + 1, count.saturating_sub(degree) as f64);
    let steps = (0..length).map(|index| index as f64 - degree as f64);
    let values = match &*record.kind {
        kind if kind.ends_with("_WITH_KNOTS") => {
            let (counts, distinct) = (record.reals(stated[0])?, record.reals(stated[1])?);
            if counts.len() != distinct.len()
                || counts.iter().map(|count| count.abs()).sum::<f64>() != length as f64
            {
                return Err(record.unusable(format!(
                    "its multiplicities do not come to {length} knots, as its points and degree need"
                )));
            }
            distinct
                .into_iter()
                .zip(counts)
                .flat_map(|(knot, count)| std::iter::repeat_n(knot, count as usize))
                .collect()
        }
        kind if kind.starts_with("UNIFORM") => steps.collect(),
        kind if kind.starts_with("BEZIER") && count % degree == 1 % degree => {
            steps.map(|step| (step.clamp(0.0, last) / degree as f64).ceil()).collect()
        }
        kind if kind.starts_with("QUASI") => steps.map(|step| step.clamp(0.0, last)).collect(),
        _ => return Err(record.unusable("its knots are neither stated nor implied")),
    };
    Knots::new(degree, values).map_err(|cause| record.unusable(cause))
}
