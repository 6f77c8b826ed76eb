//! The last resort: a face's own surface, cut to the face, on fewer knots, and rounded. Its edges may be drawn on it.

use std::sync::Arc;

use super::forms::Problem;
use super::knots::{Hints, Rows};
use super::plan::{Choice, Plan};
use super::rounding::simplest;
use super::samples::Sample;
use super::strand::Strand;
use super::trial::Miss;
use crate::geometry::{Domain, Interval, Surface, Uv, Vec3};
use crate::pack::lossy::coded::{KnotList, ONE, Path, Recipe, Side, Step, Stored, real};
use crate::pack::lossy::rebuild::carrier::Carrier;
use crate::pack::lossy::rebuild::curves::Track;
use crate::pack::lossy::rebuild::net::Net;
use crate::pack::lossy::rebuild::spline::{Basis, Fitter, projected, subdivided};
use crate::pack::lossy::rebuild::{Phase, Vec4, stored};
use crate::pack::lossy::stream::splines::estimate;

const LEAST_ACROSS: usize = 28;
/// Knots are chosen on this many rows. All of them are fitted.
const MOST_ROWS: usize = 20;
const MOST_POINTS: usize = 4_000_000;
const TRIES: usize = 7;
/// Of the mean rate of area over a face.
const STALLED: f64 = 0.01;

/// The original surface on a grid over the face, with u fastest.
struct Grid {
    hints: [Hints; 2],
    points: Vec<Vec4>,
}

/// A surface on few knots, before it is rounded.
struct Draft {
    knots: [KnotList; 2],
    controls: Vec<Vec4>,
    is_rational: bool,
}

impl Stored {
    /// Roughly the bits that it takes.
    pub fn cost(&self) -> f64 {
        let inner = self.knots.iter().map(|knots| knots.inner.len()).sum::<usize>();
        estimate(&self.knots.each_ref(), &self.points) + 3.0 * (inner + self.weights.len()) as f64 + 20.0
    }
}

fn transposed(points: &[Vec4], width: usize) -> Vec<Vec4> {
    (0..width).flat_map(|column| points[column..].iter().step_by(width).copied()).collect()
}

impl Grid {
    fn draft(&self, is_rational: bool, tolerance: f64) -> Option<Draft> {
        let mut points: Vec<_> = self
            .points
            .iter()
            .map(|&point| if is_rational { point } else { projected(point).push(1.0) })
            .collect();
        let [width, height] = self.hints.each_ref().map(|hints| hints.parameters.len());
        let columns = transposed(&points, width);
        let fewest = |hints: &Hints, points: &[Vec4], length: usize| {
            let count = points.len() / length;
            let mut chosen: Vec<_> = (0..MOST_ROWS).map(|at| at * (count - 1) / (MOST_ROWS - 1)).collect();
            chosen.dedup();
            Rows::new(
                hints,
                chosen.into_iter().map(|row| &points[row * length..][..length]).collect(),
                tolerance,
            )
            .fewest()
        };
        let knots = [fewest(&self.hints[0], &points, width)?, fewest(&self.hints[1], &columns, height)?];
        for ((knots, hints), length) in knots.iter().zip(&self.hints).zip([width, height]) {
            let fitter = Fitter::new(&Basis::listed(knots), &hints.parameters)?;
            points = transposed(
                &points.chunks(length).flat_map(|row| fitter.fit(row)).collect::<Vec<_>>(),
                knots.count(),
            );
        }
        points.iter().all(|control| control.w > 0.0).then_some(Draft { knots, controls: points, is_rational })
    }
}

