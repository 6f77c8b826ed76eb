//! The numbers of a face's prediction function.

use std::sync::Arc;

use super::Stream;
use super::mixer::{Topic, key};
use super::numbers::Role;
use super::points::Setting;
use super::walk::Walk;
use crate::pack::lossy::coded::{
    Along, Axis, Corners, Curve, Direction, Fitted, Meridian, Point, Profile, Recipe, Side, Turned,
};
use crate::pack::lossy::rebuild::predict::fitted::MOST_SPANS;
use crate::pack::lossy::rebuild::{Vec3, point};

pub const KINDS: usize = 14;

pub fn kind_of(recipe: &Recipe) -> usize {
    match recipe {
        Recipe::Plane { .. } => 0,
        Recipe::Turned(turned) => match turned.meridian {
            Meridian::Cylinder { .. } => 1,
            Meridian::Cone { .. } => 2,
            Meridian::TorusOfArc(_) => 3,
            Meridian::Sphere { .. } => 4,
            Meridian::TorusAcross { .. } => 12,
            Meridian::Torus { .. } => 13,
        },
        Recipe::Gregory { .. } => 5,
        Recipe::Stored(_) => 6,
        Recipe::Extrusion { .. } => 7,
        Recipe::Ruled(_) => 8,
        Recipe::Fitted(_) => 9,
        Recipe::Blend { .. } => 10,
        Recipe::Revolution { .. } => 11,
    }
}

/// A field of the value that is being written, which has this pattern.
macro_rules! field {
    ($given:expr, $pattern:pat => $field:expr) => {
        $given.and_then(|given| if let $pattern = given { Some($field) } else { None })
    };
}

/// What is known of a face before its recipe.
struct Outline<'a> {
    kind: usize,
    loops: &'a [Vec<Side>],
    first: Point,
    arcs: usize,
    sides: usize,
}

