//! Points and directions, a coordinate at a time, predicted from those before them.

use super::decimal::binade;
use super::vector::{ABSENT, Triple, Vector, along, cross, dot, guess, minus, plain};
use super::{Numbers, Value};
use crate::Damaged;
use crate::model::channel::Channel;
use crate::model::hash;

/// How many hints the caller may give for a point. The rest are its neighbours.
pub const POINT_HINTS: usize = 7;
const PREDICTORS: usize = 17;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Space {
    Model,
    /// The parameters of a surface, or the plane of a drawing.
    Plane,
    Direction,
}

/// A point's place in a row, or a grid of rows, of control points. A lone point has a `width` of 0.
#[derive(Clone, Copy, Default)]
pub struct Cell {
    pub column: usize,
    pub row: usize,
    pub width: usize,
    /// The ratios of the next step along the row to the last, and of the last to the one before, if knots tell.
    pub pace: Option<[f64; 2]>,
}

/// The point that is being coded.
#[derive(Clone, Copy)]
pub struct Pending {
    pub role: u32,
    pub space: Space,
    pub dimensions: usize,
    pub cell: Cell,
    pub hints: [Triple; POINT_HINTS],
    pub values: Triple,
    /// The length of the vector that a direction was made from.
    pub divisor: f64,
    key: u32,
    trusted: u32,
    /// How much worse than expected the last coordinate's prediction was, in bits.
    surprise: Option<i32>,
    /// The coordinate that has strayed furthest from the line of the last two points.
    leading: usize,
}

impl Pending {
    pub fn new(role: u32, space: Space, dimensions: usize, cell: Cell, hints: [Triple; POINT_HINTS]) -> Self {
        let place = match cell {
            Cell { width: 0, .. } => 0,
            Cell { column, width, .. } if column + 1 == width => 1,
            Cell { column, .. } => 2 + column.min(2),
        };
        let role = hash!(role, space, place, cell.row.min(1));
        let values = [Value::ZERO; 3];
        Self {
            role,
            space,
            dimensions,
            cell,
            hints,
            values,
            divisor: f64::NAN,
            key: 0,
            trusted: !0,
            surprise: None,
            leading: 0,
        }
    }
}

#[derive(Default)]
struct Trail {
    points: Vec<Triple>,
    /// A hash of the last point.
    key: u32,
    /// For each axis and predictor, the recent exponent of its error, in sixteenths.
    scores: [[i32; PREDICTORS]; 3],
    /// For each point and axis, the exponent of the error of the chosen predictor.
    errors: Vec<[i16; 3]>,
    pending_errors: [i16; 3],
}

impl Trail {
    #[inline]
    fn back(&self, steps: usize) -> Triple {
        self.points.get(self.points.len().wrapping_sub(steps)).copied().unwrap_or(ABSENT)
    }

