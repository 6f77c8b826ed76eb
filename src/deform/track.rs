//! A path, as the rigid motions that carry the surface along it. After La Greca et al., section 4.3.
//!
//! The paper moves a shrinking set of control points at each step. A point leaves that set once and for all, so it is
//! moved here once, by the product of the steps that it takes part in.

use nalgebra::UnitQuaternion;

use crate::geometry::{Control, Interval, Knots, NurbsCurve, Vec3, angle_between, unit};

/// The most that the path turns in one step, in radians.
const MOST_TURN: f64 = 0.05;

struct Station {
    /// The length of the path so far.
    length: f64,
    point: Vec3,
    turn: UnitQuaternion<f64>,
}

pub struct Track {
    stations: Vec<Station>,
    /// All that the path turns by, in radians.
    pub turning: f64,
}

/// A smooth curve through at least two points, of which no two neighbours are the same.
pub fn through(points: &[Vec3]) -> Option<NurbsCurve> {
    let (mut breaks, mut rates) = (vec![0.0], Vec::new());
    for pair in points.windows(2) {
        // Centripetal parameters keep it from looping between uneven points.
        let step = (pair[1] - pair[0]).norm().sqrt();
        breaks.push(breaks[breaks.len() - 1] + step);
        rates.push(((pair[1] - pair[0]) / step, step));
    }
    let inner = rates
        .windows(2)
        .map(|pair| (pair[0].0 * pair[1].1 + pair[1].0 * pair[0].1) / (pair[0].1 + pair[1].1));
    let mut tangents: Vec<_> = inner.collect();
    let (first, last) = (rates.first()?.0, rates.last()?.0);
    tangents.insert(0, first * 2.0 - tangents.first().unwrap_or(&first));
    tangents.push(last * 2.0 - tangents[tangents.len() - 1]);
    let span = |at: usize| {
        let third = rates[at].1 / 3.0;
        [points[at] + tangents[at] * third, points[at + 1] - tangents[at + 1] * third, points[at + 1]]
    };
    let controls =
        [points[0]].into_iter().chain((0..rates.len()).flat_map(span)).map(Control::from).collect();
    NurbsCurve::new(Knots::bezier(3, &breaks).ok()?, controls).ok()
}

impl Track {
    /// Steps are short where the path bends, and long where it is straight. `None` if it has no length.
    pub fn new(path: &NurbsCurve) -> Option<Self> {
        let breaks = path.knots().breaks(path.domain());
        let mut waiting: Vec<_> = Interval::between(&breaks).map(|span| (span, 0)).collect();
        waiting.reverse();
        let mut points = vec![path.point(breaks[0])];
        while let Some((range, depth)) = waiting.pop() {
            let [start, early, late, end] = [0.0, 0.3, 0.7, 1.0].map(|share| path.point(range.at(share)));
            let bend = angle_between(early - start, late - early) + angle_between(late - early, end - late);
            if bend > 0.7 * MOST_TURN && depth < 10 {
                let parts = ((bend / (0.7 * MOST_TURN)).ceil() as usize).min(5);
                let cuts: Vec<_> = range.reversed().divide(parts).collect();
                waiting.extend(Interval::between(&cuts).map(|part| (part.reversed(), depth + 1)));
            } else if end != points[points.len() - 1] {
                points.push(end);
            }
        }
        let steps: Vec<_> = points.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let (mut heading, mut turning) = (*steps.first()?, 0.0);
        let mut stations = vec![Station { length: 0.0, point: points[0], turn: UnitQuaternion::identity() }];
        for (at, step) in steps.iter().enumerate() {
            let (last, next) =
                (&stations[at], unit(*step) + steps.get(at + 1).map_or(unit(*step), |next| unit(*next)));
            let half = unit(unit(heading) + unit(next));
            let turn = nalgebra::Quaternion::from_parts(unit(heading).dot(&half), unit(heading).cross(&half));
            let turn = UnitQuaternion::try_new(turn, 1e-9).unwrap_or_else(UnitQuaternion::identity);
            turning += angle_between(heading, next);
            heading = next;
            stations.push(Station {
                length: last.length + step.norm(),
                point: points[at + 1],
                turn: turn * last.turn,
            });
        }
        Some(Self { stations, turning })
    }

    pub fn steps(&self) -> usize {
        self.stations.len() - 1
    }

    /// The move of a point that rides for this share of the path. Past the end it goes straight on.
    pub fn carry(&self, point: Vec3, share: f64) -> Vec3 {
        let length = share * self.stations[self.steps()].length;
        let next = self.stations.partition_point(|station| station.length <= length).clamp(1, self.steps());
        let (from, to, arm) =
            (&self.stations[next - 1], &self.stations[next], point - self.stations[0].point);
        let along = (length - from.length) / (to.length - from.length);
        from.point.lerp(&to.point, along) + (from.turn * arm).lerp(&(to.turn * arm), along.min(1.0)) - point
    }
}
