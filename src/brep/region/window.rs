//! Cuts a face open along a seam, for meshes and formats that need plain polygons of parameters.
//!
//! Legs are moved by whole periods into a window. Where that breaks a ring, its chains are joined along the
//! window's sides, counter-clockwise, as in Weiler and Atherton's clipping.

use super::{Region, Ring};
use crate::geometry::{Domain, Interval, Uv};

/// What counts as on a seam, of the period.
const NEAR: f64 = 1e-4;
/// A leg along a seam that is shorter than this may only bridge a gap, in either direction. Of the window.
const SPECK: f64 = 5e-3;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Window {
    pub domain: Domain,
    /// Along which parameters it is one period, with seams for sides.
    pub cut: [bool; 2],
    /// Whether the face is all of the surface but its holes.
    pub whole: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Step {
    Leg {
        ring: usize,
        leg: usize,
        shift: Uv,
    },
    /// Straight along a seam or a pole.
    Side([Uv; 2]),
}

impl Region {
    /// `own_seam` asks for the surface's own seam in a direction. Elsewhere the seam goes where it cuts fewest edges.
    pub(crate) fn window(&self, own_seam: [bool; 2]) -> Window {
        let whole = self.rings.iter().any(|ring| ring.legs.iter().all(|leg| leg.closing));
        let mut window = Window { domain: self.extent(), cut: [false; 2], whole };
        for (at, period) in (0..2).filter_map(|at| Some((at, self.chart.periods[at]?))) {
            let extent = window.domain[at];
            let start = if own_seam[at] {
                self.chart.domain[at].start
            } else if whole || self.rings.iter().any(|ring| ring.winding[at] != 0.0) {
                self.best_seam(at, period)
            } else if extent.length() > period * (1.0 + 2.0 * NEAR) {
                extent.start
            } else {
                continue;
            };
            (window.domain[at], window.cut[at]) = (Interval::new(start, start + period), true);
        }
        window
    }

    fn best_seam(&self, at: usize, period: f64) -> f64 {
        let mut spans = Vec::new();
        for ring in &self.rings {
            spans.extend((0..ring.pieces.len()).map(|piece| {
                let values = || ring.legs_of(piece).flat_map(|leg| leg.ends).map(|end| end[at]);
                (values().fold(f64::INFINITY, f64::min), values().fold(f64::NEG_INFINITY, f64::max))
            }));
        }
        let winding = self.rings.iter().filter(|ring| ring.winding[at] != 0.0);
        let vertices =
            winding.flat_map(|ring| ring.pieces.iter().take(8)).map(|piece| piece.start()[at]).take(16);
        let crossings = |seam: f64| {
            let turn = |value: f64| ((value - seam) / period).floor();
            spans.iter().filter(|(low, high)| turn(low + NEAR * period) < turn(high - NEAR * period)).count()
        };
        let candidates = vertices.chain(self.chart.domain[at].divide(12));
        candidates.min_by_key(|&seam| crossings(seam)).unwrap_or_default()
    }

    /// The rings without their closing legs, and with no leg across a seam.
    pub(crate) fn cut_rings(&self, window: &Window) -> Vec<Ring> {
        let mut rings = self.rings.clone();
        for ring in &mut rings {
            ring.legs.retain(|leg| !leg.closing);
            for at in (0..2).filter(|&at| window.cut[at]) {
                ring.cut(at, &window.seams(at, self.extent()[at]), NEAR * window.domain[at].length());
            }
        }
        rings
    }
}

impl Window {
    /// The seams along the parameter `at` that lie in or next to `range`.
    pub fn seams(&self, at: usize, range: Interval) -> Vec<f64> {
        let turn = |value: f64| self.domain[at].fraction(value).floor() as i64;
        (turn(range.low())..=turn(range.high()) + 1).map(|turn| self.domain[at].at(turn as f64)).collect()
    }

    pub fn is_on_seam(&self, at: usize, value: f64) -> bool {
        let turns = self.domain[at].fraction(value);
        self.cut[at] && (turns - turns.round()).abs() <= 1.5 * NEAR
    }

    /// A point of a shifted leg, put on the seam that it is next to or past.
    pub fn snap(&self, uv: Uv) -> Uv {
        Uv::from_fn(|at, _| match self.domain[at].fraction(uv[at]) {
            share if self.cut[at] && share <= 1.5 * NEAR => self.domain[at].start,
            share if self.cut[at] && share >= 1.0 - 1.5 * NEAR => self.domain[at].end,
            _ => uv[at],
        })
    }

    /// The turn of the parameter `at` that a leg is in. `None` for a speck on a seam, which goes with its neighbour.
    fn turn(&self, at: usize, [start, end]: [Uv; 2]) -> Option<f64> {
        let middle = self.domain[at].fraction((start[at] + end[at]) / 2.0);
        if !self.cut[at] {
            return Some(0.0);
        } else if !self.is_on_seam(at, start[at])
            || !self.is_on_seam(at, end[at])
            || (end - start)[at].abs() > self.domain[at].length() / 2.0
        {
            return Some(middle.floor());
        }
        // Along a seam, the face is on the left.
        let rise = (end - start)[1 - at] / self.domain[1 - at].length();
        (rise.abs() > SPECK).then(|| middle.round() - f64::from((rise > 0.0) == (at == 0)))
    }

    /// Closed loops in the window, with the face on their left. No leg of `rings` may cross a seam.
    pub fn unroll(&self, rings: &[Vec<[Uv; 2]>]) -> Vec<Vec<Step>> {
        let (mut loops, mut chains) = (Vec::new(), Vec::new());
        for (ring, legs) in rings.iter().enumerate().filter(|(_, legs)| !legs.is_empty()) {
            let mut turns = [0, 1].map(|at| legs.iter().find_map(|&leg| self.turn(at, leg)).unwrap_or(0.0));
            let mut shifts = Vec::with_capacity(legs.len());
            for &leg in legs {
                turns = [0, 1].map(|at| self.turn(at, leg).unwrap_or(turns[at]));
                shifts.push(Uv::from_fn(|at, _| -turns[at] * self.domain[at].length()));
            }
            let end = |leg: usize, end: usize| legs[leg % legs.len()][end] + shifts[leg % legs.len()];
            let jumps = |leg: &usize| {
                let jump = end(*leg, 0) - end(leg + legs.len() - 1, 1);
                (0..2).any(|at| self.cut[at] && jump[at].abs() > self.domain[at].length() / 2.0)
            };
            let steps = |legs: std::ops::Range<usize>| -> Vec<_> {
                legs.map(|leg| leg % shifts.len())
                    .map(|leg| Step::Leg { ring, leg, shift: shifts[leg] })
                    .collect()
            };
            let mut breaks: Vec<_> = (0..legs.len()).filter(jumps).collect();
            match breaks.first() {
                Some(first) => breaks.push(first + legs.len()),
                None => loops.push(steps(0..legs.len())),
            }
            chains.extend(
                breaks
                    .windows(2)
                    .map(|pair| (steps(pair[0]..pair[1]), [end(pair[0], 0), end(pair[1] - 1, 1)])),
            );
        }
        if self.whole && chains.is_empty() {
            loops.insert(
                0,
                (0..4).map(|side| Step::Side([self.corner(side), self.corner(side + 1)])).collect(),
            );
        }
        loops.splice(0..0, self.join(chains));
        loops
    }

    fn corner(&self, number: usize) -> Uv {
        let (u, v) = [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0)][number % 4];
        Uv::new(self.domain[0].at(u), self.domain[1].at(v))
    }

    /// How far round the window a point on a seam is, with 1 for each side.
    fn position(&self, uv: Uv) -> f64 {
        let [u, v] = [0, 1].map(|at| self.domain[at].fraction(uv[at]).clamp(0.0, 1.0));
        let sides = [(1, v, u), (0, 1.0 - u, 1.0 + v), (1, 1.0 - v, 3.0 - u), (0, u, 4.0 - v)];
        let seams = sides.into_iter().filter(|side| self.cut[side.0]);
        seams.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0.0, |side| side.2)
    }

    fn join(&self, chains: Vec<(Vec<Step>, [Uv; 2])>) -> Vec<Vec<Step>> {
        let mut starts: Vec<_> = chains.iter().map(|chain| self.position(chain.1[0])).zip(0..).collect();
        starts.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut loops = Vec::new();
        while let Some(&(_, first)) = starts.first() {
            let (mut steps, mut chain) = (Vec::new(), first);
            loop {
                steps.extend(&chains[chain].0);
                let (mut from, position) = (chains[chain].1[1], self.position(chains[chain].1[1]));
                let next = starts.partition_point(|start| start.0 < position - NEAR) % starts.len();
                let (goal, next) = starts.remove(next);
                let goal = if goal < position - NEAR { goal + 4.0 } else { goal };
                let corners =
                    (1..8).filter(|&corner| position + NEAR < corner as f64 && (corner as f64) < goal - NEAR);
                for to in corners.map(|corner| self.corner(corner)).chain([chains[next].1[0]]) {
                    steps.push(Step::Side([from, to]));
                    from = to;
                }
                if next == first {
                    break;
                }
                chain = next;
            }
            loops.push(steps);
        }
        loops
    }
}
