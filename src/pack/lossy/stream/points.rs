//! Points, one coordinate at a time. A feature that came before, moved or turned, tells where its next point is.

use foldhash::HashMap;

use super::Stream;
use super::mixer::{Topic, key, width};
use super::numbers::{Expected, Recent, Role};
use crate::pack::lossy::coded::{LARGEST, Number, ONE, Point};
use crate::pack::lossy::rebuild::{Vec3, point};

const MOST_KNOWN: usize = 4096;

/// What is known of a point before it is coded.
#[derive(Clone, Copy, Default)]
pub struct Setting {
    pub base: Point,
    /// The kinds of the face and of the edge, or another purpose.
    pub kind: u64,
    /// The axes along which the face's vertices are all the same so far.
    pub flat: [bool; 3],
    /// Points that it may share coordinates with.
    pub guides: [Option<Point>; 3],
    /// The corner that would make a parallelogram.
    pub parallel: Option<Point>,
}

#[derive(Default)]
pub struct Points {
    /// Each coordinate's values so far, sorted.
    known: [Vec<Number>; 3],
    recent: [Recent<Number>; 3],
    /// The move that followed a history, and its sizes, which a turn by a right angle leaves alone.
    moves: HashMap<u64, Point>,
    last_moves: [u64; 3],
    last_sizes: [u64; 2],
    /// The point that followed three, in their frame, by the sides of their triangle.
    sequels: HashMap<u64, Vec3>,
    last_points: [Vec3; 4],
    last_reasons: u32,
}

pub fn minus(a: Point, b: Point) -> Point {
    [0, 1, 2].map(|axis| a[axis] - b[axis])
}

pub fn plus(a: Point, b: Point) -> Point {
    [0, 1, 2].map(|axis| a[axis] + b[axis])
}

/// A move's sizes, in rising order.
pub fn sizes(by: Point) -> Point {
    let mut sizes = by.map(i64::abs);
    sizes.sort_unstable();
    sizes
}

impl Points {
    /// The key of the triangle of `base` and the last points, and its axes.
    fn triangle(&self, base: Vec3, kind: u64) -> Option<(u64, [Vec3; 3])> {
        let mut arms = self.last_points.iter().map(|at| at - base);
        let first = arms.find(|arm| arm.norm() > 0.0)?;
        let second = arms.find(|arm| arm.cross(&first).norm() > 0.05 * arm.norm() * first.norm())?;
        let [a, b, c] = [first, second, second - first]
            .map(|side| (16.0 * libm::log2(side.norm()) + 0.37).floor() as i64);
        let (x, z) = (first.normalize(), first.cross(&second).normalize());
        Some((key!(kind, a, b, c), [x, z.cross(&x), z]))
    }
}