    /// Predictions of a coordinate of a control point; NaN where the neighbours that one needs are lacking.
    fn predictions(&self, point: &Pending, axis: usize) -> [f64; PREDICTORS] {
        let Cell { column, row, width, pace } = point.cell;
        let at = |left: usize, up: usize| -> Vector {
            if left <= column && up <= row {
                plain(self.back(left + up.saturating_mul(width)))
            } else {
                [f64::NAN; 3]
            }
        };
        let (a, b, c, now) = (at(1, 0), at(2, 0), at(3, 0), plain(point.values));
        let (up, up_left, up_up) = (at(0, 1), at(1, 1), at(0, 2));
        let (step, earlier) = (minus(a, b), minus(b, c));
        let [ratio, last_ratio] = pace.unwrap_or([1.0; 2]);
        let bend = |axis: usize| step[axis] - earlier[axis] * last_ratio;
        let curving = (ratio + 1.0) * last_ratio / (last_ratio + 1.0);
        let curved = |axis: usize| a[axis] + ratio * (step[axis] + bend(axis) * curving);
        let lead = point.leading;
        // Once one coordinate is known, so is how far along the curve the point is.
        let (travelled, last_travel) = (now[lead] - a[lead], step[lead]);
        let slope = step[axis] / last_travel;
        let turning = (slope - earlier[axis] / earlier[lead]) / (last_travel + earlier[lead]);
        let known = if axis > 0 { 0.0 } else { f64::NAN };
        let normal = if row > 0 && column > 0 {
            cross(minus(a, up_left), minus(up, up_left))
        } else {
            cross(step, earlier)
        };
        let coplanar = a[2] - (normal[0] * (now[0] - a[0]) + normal[1] * (now[1] - a[1])) / normal[2];
        let (d, e) = (at(4, 0), at(5, 0));
        // Points at even angles on a circle or a helix.
        let swing = dot(along(step, 1.0, minus(c, d)), earlier) / dot(earlier, earlier);
        // Sections of a loft are often one shape under affine maps, which keep how a step is made of the two before it.
        let (up_2, up_3, back_up) = (at(2, 1), at(3, 1), at(1, 2));
        let along_row = recipe(minus(up, up_left), [minus(up_left, up_2), minus(up_2, up_3)]);
        let down_column = recipe(minus(a, up_left), [minus(up_left, back_up), minus(back_up, at(1, 3))]);
        let by_row = |axis: usize| a[axis] + along_row[0] * step[axis] + along_row[1] * earlier[axis];
        let by_column = up[axis]
            + down_column[0] * (up[axis] - up_up[axis])
            + down_column[1] * (up_up[axis] - at(0, 3)[axis]);
        let rises = [minus(a, up_left), minus(b, up_2), minus(c, up_3)].map(|rise| rise[axis]);
        let above_step = up[axis] - up_left[axis];
        let stretch = step[axis] / (up_left[axis] - at(2, 1)[axis]);
        [
            if column > 0 { a[axis] } else { up[axis] },
            if column > 1 { a[axis] + ratio * step[axis] } else { 2.0 * up[axis] - up_up[axis] },
            if column > 2 { curved(axis) } else { 3.0 * (up[axis] - up_up[axis]) + at(0, 3)[axis] },
            a[axis] + above_step,
            a[axis] + above_step * stretch,
            a[axis] + 2.0 * above_step - (up_up[axis] - at(1, 2)[axis]),
            known + a[axis] + travelled * slope,
            known + a[axis] + travelled * (slope + turning * (travelled + last_travel)),
            if axis == 2 {
                coplanar
            } else {
                known + a[axis] + above_step * travelled / (up[lead] - up_left[lead])
            },
            if row > 0 {
                a[axis] + step[axis] + above_step - (up_left[axis] - at(2, 1)[axis])
            } else {
                2.0 * b[axis] - d[axis]
            },
            4.0 * (a[axis] + c[axis]) - 6.0 * b[axis] - d[axis],
            5.0 * (a[axis] - d[axis]) - 10.0 * (b[axis] - c[axis]) + e[axis],
            a[axis] + swing * step[axis] - earlier[axis],
            by_row(axis),
            by_column,
            up[axis] + rises[0] + along_row[0] * (rises[0] - rises[1]) + along_row[1] * (rises[1] - rises[2]),
            if column > 2 {
                a[axis] + ratio * (step[axis] + bend(axis) * curving / 2.0)
            } else {
                (a[axis] + up[axis]) / 2.0 + above_step / 2.0
            },
        ]
    }
}

/// The factors that make `target` most nearly of `parts`. Of parallel parts, only the first is used.
fn recipe(target: Vector, [p, q]: [Vector; 2]) -> [f64; 2] {
    let (pp, pq, qq, tp, tq) = (dot(p, p), dot(p, q), dot(q, q), dot(target, p), dot(target, q));
    let determinant = pp * qq - pq * pq;
    if determinant > 1e-10 * pp * qq {
        [(tp * qq - tq * pq) / determinant, (tq * pp - tp * pq) / determinant]
    } else {
        [tp / pp, 0.0]
    }
}

#[derive(Default)]
pub struct Points {
    trails: [Trail; 3],
}

impl Points {
    /// Forgets the points of the last file.
    pub fn begin(&mut self) {
        *self = Self::default();
    }

    pub fn last(&self, space: Space) -> Triple {
        self.trails[space as usize].back(1)
    }

    /// Adds a point that is used again to the neighbours of those that follow.
    pub fn revisit(&mut self, space: Space, point: Triple) {
        let trail = &mut self.trails[space as usize];
        trail.points.push(point);
        trail.errors.push(trail.pending_errors);
    }

