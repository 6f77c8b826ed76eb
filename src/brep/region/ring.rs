//! A loop, laid out among the parameters so that it runs on across seams.

use super::chart::{Chart, Pole, compose};
use super::outline::Outline;
use super::piece::Piece;
use crate::geometry::{Domain, Interval, Uv, root};

/// A part of a ring along which u and v each only rise or only fall.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Leg {
    /// `None` for a straight bridge: over a gap, along a pole, or to close a ring that winds round the surface.
    pub piece: Option<usize>,
    pub range: Interval,
    pub ends: [Uv; 2],
    /// Whether it only closes the polygon, and bounds nothing on the surface.
    pub closing: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Ring {
    pub pieces: Vec<Piece>,
    /// From the ring's start to its end: whole periods, and zero unless it winds round the surface.
    pub winding: Uv,
    /// A closed polygon of curved legs.
    pub legs: Vec<Leg>,
}

impl Ring {
    /// The edge of a rectangle, counter-clockwise.
    pub fn frame(chart: &Chart, [in_u, in_v]: Domain) -> Self {
        let corners =
            [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0)].map(|(u, v)| Uv::new(in_u.at(u), in_v.at(v)));
        let sides = (0..4).map(|side| Piece::line(corners[side], corners[(side + 1) % 4]));
        let mut ring = Self { pieces: sides.collect(), winding: Uv::zeros(), legs: Vec::new() };
        ring.trace();
        // A side that is a pole stays as a bridge.
        let points: Vec<_> = ring.pieces.iter().map(|side| side.is_point(chart)).collect();
        let renumbered =
            |side: usize| (!points[side]).then(|| points[..side].iter().filter(|point| !**point).count());
        ring.legs.iter_mut().for_each(|leg| leg.piece = leg.piece.and_then(renumbered));
        ring.pieces.retain(|side| !side.is_point(chart));
        ring
    }

    /// The whole of a closed surface, round holes that may lie across its seams.
    pub fn everything(chart: &Chart) -> Self {
        let legs = Self::frame(chart, chart.domain).legs.into_iter().map(|leg| Leg {
            piece: None,
            closing: true,
            ..leg
        });
        Self { pieces: Vec::new(), winding: Uv::zeros(), legs: legs.collect() }
    }

    /// `clockwise` says on which side the face lies, which decides the way round a pole.
    pub fn new(chart: &Chart, Outline { pieces, projected }: Outline, clockwise: bool) -> Self {
        let mut ring = Self { pieces, winding: Uv::zeros(), legs: Vec::new() };
        ring.join(chart, projected, clockwise);
        // Going round twice comes of a full circle that runs the wrong way, which its ends cannot show.
        for (direction, period) in (0..2).filter_map(|direction| Some((direction, chart.periods[direction]?)))
        {
            let turns = |distance: f64| (distance / period).round();
            let twice = turns(ring.winding[direction]);
            let is_turn = |piece: &&mut Piece| {
                ((piece.end() - piece.start())[direction] / period - twice / 2.0).abs() < 1e-3
            };
            if twice.abs() == 2.0
                && let Some(piece) = ring.pieces.iter_mut().rev().find(is_turn)
            {
                piece.reverse();
                ring.join(chart, projected, clockwise);
            }
        }
        ring.trace();
        ring
    }

    /// Moves each piece by whole periods, to start where the last one ends.
    fn join(&mut self, chart: &Chart, projected: bool, clockwise: bool) {
        let count = self.pieces.len();
        let pole_before = |pieces: &[Piece], index: usize| {
            let uv = pieces[index].start();
            chart.pole_at(chart.point(uv), uv).filter(|pole| chart.periods[pole.free].is_some())
        };
        // A ring through a pole can always close there, so it starts at one.
        if let Some(first) = (0..count).find(|&index| pole_before(&self.pieces, index).is_some()) {
            self.pieces.rotate_left(first);
        }
        for index in 1..=count {
            let (end, start) = (self.pieces[index - 1].end(), self.pieces[index % count].start());
            let mut shift = chart.shift_towards(start, end);
            for (direction, period) in chart.periods.iter().enumerate() {
                let left = (start + shift - end)[direction].abs();
                if !projected && period.is_some_and(|period| left > 0.02 * period) {
                    shift[direction] = 0.0;
                }
            }
            if let Some(pole) = pole_before(&self.pieces, index % count) {
                let is_open = projected && index < count;
                shift[pole.free] = if is_open { round_pole(chart, pole, end, start, clockwise) } else { 0.0 };
            }
            match self.pieces.get_mut(index) {
                Some(piece) => piece.shift(shift),
                None => self.winding = shift,
            }
        }
    }

    /// The parameter along which the ring winds round the surface.
    pub fn winds(&self) -> Option<usize> {
        (0..2).find(|&direction| self.winding[direction] != 0.0)
    }

    /// Whether a face on the left of this winding ring lies towards higher values of the other parameter.
    pub fn left_is_high(&self) -> bool {
        if self.winding.x != 0.0 { self.winding.x > 0.0 } else { self.winding.y < 0.0 }
    }

    pub fn shift(&mut self, by: Uv) {
        self.pieces.iter_mut().for_each(|piece| piece.shift(by));
        self.legs.iter_mut().for_each(|leg| leg.ends = leg.ends.map(|end| end + by));
    }

    pub fn reverse(&mut self) {
        self.pieces.reverse();
        self.pieces.iter_mut().for_each(Piece::reverse);
        self.legs.reverse();
        for leg in &mut self.legs {
            leg.ends.reverse();
            leg.range = leg.range.reversed();
            leg.piece = leg.piece.map(|index| self.pieces.len() - 1 - index);
        }
        self.winding = -self.winding;
    }

    /// Makes the legs of the pieces, and bridges their gaps. A winding ring is left open.
    fn trace(&mut self) {
        let mut legs = Vec::new();
        for (index, piece) in self.pieces.iter().enumerate() {
            let cuts = turning_points(piece);
            let points: Vec<_> = cuts.iter().map(|&t| piece.uv(t)).collect();
            if let Some(last) = legs.last().map(|leg: &Leg| leg.ends[1]) {
                legs.extend(Leg::bridge(last, points[0]));
            }
            let parts = Interval::between(&cuts).zip(points.windows(2));
            legs.extend(parts.map(|(range, ends)| Leg {
                piece: Some(index),
                range,
                ends: [ends[0], ends[1]],
                closing: false,
            }));
        }
        if let Some((first, last)) = legs.first().zip(legs.last()) {
            legs.extend(Leg::bridge(last.ends[1], first.ends[0] + self.winding));
        }
        self.legs = legs;
    }

    /// Closes a winding ring along the line where the other parameter is `level`.
    ///
    /// The two legs to that line are a period apart, and cancel. They slant, so that no sample falls on them.
    pub fn close_at(&mut self, direction: usize, level: f64) {
        let (start, end) = (self.legs[0].ends[0], self.legs[self.legs.len() - 1].ends[1]);
        let foot = |uv: Uv| compose(direction, uv[direction] + 0.013_7 * self.winding[direction], level);
        let corners = [end, foot(end), foot(start), start];
        self.legs.extend(
            corners
                .windows(2)
                .filter_map(|pair| Some(Leg { closing: true, ..Leg::bridge(pair[0], pair[1])? })),
        );
    }

    /// Splits the legs where they cross rising `cuts` of the parameter `direction`, further than `slack` from their ends.
    pub fn cut(&mut self, direction: usize, cuts: &[f64], slack: f64) {
        let mut legs = Vec::with_capacity(self.legs.len());
        for &leg in &self.legs {
            let (mut rest, span) = (leg, Interval::new(leg.ends[0][direction], leg.ends[1][direction]));
            let first = cuts.partition_point(|&cut| cut <= span.low() + slack);
            let count = cuts[first..].partition_point(|&cut| cut < span.high() - slack);
            for step in 0..count {
                let t = self.crossing(
                    &rest,
                    direction,
                    cuts[first + if span.is_backward() { count - 1 - step } else { step }],
                );
                let middle = self.jet::<0>(&leg, t)[0];
                let (before, after) = (Interval::new(rest.range.start, t), Interval::new(t, rest.range.end));
                legs.push(Leg { range: before, ends: [rest.ends[0], middle], ..leg });
                rest = Leg { range: after, ends: [middle, rest.ends[1]], ..leg };
            }
            legs.push(rest);
        }
        self.legs = legs;
    }

    /// The parameters at `t` on a leg, and at least `ORDER` derivatives.
    pub fn jet<const ORDER: usize>(&self, leg: &Leg, t: f64) -> [Uv; 3] {
        match leg.piece {
            Some(index) => self.pieces[index].jet::<ORDER>(t),
            None => {
                let rate = (leg.ends[1] - leg.ends[0]) / leg.range.span();
                [leg.ends[0] + rate * (t - leg.range.start), rate, Uv::zeros()]
            }
        }
    }

    /// Where on a leg the parameter `direction` is `value`, which must lie between its ends.
    pub fn crossing(&self, leg: &Leg, direction: usize, value: f64) -> f64 {
        root(
            |t| self.jet::<0>(leg, t)[0][direction] - value,
            leg.range,
            leg.ends.map(|end| end[direction] - value),
        )
    }

    pub fn legs_of(&self, piece: usize) -> impl Iterator<Item = &Leg> {
        // Bridges lie between the pieces' legs, so the search looks past them.
        let (mut low, mut high) = (0, self.legs.len());
        while low < high {
            let middle = (low + high) / 2;
            match self.legs[middle..].iter().find_map(|leg| leg.piece) {
                Some(next) if next < piece => low = middle + 1,
                _ => high = middle,
            }
        }
        self.legs[low..]
            .iter()
            .skip_while(|leg| leg.piece.is_none())
            .take_while(move |leg| leg.piece == Some(piece))
    }

    pub fn extent(&self, direction: usize) -> Interval {
        let values = || self.legs.iter().flat_map(|leg| leg.ends).map(|end| end[direction]);
        Interval::new(values().fold(f64::INFINITY, f64::min), values().fold(f64::NEG_INFINITY, f64::max))
    }

    pub fn middle(&self) -> Uv {
        Uv::new(self.extent(0).middle(), self.extent(1).middle())
    }

    /// The area among the parameters, positive if the ring runs counter-clockwise.
    pub fn signed_area(&self) -> f64 {
        let origin = self.legs[0].ends[0];
        let of_leg = |leg: &Leg| {
            let [start, end] = leg.ends.map(|end| end - origin);
            let middle = self.jet::<0>(leg, leg.range.middle())[0] - origin;
            // A parabola's segment is four thirds of its triangle.
            start.perp(&end) / 2.0 + (middle - start).perp(&(end - start)) * 2.0 / 3.0
        };
        self.legs.iter().map(of_leg).sum()
    }
}

