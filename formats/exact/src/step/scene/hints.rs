//! Guesses at points, directions and lengths, computed from the scene.

use std::f64::consts::TAU;

use super::{Curve, Face, Known, Scene};
use crate::model::NONE;
use crate::number::Value;
use crate::number::points::{Cell, POINT_HINTS};
use crate::number::surface::{Kind, parameters};
use crate::number::vector::*;
use crate::step::words::*;

type Hints = [Triple; POINT_HINTS];

impl Scene {
    /// `owner` is the kind of entity that holds the point, or that holds its placement.
    pub fn point_hints(&self, owner: u32, attribute: usize, cell: Cell, last: Triple) -> Hints {
        let ([start, end], Face { corners, circles, lines, .. }) = (self.ends, &self.face);
        let middle = computed(midpoint(plain(start), plain(end)));
        let centre = self.last_circle.frame.origin;
        match owner {
            VERTEX_POINT => {
                let [cursor, first, before] = self.loose;
                let from = if attribute == 2 && cursor[0].id == NONE { start } else { cursor };
                let completion = along(plain(first), 1.0, minus(plain(cursor), plain(before)));
                let opposite = along(plain(centre), 1.0, minus(plain(centre), plain(from)));
                [from, first, before, computed(completion), start, centre, computed(opposite)]
            }
            CIRCLE | ELLIPSE => {
                let axis = plain(self.last_circle.frame.z);
                let level = along(plain(centre), dot(minus(plain(start), plain(centre)), axis), axis);
                let [inward, outward] = self.tangent_centres();
                [start, end, middle, centre, computed(level), computed(inward), computed(outward)]
            }
            PLANE | CYLINDRICAL_SURFACE | CONICAL_SURFACE | SPHERICAL_SURFACE | TOROIDAL_SURFACE => {
                let [first, last] = circles.map(|circle| circle.frame.origin);
                [corners[0], start, end, first, last, lines[0].frame.origin, lines[1].frame.origin]
            }
            _ if cell.column > 0 => {
                let left = (cell.width - cell.column) as f64;
                let [back, on] = [start, end]
                    .map(|to| computed(along(plain(last), 1.0 / left, minus(plain(to), plain(last)))));
                [start, end, back, on, corners[0], corners[1], corners[2]]
            }
            _ => [start, end, middle, centre, self.placing.origin, lines[1].frame.origin, corners[0]],
        }
    }

    /// The coordinate `axis` of a point or direction that lies where it must, given the coordinates before it.
    pub fn closing_hint(&self, word: u32, owner: u32, so_far: Vector, axis: usize) -> Value {
        let [start, end] = self.ends.map(plain);
        let chord = minus(end, start);
        // In a plane through `origin`, if the later coordinates are the origin's own.
        let in_plane = |origin: Vector, normal: Vector| {
            let rise: f64 = (0..axis).map(|known| normal[known] * (so_far[known] - origin[known])).sum();
            origin[axis] - rise / normal[axis]
        };
        guess(match (word, owner) {
            _ if axis == 0 => f64::NAN,
            (DIRECTION, _) => in_plane([0.0; 3], plain(self.placing.z)),
            (_, LINE) => {
                let lead = usize::from(axis == 2 && chord[1].abs() > chord[0].abs());
                start[axis] + chord[axis] * (so_far[lead] - start[lead]) / chord[lead]
            }
            (_, CIRCLE) => in_plane(midpoint(start, end), chord),
            _ => in_plane(plain(self.face.corners[0]), self.face.normal),
        })
    }

    /// The length of the vector that a direction of `owner` was probably made from.
    pub fn divisor(&self, owner: u32) -> f64 {
        length(minus(
            plain(self.ends[0]),
            plain(if owner == CIRCLE { self.placing.origin } else { self.ends[1] }),
        ))
    }

    /// The centres of the arcs between the edge's ends that leave either end along the face's last line.
    fn tangent_centres(&self) -> [Vector; 2] {
        let tangent = plain(self.face.lines[1].frame.x);
        [(0, 1), (1, 0)].map(|(from, to)| {
            let chord = minus(plain(self.ends[to]), plain(self.ends[from]));
            let inward = along(chord, -dot(chord, tangent), tangent);
            along(plain(self.ends[from]), dot(chord, chord) / (2.0 * dot(inward, inward)), inward)
        })
    }

    /// The edge's points in the parameters of the surface of the current pcurve.
    pub fn parameter_hints(&self, known: Known, cell: Cell) -> Hints {
        let ((kind, frame), Curve { frame: curve, radius }) = (&self.surface, self.curve);
        let place = |point: Vector| parameters(*kind, frame, point);
        let [start, end] = self.ends.map(|end| place(plain(end)));
        let origin = match self.control_points.get(cell.column) {
            Some(&point) if cell.width > 0 => place(plain(known.graph.triple(known.store, point))),
            _ if radius.id == NONE || matches!(kind, Kind::Plane) => place(plain(curve.origin)),
            _ => place(along(plain(curve.origin), radius.x, plain(curve.x))),
        };
        let turned = |[u, v, _]: Vector, turns: f64| [u + turns * TAU, v, 0.0];
        let wrapped = [origin[0] + TAU, origin[1] - TAU, 0.0];
        [origin, start, end, turned(origin, -1.0), wrapped, turned(start, -1.0), turned(end, -1.0)]
            .map(computed)
    }