    /// Codes the coordinate `axis`, which must be below the point's dimensions, and those at most three.
    pub fn code(
        &mut self,
        channel: &mut Channel,
        numbers: &mut Numbers,
        point: &mut Pending,
        axis: usize,
        text: &[u8],
    ) -> Result<Value, Damaged> {
        let (space, cell) = (point.space, point.cell);
        let trail = &mut self.trails[space as usize];
        let mut query = numbers.query(hash!(point.role, axis));
        let last = trail.back(1)[axis];
        for (hint, triple) in query.hints.iter_mut().zip(&point.hints) {
            *hint = triple[axis];
        }
        let neighbours = &mut query.hints[POINT_HINTS..];
        for (steps, neighbour) in neighbours[..4].iter_mut().enumerate() {
            *neighbour = trail.back(steps + 1)[axis];
        }
        query.contexts = [hash!(space, axis, trail.key, point.key), hash!(space, axis, point.key)];
        if axis == 0 {
            query.contexts[1] = hash!(space, numbers.key(last.x));
        }
        query.trusted = if axis == 0 { 0 } else { point.trusted };
        query.lane = [axis, 3 + axis.min(1), 5][space as usize];
        let in_row = cell.column > 0 || cell.row > 0;
        let mut predictions = [f64::NAN; PREDICTORS];
        let mut chosen = 0;
        if space == Space::Direction {
            let [x, y, _] = plain(point.values);
            neighbours[4] =
                if axis > 0 { guess((1.0 - x * x - y * y).max(0.0).sqrt()) } else { Value::ABSENT };
            neighbours[5] = trail.back(1)[(axis + 1) % point.dimensions];
            neighbours[6] = trail.back(1)[(axis + 2) % point.dimensions];
            (query.smooth, query.divisor) = (0.0, point.divisor);
        } else {
            query.base = if last.x.is_nan() { 0.0 } else { last.x };
            query.smooth = query.base;
            if in_row {
                predictions = trail.predictions(point, axis);
                let scores = &trail.scores[axis];
                let usable = (0..PREDICTORS).filter(|&at| predictions[at].abs() < 1e100);
                if let Some(best) = usable.min_by_key(|&at| scores[at]) {
                    (chosen, query.smooth, query.smooth_source) = (best, predictions[best], best as u32 + 1);
                    let above = trail.errors.get(trail.errors.len().wrapping_sub(if cell.row > 0 {
                        cell.width
                    } else {
                        2
                    }));
                    let expected = (scores[best] + 8) >> 4;
                    let other = point.surprise.map(|surprise| expected + surprise);
                    query.errors = [Some(expected), other.or(above.map(|errors| errors[axis].into()))];
                }
                neighbours[4] = guess(query.smooth);
                neighbours[5] =
                    if cell.row > 0 { trail.back(cell.width)[axis] } else { guess(predictions[1]) };
                neighbours[6] = if cell.row > 0 && cell.column > 0 {
                    guess(predictions[3])
                } else {
                    trail.back(cell.column)[axis]
                };
            } else {
                neighbours[4] = trail.back(5)[axis];
                neighbours[5] = trail.back(6)[axis];
                if point.hints[0][axis].x.is_finite() {
                    query.smooth = point.hints[0][axis].x;
                }
            }
        }
        let value = numbers.code(channel, &query, text)?;
        point.values[axis] = value;
        point.key = hash!(point.key, numbers.key(value.x));
        point.trusted &= numbers.votes;
        if in_row && space != Space::Direction {
            let floor = binade(numbers.tolerance) - 2;
            let error = |prediction: f64| binade(value.x - prediction).clamp(floor.min(60), 60);
            let scores = &mut trail.scores[axis];
            trail.pending_errors[axis] = error(query.smooth) as i16;
            // A coordinate that was guessed says little of how well fresh ones are predicted.
            if numbers.votes == 0 {
                point.surprise = Some(error(query.smooth) - ((scores[chosen] + 8) >> 4));
            }
            if numbers.votes == 0 || error(query.smooth) <= floor + 2 && value.id != last.id {
                for (score, prediction) in
                    scores.iter_mut().zip(predictions).filter(|pair| pair.1.abs() < 1e100)
                {
                    *score += (16 * error(prediction) - *score) * 3 / 8;
                }
            }
            let step = |axis: usize| (trail.back(1)[axis].x - trail.back(2)[axis].x).abs();
            if step(axis) > step(point.leading) {
                point.leading = axis;
            }
        }
        if axis + 1 == point.dimensions {
            trail.finish(numbers, point);
        }
        Ok(value)
    }
}

impl Trail {
    fn finish(&mut self, numbers: &mut Numbers, point: &Pending) {
        // An edge is met again from its other end, so the last point is also a guess for what follows this one.
        if point.cell.column > 0 && point.key != self.key {
            let mut key = 0;
            for (axis, &value) in self.back(1).iter().enumerate().take(point.dimensions) {
                numbers.associate(hash!(point.space, axis, point.key, key), value);
                key = hash!(key, numbers.key(value.x));
            }
        }
        self.key = point.key;
        self.points.push(point.values);
        self.errors.push(self.pending_errors);
    }
}