impl Draft {
    /// Control points that were one stay one, and those at a vertex go to its lattice point.
    fn rounded(&self, step: Step, size: f64, vertices: &[(Vec3, Vec3)], same: f64) -> Stored {
        let [width, height] = self.knots.each_ref().map(KnotList::count);
        let places: Vec<_> = self.controls.iter().copied().map(projected).collect();
        let mut points: Vec<[i64; 3]> = Vec::with_capacity(places.len());
        for (index, place) in places.iter().enumerate() {
            let (column, row) = (index % width, index / width);
            let rim = [row == 0 || row == height - 1, column == 0 || column == width - 1];
            let twins = [
                (column == width - 1, column),
                (row == height - 1, row * width),
                (rim[0] && column > 0, 1),
                (rim[1] && row > 0, width),
            ];
            let twin = twins
                .into_iter()
                .find(|&(applies, back)| applies && (places[index - back] - place).norm() <= same);
            let vertex = vertices
                .iter()
                .filter(|_| rim[0] && rim[1])
                .find(|vertex| (vertex.0 - place).norm() <= same.max(0.3 * step.size()));
            points.push(twin.map_or_else(
                || stored::on_lattice(vertex.map_or(*place, |vertex| vertex.1), step),
                |(_, back)| points[index - back],
            ));
        }
        let slack = 0.3 * step.size() / size;
        let weight = |control: &Vec4| {
            simplest(control.w / self.controls[0].w, (slack * control.w / self.controls[0].w).min(0.005))
                .max(1)
        };
        let mut weights: Vec<_> = self.controls.iter().filter(|_| self.is_rational).map(weight).collect();
        if weights.iter().all(|&weight| weight == ONE) {
            weights.clear();
        }
        Stored { knots: self.knots.clone(), weights, step, points, paths: Vec::new() }
    }
}