impl Stream<'_> {
    fn option(&mut self, field: u64, own: u64, given: Option<bool>) -> bool {
        self.mixer.flag(Topic::Recipe, &[key!(field, own), key!(field), key!(field, self.history[1])], given)
    }

    fn index(&mut self, field: u64, own: u64, given: Option<usize>) -> usize {
        self.mixer.count(Topic::Recipe, &[key!(field, own), key!(field), key!(field, self.history[1])], given)
    }

    fn free_point(&mut self, outline: &Outline, given: Option<Point>) -> Option<Point> {
        self.point(&Setting { base: outline.first, kind: key!(13), ..Setting::default() }, given)
    }

    fn free_direction(&mut self, given: Option<Direction>) -> Option<Direction> {
        self.direction(3, Vec3::zeros(), [0; 3], given)
    }

    pub fn recipe(
        &mut self,
        kind: usize,
        walk: &Walk,
        loops: &[Vec<Side>],
        given: Option<&Recipe>,
    ) -> Option<Recipe> {
        let sides = || loops.iter().flatten().map(|side| (&walk.shape.edges[side.edge], side.reversed));
        let starts = || sides().map(|(edge, reversed)| walk.shape.ends_of(edge)[usize::from(reversed)]);
        let arcs = sides().filter(|(edge, _)| matches!(edge.curve, Curve::Arc(_))).count();
        let outline = &Outline { kind, loops, first: starts().next()?, arcs, sides: sides().count() };
        Some(match kind {
            0 => {
                let own = key!(outline.sides.min(3), arcs.min(1), walk.flat.contains(&true));
                let (normal, through) =
                    field!(given, Recipe::Plane { normal, through } => (*normal, *through)).unzip();
                let normal = if self.option(1, own, normal.map(|normal| normal.is_some())) {
                    Some(self.free_direction(normal.flatten())?)
                } else {
                    None
                };
                let has_point =
                    normal.is_some() && self.option(2, 0, through.map(|through| through.is_some()));
                Recipe::Plane {
                    normal,
                    through: if has_point {
                        Some(self.free_point(outline, through.flatten())?)
                    } else {
                        None
                    },
                }
            }
            5 => Recipe::Gregory {
                corners: self.corners(outline, field!(given, Recipe::Gregory { corners, .. } => corners))?,
                smooth: self.smooth(outline, field!(given, Recipe::Gregory { smooth, .. } => smooth)),
                residual: self
                    .residual(true, field!(given, Recipe::Gregory { residual, .. } => residual.as_ref()))?,
            },
            6 => {
                let drawn: Vec<_> = sides().map(|(edge, _)| edge.curve == Curve::OnStored).collect();
                let vertices: Vec<_> = starts().map(point).collect();
                Recipe::Stored(Arc::new(self.stored(
                    &vertices,
                    &drawn,
                    field!(given, Recipe::Stored(stored) => &**stored),
                )?))
            }
            7 => {
                let profile =
                    self.profile(outline, field!(given, Recipe::Extrusion { profile, .. } => profile))?;
                let along = field!(given, Recipe::Extrusion { along, .. } => *along);
                let along = match self.option(3, 0, along.map(|along| along == Along::Line)) {
                    true => Along::Line,
                    false => Along::Given(
                        self.free_direction(field!(along, Along::Given(direction) => direction))?,
                    ),
                };
                Recipe::Extrusion { profile, along }
            }
            8 => Recipe::Ruled(self.corners(outline, field!(given, Recipe::Ruled(corners) => corners))?),
            9 => {
                let given = field!(given, Recipe::Fitted(fitted) => fitted);
                let spans = Some(2 * self.index(4, 0, given.map(|fitted| fitted.spans / 2)))
                    .filter(|spans| (2..=MOST_SPANS).contains(spans))?;
                let guide = self
                    .index(5, 0, given.map(|fitted| fitted.guide.map_or(0, |outer| outer + 1)))
                    .checked_sub(1);
                let smooth = self.smooth(outline, given.map(|fitted| &fitted.smooth));
                Recipe::Fitted(Fitted {
                    spans,
                    guide,
                    smooth,
                    residual: self.residual(false, given.map(|fitted| fitted.residual.as_ref()))?,
                })
            }
            10 => {
                let (rails, radius) =
                    field!(given, Recipe::Blend { rails, radius } => (*rails, *radius)).unzip();
                let first = self.index(6, 0, rails.map(|rails| rails[0]));
                let rails = [first, self.index(7, first as u64, rails.map(|rails| rails[1]))];
                Recipe::Blend { rails, radius: self.number(Role::Radius, 2, &[], radius)? }
            }
            11 => Recipe::Revolution {
                profile: self
                    .profile(outline, field!(given, Recipe::Revolution { profile, .. } => profile))?,
                axis: self.axis(outline, field!(given, Recipe::Revolution { axis, .. } => *axis))?,
            },
            _ => {
                let given = field!(given, Recipe::Turned(turned) => turned);
                let axis = self.axis(outline, given.map(|turned| turned.axis))?;
                Recipe::Turned(Turned {
                    axis,
                    meridian: self.meridian(kind, axis, given.map(|turned| turned.meridian))?,
                })
            }
        })
    }

    fn axis(&mut self, outline: &Outline, given: Option<Axis>) -> Option<Axis> {
        let own = outline.kind as u64;
        if outline.arcs == 0 || self.option(8, own, given.map(|axis| matches!(axis, Axis::Through(..)))) {
            let (origin, direction) =
                field!(given, Axis::Through(origin, direction) => (origin, direction)).unzip();
            return Some(Axis::Through(self.free_point(outline, origin)?, self.free_direction(direction)?));
        }
        let arc = self.index(9, own, field!(given, Axis::OfArc(arc) | Axis::ThroughArc(arc, _) => arc));
        Some(match self.option(10, own, given.map(|axis| matches!(axis, Axis::OfArc(_)))) {
            true => Axis::OfArc(arc),
            false => Axis::ThroughArc(
                arc,
                self.free_direction(field!(given, Axis::ThroughArc(_, direction) => direction))?,
            ),
        })
    }

    fn meridian(&mut self, kind: usize, axis: Axis, given: Option<Meridian>) -> Option<Meridian> {
        let (arc, is_free) = (field!(Some(axis), Axis::OfArc(arc) => arc), matches!(axis, Axis::Through(..)));
        let purpose = |field: u64| key!(field, is_free);
        Some(match kind {
            1 => Meridian::Cylinder {
                radius: self.optional(
                    Role::Radius,
                    purpose(1),
                    field!(given, Meridian::Cylinder { radius } => radius),
                )?,
            },
            2 => Meridian::Cone {
                angle: self.optional(
                    Role::Angle,
                    purpose(2),
                    field!(given, Meridian::Cone { angle, .. } => angle),
                )?,
                radius: self.optional(
                    Role::Radius,
                    purpose(3),
                    field!(given, Meridian::Cone { radius, .. } => radius),
                )?,
            },
            3 => Meridian::TorusOfArc(self.index(
                11,
                arc.map_or(9, |arc| arc as u64),
                field!(given, Meridian::TorusOfArc(tube) => tube),
            )),
            4 => Meridian::Sphere {
                height: self.optional(
                    Role::Radius,
                    purpose(4),
                    field!(given, Meridian::Sphere { height, .. } => height),
                )?,
                radius: self.optional(
                    Role::Radius,
                    purpose(5),
                    field!(given, Meridian::Sphere { radius, .. } => radius),
                )?,
                free_poles: self.option(
                    12,
                    0,
                    field!(given, Meridian::Sphere { free_poles, .. } => free_poles),
                ),
            },
            12 => Meridian::TorusAcross {
                minor: self.number(
                    Role::Radius,
                    6,
                    &[],
                    field!(given, Meridian::TorusAcross { minor, .. } => minor),
                )?,
                left: self.option(13, 0, field!(given, Meridian::TorusAcross { left, .. } => left)),
            },
            _ => Meridian::Torus {
                major: self.number(
                    Role::Radius,
                    7,
                    &[],
                    field!(given, Meridian::Torus { major, .. } => major),
                )?,
                height: self.number(
                    Role::Radius,
                    8,
                    &[Some(0)],
                    field!(given, Meridian::Torus { height, .. } => height),
                )?,
                minor: self.number(
                    Role::Radius,
                    6,
                    &[],
                    field!(given, Meridian::Torus { minor, .. } => minor),
                )?,
            },
        })
    }

    fn profile(&mut self, outline: &Outline, given: Option<&Profile>) -> Option<Profile> {
        if self.option(14, 0, given.map(|profile| matches!(profile, Profile::Side(_)))) {
            return Some(Profile::Side(self.index(15, 0, field!(given, Profile::Side(side) => *side))));
        }
        let (ends, curve) =
            self.lone_curve(outline.first, field!(given, Profile::Own(ends, curve) => (ends, curve)))?;
        Some(Profile::Own(ends, curve))
    }

    fn corners(&mut self, outline: &Outline, given: Option<&Corners>) -> Option<Corners> {
        let outer =
            if outline.loops.len() == 1 { 0 } else { self.index(16, 0, given.map(|corners| corners.outer)) };
        let count = outline.loops.get(outer)?.len();
        let first = self.index(17, key!(outline.kind, count.min(5)), given.map(|corners| corners.first));
        let (mut lengths, mut left) = ([0; 4], count);
        for (rail, length) in lengths[..3].iter_mut().enumerate() {
            *length = self.index(18, key!(rail, left.min(6)), given.map(|corners| corners.lengths[rail]));
            left = left.checked_sub(*length)?;
        }
        lengths[3] = left;
        (first < count).then_some(Corners { outer, first, lengths })
    }

    /// Empty if no side is smooth.
    fn smooth(&mut self, outline: &Outline, given: Option<&Vec<bool>>) -> Vec<bool> {
        let count = if self.option(19, outline.kind as u64, given.map(|smooth| !smooth.is_empty())) {
            outline.sides
        } else {
            0
        };
        let sides = outline.loops.iter().flatten().take(count).enumerate();
        sides
            .map(|(at, side)| self.option(20, side.reversed.into(), given.map(|smooth| smooth[at])))
            .collect()
    }
}