    pub fn flat_direction_hints(&self) -> Hints {
        let mut hints = [ABSENT; POINT_HINTS];
        hints[0] = computed(self.surface.1.direction(plain(self.curve.frame.x)));
        hints[1] = computed([1.0, 0.0, 0.0]);
        hints[2] = computed([0.0, 1.0, 0.0]);
        hints
    }

    /// `attribute` is the direction's place in its placement: 2 for the axis, 3 for the reference direction.
    pub fn direction_hints(&self, owner: u32, attribute: usize) -> Hints {
        let ([start, end], origin) = (self.ends.map(plain), plain(self.placing.origin));
        let (Face { normal, circles, lines, .. }, axis) = (&self.face, plain(self.placing.z));
        let (to_start, to_end) = (minus(start, origin), minus(end, origin));
        let (line, circle) = (lines[1].frame.x, self.last_circle.frame);
        let toward = |vector| computed(unit(vector));
        match (owner, attribute) {
            (LINE, _) => {
                let tangent = cross(plain(circle.z), minus(plain(self.loose[0]), plain(circle.origin)));
                let longest = if length(to_start) > length(to_end) { to_start } else { to_end };
                [
                    toward(minus(end, start)),
                    toward(longest),
                    line,
                    lines[0].frame.x,
                    circle.z,
                    toward(tangent),
                    ABSENT,
                ]
            }
            (CIRCLE | ELLIPSE, 2) => {
                let through = minus(origin, plain(circle.origin));
                [
                    toward(cross(to_start, to_end)),
                    circle.z,
                    line,
                    toward(*normal),
                    toward(through),
                    circle.x,
                    ABSENT,
                ]
            }
            (_, 2) => {
                let swept = cross(plain(lines[0].frame.x), plain(line));
                [
                    toward(*normal),
                    circles[1].frame.z,
                    circles[0].frame.z,
                    line,
                    toward(swept),
                    circle.z,
                    ABSENT,
                ]
            }
            _ => {
                // Writers that have no reference direction make one from the axis and a coordinate axis.
                let [x, y, z] = axis;
                let made = if y.abs() <= x.abs().min(z.abs()) {
                    [z, 0.0, -x]
                } else if x.abs() <= z.abs() {
                    [0.0, -z, y]
                } else {
                    [-y, x, 0.0]
                };
                let projected = along([1.0, 0.0, 0.0], -x, axis);
                let radial = |offset| toward(along(offset, -dot(offset, axis), axis));
                let round = matches!(owner, CIRCLE | ELLIPSE);
                let third = if round { radial(midpoint(to_start, to_end)) } else { lines[0].frame.x };
                let last = if round { toward(projected) } else { toward(cross(axis, plain(line))) };
                [radial(to_start), radial(to_end), third, circle.x, toward(made), line, last]
            }
        }
    }

    /// Likely radii, lengths, angles and parameters of an entity whose placement or direction was just coded.
    pub fn measures(&self, word: u32) -> [Value; 6] {
        let ([start, end], origin) = (self.ends.map(plain), plain(self.placing.origin));
        let (axis, [first, last]) = (plain(self.placing.z), self.face.circles);
        let off_axis = |point| length(cross(minus(point, origin), axis));
        let chord = guess(length(minus(end, start)));
        match word {
            CIRCLE | ELLIPSE => {
                let [near, far] = [start, end].map(|point| guess(length(minus(point, origin))));
                [self.curve.radius, near, far, self.last_circle.radius, Value::ABSENT, Value::ABSENT]
            }
            CYLINDRICAL_SURFACE | CONICAL_SURFACE | SPHERICAL_SURFACE | TOROIDAL_SURFACE => {
                let slope = libm::acos(dot(axis, plain(self.face.lines[1].frame.x)).abs());
                let to_centre = guess(off_axis(plain(last.frame.origin)));
                [
                    last.radius,
                    first.radius,
                    guess(off_axis(start)),
                    guess(slope),
                    guess(slope * (360.0 / TAU)),
                    to_centre,
                ]
            }
            _ => {
                let line = self.curve.frame;
                let [from, to] =
                    [start, end].map(|point| guess(dot(minus(point, plain(line.origin)), plain(line.x))));
                [chord, from, to, guess(chord.x / 1000.0), guess(chord.x / 10.0), Value::ABSENT]
            }
        }
    }
}