impl Plan<'_> {
    /// The rectangle of the original's parameters that the stored surface covers.
    pub fn window(&self, index: usize) -> Domain {
        let region = &self.source.faces[index].sewn.region;
        [0, 1].map(|at| {
            let (extent, domain) = (region.extent()[at], region.chart.domain[at]);
            match region.chart.periods[at] {
                Some(period) if extent.length() > 1.0001 * period => domain,
                Some(period) if extent.length() > 0.9999 * period => {
                    Interval::new(extent.start, extent.start + period)
                }
                Some(_) => extent,
                // Readers take a spline on past its end, where its trims go there.
                None if matches!(*region.chart.surface, Surface::Nurbs(_))
                    && region.chart.poles.is_empty() =>
                {
                    let end = |end: f64| {
                        if (domain.clamp(end) - end).abs() <= 1e-7 * extent.length() {
                            domain.clamp(end)
                        } else {
                            end
                        }
                    };
                    Interval::new(end(extent.start), end(extent.end))
                }
                None => Interval::new(domain.clamp(extent.start), domain.clamp(extent.end)),
            }
        })
    }

    /// A point of the original among the parameters of its stored surface, roughly.
    pub fn in_window(&self, index: usize, window: Domain, uv: Uv) -> Uv {
        let periods = self.source.faces[index].sewn.region.chart.periods;
        Uv::from_fn(|at, _| match window[at].fraction(uv[at]) {
            share if periods[at].is_some() && !(-0.01..=1.01).contains(&share) => {
                share.rem_euclid(periods[at].unwrap_or(1.0) / window[at].length()).min(1.0)
            }
            share => share.clamp(0.0, 1.0),
        })
    }

    fn grid(&self, index: usize) -> Option<Grid> {
        let (chart, mut window) = (&self.source.faces[index].sewn.region.chart, self.window(index));
        let converted = || chart.surface.to_nurbs(window, 0.01 * self.budgets[index].tolerance);
        let (nurbs, periods) = match &*chart.surface {
            Surface::Nurbs(nurbs) => (Some(nurbs.clone()), chart.periods),
            _ => (converted(), [None; 2]),
        };
        if let Some(nurbs) = nurbs.as_ref().filter(|_| !matches!(*chart.surface, Surface::Nurbs(_))) {
            window = nurbs.domain();
        }
        let hints = [0, 1].map(|at| match &nurbs {
            Some(nurbs) => Hints::over(nurbs.knots(at), window[at], periods[at].is_some(), LEAST_ACROSS),
            None => {
                let cuts = chart.divisions(at, window[at]);
                Hints::new(
                    3,
                    cuts[1..cuts.len() - 1].iter().flat_map(|&cut| [window[at].fraction(cut); 3]).collect(),
                    3 * LEAST_ACROSS,
                )
            }
        });
        (hints[0].parameters.len() * hints[1].parameters.len() <= MOST_POINTS).then_some(())?;
        // A surface of the same knots whose x is the weight, since a point alone does not tell its weight.
        let weights = nurbs.as_ref().filter(|nurbs| nurbs.is_rational()).and_then(|nurbs| {
            let controls =
                nurbs.controls().iter().map(|control| Vec3::new(control.weight, 0.0, 0.0).into()).collect();
            crate::geometry::NurbsSurface::new([0, 1].map(|at| nurbs.knots(at).clone()), controls).ok()
        });
        let sample = |u: f64, v: f64| {
            let uv = Uv::new(window[0].at(u), window[1].at(v));
            let uv = if periods == [None; 2] { uv } else { chart.wrap(uv) };
            let point = nurbs.as_ref().map_or_else(|| chart.point(uv), |nurbs| nurbs.jet::<0>(uv).point);
            self.local.point(point).push(1.0)
                * weights.as_ref().map_or(1.0, |weights| weights.jet::<0>(uv).point.x)
        };
        let points = hints[1]
            .parameters
            .iter()
            .flat_map(|&v| hints[0].parameters.iter().map(move |&u| (u, v)))
            .map(|(u, v)| sample(u, v))
            .collect();
        Some(Grid { hints, points })
    }

    /// Without paths.
    pub fn stored_choice(&self, index: usize) -> Option<Choice> {
        let (grid, face, budget) = (self.grid(index)?, &self.shape.faces[index], self.budgets[index]);
        let start = |side: Side| {
            (self.strands[side.edge].ends()[usize::from(side.reversed)], self.boundary(index).start(side))
        };
        let vertices: Vec<_> = face.sides().map(start).collect();
        let is_alone = face.sides().all(|side| self.rebuilt.faces_of[side.edge][1].is_none());
        let (size, mut error) = (
            self.source.faces[index].size,
            if is_alone { 0.85 * budget.tolerance } else { (0.85 * budget.tolerance).min(budget.gap) },
        );
        let is_rational = grid.points.iter().any(|point| (point.w / grid.points[0].w - 1.0).abs() > 1e-9);
        for _ in 0..TRIES {
            let drafts = [false, true]
                .into_iter()
                .filter(|&rational| is_rational || !rational)
                .filter_map(|rational| grid.draft(rational, 0.45 * error));
            let Some(draft) =
                drafts.min_by_key(|draft| draft.controls.len() * if draft.is_rational { 5 } else { 4 })
            else {
                break;
            };
            let mut miss = Miss::Unsound;
            for finer in [0, 1, 2, 4] {
                let same = (1e-3 * size).min(0.2 * error);
                let mut stored =
                    draft.rounded(Step(Step::below(1.3 * error).0 - finer), size, &vertices, same);
                stored.paths = vec![None; vertices.len()];
                let recipe = Recipe::Stored(Arc::new(stored));
                let carrier = self.rebuilt.surface(index, face, &recipe)?;
                match self.trial(index, &carrier, Phase::Stored) {
                    Ok(reversed) => return Some(Choice { recipe, carrier: carrier.into(), reversed }),
                    Err(found) => miss = found,
                }
            }
            error *= if miss == Miss::Far { 0.5 } else { 0.3 };
        }
        None
    }

    /// A side's trim as parameters of the stored surface, roughly. `None` if it crosses that surface's seam.
    fn hinted(&self, index: usize, at: usize, parameters: &[f64]) -> Option<Vec<(Uv, Vec3)>> {
        let (face, window) = (&self.source.faces[index], self.window(index));
        let (trim, chart) = (&face.trims[at], &face.sewn.region.chart);
        let share = |uv: Uv| Uv::new(window[0].fraction(uv.x), window[1].fraction(uv.y));
        let (middle, is_in) = (trim.at(0.5).xy(), |share: f64| (-0.01..=1.01).contains(&share));
        let shift = chart.shift_towards(middle, window.map(Interval::middle).into());
        let shift = Uv::from_fn(|at, _| if is_in(share(middle)[at]) { 0.0 } else { shift[at] });
        let sample = |&t: &f64| {
            let uv = trim.curve.point(t).xy();
            let is_inside = (0..2).all(|at| is_in(share(uv + shift)[at]) || chart.periods[at].is_none());
            is_inside.then(|| {
                (share(uv + shift).map(|share| share.clamp(0.0, 1.0)), self.local.point(chart.point(uv)))
            })
        };
        parameters.iter().map(sample).collect()
    }

    /// Whether the original's derivative vanishes all along a side. An edge projected there has no steady foot.
    pub fn stalls(&self, index: usize) -> bool {
        let (chart, samples) = (&self.source.faces[index].sewn.region.chart, &self.samples[index]);
        let rate = |sample: &Sample| {
            let jet = chart.jet::<1>(sample.uv);
            jet.du.cross(&jet.dv).norm()
        };
        let usual = samples.inside.iter().map(rate).sum::<f64>() / samples.inside.len().max(1) as f64;
        samples.rims.iter().any(|rim| rim.iter().all(|sample| rate(sample) < STALLED * usual))
    }

    /// Whether a side runs along a parameter of the original, so that a path gives it for next to nothing.
    pub fn is_level(&self, index: usize, at: usize) -> bool {
        let (rim, window) = (&self.samples[index].rims[at], self.window(index));
        (0..2).any(|way| {
            rim.iter().all(|sample| (sample.uv[way] - rim[0].uv[way]).abs() <= 1e-4 * window[way].length())
        })
    }

    /// The path that draws a side on `net` within `error`, sideways. `stalls` is what [`Self::stalls`] says.
    pub fn path(&self, index: usize, at: usize, carrier: &Carrier, error: f64, stalls: bool) -> Option<Path> {
        let (net, face): (&Net, _) = (carrier.net()?, &self.source.faces[index]);
        let cuts = super::samples::cuts_along(&face.sewn.region, &face.trims[at]);
        let parameters = subdivided(&cuts, 40usize.div_ceil(cuts.len() - 1).max(2));
        let (hinted, lengths) = (self.hinted(index, at, &parameters)?, net.lengths());
        let is_given = stalls && self.is_level(index, at);
        let foot = |&(hint, point)| if is_given { hint } else { net.closest(point, Some(hint), f64::MAX) };
        let found: Vec<_> = hinted.iter().map(foot).collect();
        // Parameters may run unevenly, so steps among them are made finer than their mean length asks for.
        let speeds = found
            .iter()
            .map(|&uv| net.jet(uv))
            .fold(lengths, |most, jet| most.sup(&Uv::new(jet[1].norm(), jet[2].norm())));
        let slack = speeds.map(|speed| 0.3 * error / speed);
        let end = |at: usize| {
            [0, 1].map(|way| {
                let on_rim =
                    [0, ONE].into_iter().find(|&rim| (hinted[at].0[way] - real(rim)).abs() <= slack[way]);
                on_rim.unwrap_or_else(|| simplest(found[at][way], slack[way].min(0.01)).clamp(0, ONE))
            })
        };
        let ends = [end(0), end(found.len() - 1)];
        let on_net =
            Strand::new(Hints::new(3, Vec::new(), 1), found.iter().map(|&uv| net.point(uv)).collect());
        let holds = |path: &Path, within: f64| {
            let drawn = stored::drawn(net, &stored::path(path, lengths), self.rebuilt.fineness);
            drawn.is_some_and(|drawn| on_net.is_followed_by(&Track::Spline(drawn), within))
        };
        let mut level = ends;
        for way in
            (0..2).filter(|&way| (hinted[0].0[way] - hinted[hinted.len() - 1].0[way]).abs() <= slack[way])
        {
            level[1][way] = level[0][way];
        }
        let straight = [level, ends].map(|ends| Path { ends, form: None });
        straight.into_iter().find(|path| path.ends[0] != path.ends[1] && holds(path, 1.5 * error)).or_else(
            || {
                let shares: Vec<_> = parameters.iter().map(|&t| face.trims[at].range.fraction(t)).collect();
                let joints = face.trims[at].curve.joints(face.trims[at].range);
                let knots = joints[1..joints.len() - 1]
                    .iter()
                    .flat_map(|&t| [face.trims[at].range.fraction(t); 3])
                    .collect();
                let strand = Strand::new(
                    Hints { degree: 3, knots, parameters: shares },
                    found.iter().map(|uv| uv.component_mul(&lengths).push(0.0)).collect(),
                );
                let (scaled, axes) = stored::path_frame(ends.map(|end| end.map(real).into()), lengths);
                [0.8, 0.3, 0.1, 0.02].into_iter().find_map(|share| {
                    let form = Problem::new(&strand, scaled, axes, share * error).cheapest()?;
                    Some(Path { ends, form: Some(form.into()) }).filter(|path| holds(path, 1.2 * error))
                })
            },
        )
    }
}