impl Leg {
    fn bridge(start: Uv, end: Uv) -> Option<Self> {
        (start != end).then_some(Self {
            piece: None,
            range: Interval::UNIT,
            ends: [start, end],
            closing: false,
        })
    }
}

/// The shift of `start` that goes along a pole from `end` with the face on the right side, by at most one period.
fn round_pole(chart: &Chart, pole: &Pole, end: Uv, start: Uv, clockwise: bool) -> f64 {
    let period = chart.periods[pole.free].unwrap_or(1.0);
    let sign = if pole.high ^ (pole.free == 1) ^ clockwise { -1.0 } else { 1.0 };
    let turns = sign * (start - end)[pole.free] / period;
    sign * period * (1.0 - (turns - 1e-4).ceil())
}

/// The piece's divisions, and the points between them where u or v turns back.
fn turning_points(piece: &Piece) -> Vec<f64> {
    let divisions = piece.path.divisions();
    let mut cuts = vec![divisions[0]];
    for part in Interval::between(&divisions) {
        // Just inside, since the tangent may jump at a division.
        let inner = Interval::new(part.at(1e-9), part.at(1.0 - 1e-9));
        let rates = [inner.start, inner.end].map(|t| piece.jet::<1>(t)[1]);
        let noise = 1e-9 * (rates[0].norm() + rates[1].norm());
        let turns = |&at: &usize| {
            rates[0][at] * rates[1][at] < 0.0 && rates[0][at].abs().min(rates[1][at].abs()) > noise
        };
        let turn = |at: usize| root(|t| piece.jet::<1>(t)[1][at], inner, rates.map(|rate| rate[at]));
        let first = cuts.len();
        cuts.extend((0..2).filter(turns).map(turn));
        cuts[first..].sort_by(|a, b| part.fraction(*a).total_cmp(&part.fraction(*b)));
        cuts.push(part.end);
    }
    cuts
}