impl Stream<'_> {
    pub fn point(&mut self, setting: &Setting, given: Option<Point>) -> Option<Point> {
        let (Setting { base, kind, .. }, points) = (*setting, &self.points);
        let [last, second, third] = points.last_moves;
        let keys = [
            key!(1, kind, last, second, third),
            key!(2, kind, last),
            key!(3, kind, points.last_sizes[0], points.last_sizes[1]),
        ];
        let [long, short, sized] = keys.map(|key| points.moves.get(&key).copied());
        let triangle = points.triangle(point(base), kind);
        let sequel = triangle.and_then(|(key, [x, y, z])| {
            let local = points.sequels.get(&key)?;
            let moved = (x * local.x + y * local.y + z * local.z) * ONE as f64;
            Some(plus(base, moved.map(|by| (by as i64).clamp(-LARGEST, LARGEST)).into()))
        });
        let (mut found, mut largest) = (base, 0);
        for axis in 0..3 {
            let (from, changes) = (base[axis], (0..axis).filter(|&at| found[at] != base[at]).count());
            let unused = sized.and_then(|sizes| sizes.into_iter().rev().find(|&size| size != largest));
            let either = |size: Option<Number>| {
                [1, -1].map(|sign| Some(from + sign * size.filter(|&size| size != 0)?))
            };
            let mut recent = self.points.recent[axis].iter().copied().filter(|&value| value != from);
            let mut all = vec![Some(from)];
            all.extend([long, short].map(|by| Some(from + by?[axis])));
            all.extend(setting.guides.iter().chain([&setting.parallel]).map(|guide| Some((*guide)?[axis])));
            all.extend(either(unused).into_iter().chain(either(Some(largest))));
            all.extend([recent.next(), recent.next(), Some(-from)]);
            let situation = key!(
                kind,
                setting.flat[axis],
                setting.flat.iter().filter(|flat| **flat).count(),
                changes,
                axis
            );
            let estimates = [sequel, setting.parallel]
                .map(|estimate| Some(estimate?[axis]).filter(|value| value.abs() <= LARGEST));
            found[axis] = self.coordinate(
                axis,
                from,
                &Expected::of(all),
                estimates,
                situation,
                given.map(|given| given[axis]),
            )?;
            largest = largest.max((found[axis] - from).abs());
        }
        let (by, points) = (minus(found, base), &mut self.points);
        let own = sizes(by);
        points.moves.extend(keys.into_iter().zip([by, by, own]));
        points.last_moves = [key!(by[0], by[1], by[2]), last, second];
        points.last_sizes = [key!(own[0], own[1], own[2]), points.last_sizes[0]];
        points
            .sequels
            .extend(triangle.map(|(key, axes)| (key, Vec3::from(axes.map(|axis| axis.dot(&point(by)))))));
        points.last_points.rotate_right(1);
        points.last_points[0] = point(found);
        Some(found)
    }

    fn coordinate(
        &mut self,
        axis: usize,
        from: Number,
        expected: &Expected,
        estimates: [Option<Number>; 2],
        situation: u64,
        given: Option<Number>,
    ) -> Option<Number> {
        let (points, history) = (&mut self.points, self.history);
        let is_near = |value: Number| {
            estimates[0].map(|estimate| (estimate - value).abs() <= (value - from).abs() / 64 + ONE / 1000)
        };
        let hit = expected.0.iter().find(|&&(value, reasons)| {
            let (is_known, near) =
                (points.known[axis].binary_search(&value).is_ok(), is_near(value).map_or(2, u8::from));
            let contexts = [
                key!(
                    if reasons & 1 == 1 { situation } else { u64::from(is_known) },
                    reasons & if reasons & 1 == 1 { 0x47 } else { !0 },
                    near
                ),
                key!(situation, reasons, is_known),
                key!(reasons, points.last_reasons, near),
                key!(axis, value - from, history[0]),
                key!(axis, value - from, history[1]),
                key!(axis, value, from, situation),
                key!(axis, reasons, history[2]),
            ];
            self.mixer.flag(Topic::Coordinate, &contexts, given.map(|given| given == value))
        });
        points.last_reasons = hit.map_or(0, |hit| hit.1);
        let value = match hit {
            Some(hit) => hit.0,
            None => self.unexpected(axis, from, estimates, given)?,
        };
        let known = &mut self.points.known[axis];
        if known.len() == MOST_KNOWN {
            *known = self.points.recent[axis].iter().copied().collect();
            known.sort_unstable();
        }
        if let Err(at) = known.binary_search(&value) {
            known.insert(at, value);
        }
        if value != from {
            self.points.recent[axis].note(value);
            self.numbers.sizes[Role::Coordinate as usize].note((value - from).abs());
        }
        Some(value)
    }

    /// By its place among the known values, by a known distance, from an estimate, or from the base.
    fn unexpected(
        &mut self,
        axis: usize,
        from: Number,
        estimates: [Option<Number>; 2],
        given: Option<Number>,
    ) -> Option<Number> {
        let (known, history) = (&self.points.known[axis], self.history[1]);
        let is_good =
            |estimate: Number| given.map(|value| (value - estimate).abs() < (value - from).abs() / 16);
        let centre = estimates[0].filter(|&estimate| {
            self.mixer.flag(Topic::Known, &[key!(1), key!(1, history), key!(1, axis)], is_good(estimate))
        });
        let (start, place) = (
            known.partition_point(|&value| value < centre.unwrap_or(from)),
            given.map(|value| known.binary_search(&value).ok()),
        );
        let own = key!(2, centre.is_some(), width(known.len() as u64));
        if !known.is_empty()
            && self.mixer.flag(
                Topic::Known,
                &[own, key!(2, axis), key!(2, history)],
                place.map(|place| place.is_some()),
            )
        {
            let by = self.mixer.signed(
                Topic::Known,
                &[own, key!(3, axis), key!(3, history)],
                0,
                place.flatten().map(|place| place as i64 - start as i64),
            );
            return known.get(usize::try_from(start as i64 + by).ok()?).copied();
        } else if let Some(centre) = centre {
            return self.literal(Role::Estimated, centre, given);
        }
        let sizes = self.numbers.sizes[Role::Coordinate as usize].iter().copied();
        if let Some(size) =
            self.mixer.among([key!(4), history], sizes, given.map(|value| (value - from).abs()))
        {
            let is_less = self.mixer.flag(
                Topic::Known,
                &[key!(4), key!(4, axis, from.signum()), key!(4, history)],
                given.map(|value| value < from),
            );
            return Some(if is_less { from - size } else { from + size })
                .filter(|value| value.abs() <= LARGEST);
        }
        match estimates[1].filter(|&estimate| {
            estimate != from && self.mixer.flag(Topic::Known, &[key!(5), key!(5, history)], is_good(estimate))
        }) {
            Some(estimate) => self.literal(Role::Estimated, estimate, given),
            None => self.literal(Role::Coordinate, from, given),
        }
    }
}
