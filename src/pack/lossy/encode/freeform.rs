//! Tries the prediction functions for a face that is not analytic, the cheapest first.

use super::arcs::{self, Fidelity};
use super::plan::{Choice, Plan};
use super::recognise::{sweep_direction, turning_axis};
use super::rounding::{Rounder, simplest_point};
use super::samples::Sample;
use super::sketches::Subject;
use super::strand::Strand;
use super::trial::Miss;
use crate::geometry::{Curve as Geometry, Interval, Segment, Uv, Vec3, angle_between, approximate};
use crate::pack::Function;
use crate::pack::lossy::coded::{Along, Corners, Fitted, Profile, Recipe, Side};
use crate::pack::lossy::rebuild::curves::Track;
use crate::pack::lossy::rebuild::{Phase, point};

/// A loop turns by more than this at a corner of a patch, and by less than `STRAIGHT` elsewhere. In radians.
const SHARP: f64 = 0.17;
const STRAIGHT: f64 = 0.02;
pub const SPANS: [usize; 7] = [2, 4, 6, 8, 12, 18, 26];

impl Plan<'_> {
    pub fn tried(&self, index: usize, recipe: Recipe) -> Result<Choice, Miss> {
        let carrier = self.rebuilt.surface(index, &self.shape.faces[index], &recipe).ok_or(Miss::Unsound)?;
        let reversed = self.trial(index, &carrier, Phase::Predicted)?;
        Ok(Choice { recipe, carrier: carrier.into(), reversed })
    }

    pub fn allows(&self, function: Function) -> bool {
        !self.options.without.contains(&function)
    }

    /// For each side, whether it is G1 with a face that is known. Empty if none is.
    pub fn smooth_sides(&self, index: usize) -> Vec<bool> {
        let boundary = self.boundary(index);
        let smooth: Vec<_> = boundary
            .face
            .sides()
            .map(|side| self.joints[side.edge].is_some() && boundary.neighbour(side).is_some())
            .collect();
        if smooth.contains(&true) { smooth } else { Vec::new() }
    }

    /// By how much the outer loop turns to the left at the start of each side.
    fn turns(&self, index: usize) -> Option<(usize, Vec<f64>)> {
        let (boundary, outer) = (self.boundary(index), self.source.faces[index].outer?);
        let (sides, before) =
            (&boundary.face.loops[outer], boundary.face.loops[..outer].iter().map(Vec::len).sum::<usize>());
        let heading = |side: Side, at_end: bool| {
            let rate = boundary.track(side)?.jet(if at_end == side.reversed { 1e-4 } else { 1.0 - 1e-4 }).1;
            Some(if side.reversed { -rate } else { rate })
        };
        let turn = |at: usize| {
            let (from, to) =
                (heading(sides[(at + sides.len() - 1) % sides.len()], true)?, heading(sides[at], false)?);
            Some(
                angle_between(from, to)
                    .copysign(from.cross(&to).dot(&self.samples[index].rims[before + at][1].normal)),
            )
        };
        Some((outer, (0..sides.len()).map(turn).collect::<Option<_>>()?))
    }

    /// The outer loop as four rails. One is a point only where the original has a pole, since readers dislike those.
    pub fn corners(&self, index: usize) -> Option<Corners> {
        let ((outer, turns), boundary) = (self.turns(index)?, self.boundary(index));
        let chart = &self.source.faces[index].sewn.region.chart;
        let mut corners = Vec::new();
        for (at, &turn) in turns.iter().enumerate() {
            let vertex = boundary.start(boundary.face.loops[outer][at]);
            let is_pole = chart
                .poles
                .iter()
                .any(|pole| (self.local.point(pole.point) - vertex).norm() <= 2.0 * self.budgets[index].gap);
            match turn {
                _ if is_pole => corners.extend([at; 2]),
                _ if (SHARP..std::f64::consts::PI - SHARP).contains(&turn) => corners.push(at),
                _ => (turn.abs() <= STRAIGHT).then_some(())?,
            }
        }
        let [a, b, c, d] = corners.try_into().ok()?;
        Some(Corners { outer, first: a, lengths: [b - a, c - b, d - c, a + turns.len() - d] })
    }

    /// The outer loop, if it is convex and has corners enough for an N-sided patch.
    fn convex_loop(&self, index: usize) -> Option<usize> {
        let (outer, turns) = self.turns(index)?;
        (turns.len() >= 3 && turns.iter().all(|&turn| turn > SHARP)).then_some(outer)
    }

    /// The curved sides, the longest first.
    fn profiles(&self, index: usize) -> impl Iterator<Item = Profile> {
        let boundary = self.boundary(index);
        let curved = boundary
            .face
            .sides()
            .enumerate()
            .filter(|(_, side)| !matches!(boundary.track(*side), Some(Track::Line(_))));
        let mut sides: Vec<_> = curved.map(|(at, side)| (self.strands[side.edge].length, at)).collect();
        sides.sort_by(|a, b| b.0.total_cmp(&a.0));
        sides.into_iter().take(4).map(|side| Profile::Side(side.1))
    }

    /// The original's curve across the face, of that parameter along which `sweeps` does not go.
    fn own_profile(
        &self,
        index: usize,
        sweeps: impl Fn(Vec3) -> Vec3,
        rounder: &mut Rounder,
    ) -> Option<Profile> {
        let (chart, window, budget) =
            (&self.source.faces[index].sewn.region.chart, self.window(index), self.budgets[index]);
        let (middle, jet) =
            (Uv::from(window.map(Interval::middle)), chart.jet::<1>(window.map(Interval::middle).into()));
        let along = sweeps(self.local.point(jet.point)).normalize();
        let [in_u, in_v] = [jet.du, jet.dv].map(|rate| self.local.vector(rate).normalize().dot(&along).abs());
        let way = usize::from(in_u > in_v);
        let point_at = |t: f64| {
            self.local.point(chart.point(if way == 0 { Uv::new(t, middle.y) } else { Uv::new(middle.x, t) }))
        };
        let own = 0.4 * budget.gap * budget.finer;
        let fitted = approximate(point_at, &chart.divisions(way, window[way]), 0.02 * own);
        let strand = Strand::of(&Segment::whole(Geometry::Nurbs(fitted)), own);
        let mut ends = strand.ends().map(|end| simplest_point(end, 0.25 * own));
        if chart.periods[way].is_some() && (strand.ends()[0] - strand.ends()[1]).norm() <= own {
            ends[1] = ends[0];
        }
        let fidelity = Fidelity { own, whole: 1.5 * own, tilt: 0.1, needs_radius: false };
        let subject = Subject {
            strand: &strand,
            ends: ends.map(point),
            carriers: [None; 2],
            is_crossing: false,
            has_twin: false,
            fidelity,
            gap: own,
            fineness: own,
        };
        let curve = arcs::simple(&strand, subject.ends, ends[0] == ends[1], fidelity, rounder);
        Some(Profile::Own(ends, curve.or_else(|| Some(subject.sketch(&mut Default::default(), rounder)?.0))?))
    }

    /// An extrusion or a revolution of one of the sides, or else of a curve of its own.
    pub fn swept(&self, index: usize, own_curve: bool, rounder: &mut Rounder) -> Option<Choice> {
        let (face, budget) = (&self.source.faces[index], self.budgets[index]);
        let inside = &self.samples[index].inside;
        let some: Vec<Sample> = inside.iter().step_by(1 + inside.len() / 200).copied().collect();
        (some.len() >= 8).then_some(())?;
        let (direction, miss) = sweep_direction(&some);
        let slack = (2.0 * budget.tolerance / face.width).min(0.02);
        if miss <= slack && self.allows(Function::Extrusion) {
            let profiles: Vec<_> = if own_curve {
                self.own_profile(index, |_| direction, rounder).into_iter().collect()
            } else {
                self.profiles(index).collect()
            };
            let ways = [Along::Line, Along::Given(rounder.direction(direction, self.tilt(index)))];
            let mut recipes = ways.into_iter().flat_map(|along| {
                profiles.iter().cloned().map(move |profile| Recipe::Extrusion { profile, along })
            });
            return recipes.find_map(|recipe| self.tried(index, recipe).ok());
        }
        let (spindle, _) = turning_axis(&some)
            .filter(|found| found.1 <= slack * face.size && self.allows(Function::Revolution))?;
        (spindle.polar(some[0].point).0.x < 100.0 * face.size).then_some(())?;
        let round = |point: Vec3| spindle.axis.cross(&(point - spindle.origin));
        let profiles: Vec<_> = if own_curve {
            self.own_profile(index, round, rounder).into_iter().collect()
        } else {
            self.profiles(index).collect()
        };
        let is_meridian = |profile: &&Profile| {
            let Profile::Side(at) = profile else { return true };
            let flat = |sample: &Sample| spindle.polar(sample.point).0;
            self.samples[index].rims[*at].iter().any(|sample| {
                (flat(sample) - flat(&self.samples[index].rims[*at][0])).norm() > 4.0 * budget.tolerance
            })
        };
        let axes = self.axes(index, &spindle, true, rounder).into_iter();
        let mut recipes = axes.flat_map(|axis| {
            profiles
                .iter()
                .filter(is_meridian)
                .cloned()
                .map(move |profile| Recipe::Revolution { profile, axis })
        });
        recipes.find_map(|recipe| self.tried(index, recipe).ok())
    }

    fn ruled(&self, index: usize, corners: Corners) -> Option<Choice> {
        let boundary = self.boundary(index);
        let sides = &boundary.face.loops[corners.outer];
        let [a, b, c, d] = corners.lengths;
        let turned = Corners { first: (corners.first + a) % sides.len(), lengths: [b, c, d, a], ..corners };
        let has_straight_ends = |corners: &Corners| {
            let [a, b, c, d] = corners.lengths;
            (a..a + b).chain(a + b + c..a + b + c + d).all(|at| {
                matches!(boundary.track(sides[(corners.first + at) % sides.len()]), Some(Track::Line(_)))
            })
        };
        [corners, turned]
            .into_iter()
            .filter(has_straight_ends)
            .find_map(|corners| self.tried(index, Recipe::Ruled(corners)).ok())
    }

    fn blend(&self, index: usize, smooth: &[bool], rounder: &mut Rounder) -> Option<Choice> {
        let (sides, rims) = (self.shape.faces[index].sides().collect::<Vec<_>>(), &self.samples[index].rims);
        let mut rails: Vec<_> = (0..smooth.len()).filter(|&at| smooth[at]).collect();
        rails.sort_by(|&a, &b| {
            self.strands[sides[b].edge].length.total_cmp(&self.strands[sides[a].edge].length)
        });
        rails.truncate(4);
        let pairs =
            (1..rails.len()).flat_map(|b| (0..b).map(move |a| (a, b))).map(|(a, b)| [rails[a], rails[b]]);
        let chart = &self.source.faces[index].sewn.region.chart;
        // The ball's radius is the surface's least radius of curvature, which is the same everywhere.
        let radius_at = |sample: &Sample| {
            let (jet, normal) = (chart.jet::<2>(sample.uv), chart.normal(sample.uv));
            let [e, f, g, l, m, n] = [
                jet.du.dot(&jet.du),
                jet.du.dot(&jet.dv),
                jet.dv.dot(&jet.dv),
                jet.duu.dot(&normal),
                jet.duv.dot(&normal),
                jet.dvv.dot(&normal),
            ];
            let (mean, product) =
                ((e * n - 2.0 * f * m + g * l) / (2.0 * (e * g - f * f)), (l * n - m * m) / (e * g - f * f));
            self.local.scale() / (mean.abs() + (mean * mean - product).max(0.0).sqrt())
        };
        let inside = &self.samples[index].inside;
        let mut radii: Vec<_> = inside.iter().step_by(1 + inside.len() / 15).map(radius_at).collect();
        radii.sort_by(f64::total_cmp);
        let radius = *radii
            .get(radii.len() / 2)
            .filter(|_| radii[radii.len() * 3 / 4] < 1.1 * radii[radii.len() / 4])?;
        pairs.into_iter().find_map(|rails| {
            // The rails tell it better, since a spline that stands for a circle wavers in curvature.
            let from = rims[rails[0]][rims[rails[0]].len() / 2];
            let turn = |to: &Sample| (to.point - from.point).norm() / (to.normal - from.normal).norm();
            let facing = rims[rails[1]]
                .iter()
                .min_by(|a, b| (a.point - from.point).norm().total_cmp(&(b.point - from.point).norm()))?;
            let found = Some(turn(facing)).filter(|found| (found / radius - 1.0).abs() < 0.1)?;
            let errors = [0.02 * found, self.budgets[index].precision];
            let mut radii = errors.map(|error| rounder.size(found, error)).to_vec();
            radii.dedup();
            radii.into_iter().find_map(|radius| self.tried(index, Recipe::Blend { rails, radius }).ok())
        })
    }

    /// Whether the face is a single sheet over its boundary's mean plane.
    pub fn is_shallow(&self, index: usize) -> bool {
        let (up, samples) = (self.boundary(index).area().normalize(), &self.samples[index]);
        self.boundary(index).seam().is_none()
            && samples.inside.iter().all(|sample| sample.normal.dot(&up) > 0.3)
    }

    /// With the fewest spans that meet the edges. The error has those, if only the inside was missed.
    fn fitted(
        &self,
        index: usize,
        smooth: &[bool],
        guide: Option<usize>,
        least: usize,
    ) -> Result<Choice, Option<usize>> {
        for spans in SPANS.into_iter().filter(|&spans| spans >= least) {
            match self.tried(
                index,
                Recipe::Fitted(Fitted { spans, guide, smooth: smooth.to_vec(), residual: None }),
            ) {
                Ok(choice) => return Ok(choice),
                Err(Miss::Gap) => {}
                Err(Miss::Crease) if spans < 12 && !smooth.is_empty() => {}
                Err(Miss::Unsound) => break,
                Err(_) => return Err(Some(spans)),
            }
        }
        Err(None)
    }

    /// A surface from the boundary and a few numbers. The error has the spans on which a fitted one meets the edges.
    pub fn predicted(&self, index: usize, rounder: &mut Rounder) -> Result<Choice, Option<usize>> {
        let (corners, smooth) = (self.corners(index), self.smooth_sides(index));
        let gregory = |smooth: &[bool]| {
            self.tried(index, Recipe::Gregory { corners: corners?, smooth: smooth.to_vec(), residual: None })
                .ok()
        };
        let found = (self.swept(index, false, rounder))
            .or_else(|| self.ruled(index, corners.filter(|_| self.allows(Function::Ruled))?))
            .or_else(|| self.allows(Function::Gregory).then(|| gregory(&smooth)).flatten())
            .or_else(|| self.allows(Function::Blend).then(|| self.blend(index, &smooth, rounder)).flatten());
        match found {
            Some(choice) => Ok(choice),
            None if !self.is_shallow(index) => Err(None),
            None => {
                let plain = if self.allows(Function::Fitted) {
                    self.fitted(index, &smooth, None, 0)
                } else {
                    Err(Some(0))
                };
                plain.or_else(|spans| {
                    let guide = self
                        .convex_loop(index)
                        .filter(|_| corners.is_none() && self.allows(Function::Gregory));
                    guide
                        .zip(spans)
                        .and_then(|(outer, least)| self.fitted(index, &smooth, Some(outer), least).ok())
                        .ok_or(spans)
                })
            }
        }
    }
}
