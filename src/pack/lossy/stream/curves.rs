//! The numbers of an edge whose ends are known.

use std::sync::Arc;

use foldhash::HashMap;

use super::Stream;
use super::mixer::{Topic, key};
use super::numbers::{Recent, Role};
use super::points::{minus, sizes};
use crate::pack::lossy::coded::{Bend, Bow, Curve, Form, ONE, Point, Shape, Side, Sketch};
use crate::pack::lossy::rebuild::curves::{Track, round};
use crate::pack::lossy::rebuild::{Vec3, point, unit};

const BENDS: [Bend; 5] = [Bend::Minor, Bend::Half, Bend::Whole, Bend::Major, Bend::Bulge];

#[derive(Default)]
pub struct Curves {
    /// The last arc over each chord.
    bows: HashMap<Point, Bow>,
    /// The last arc's bend and size, by the rough length of its chord.
    by_length: HashMap<u32, (usize, i64)>,
    /// Each with the length of its chord.
    forms: Recent<(Arc<Form>, f64)>,
    /// How the last arc left the side before it.
    pub last_turn: u64,
}

/// The direction in which a line or an arc ends.
pub fn heading(shape: &Shape, side: Side) -> Option<Vec3> {
    let edge = &shape.edges[side.edge];
    let ends = shape.ends_of(edge).map(point);
    let track = match &edge.curve {
        Curve::Line => Track::Line(ends),
        Curve::Arc(bow) => Track::Round(round(bow, ends)?),
        _ => return None,
    };
    Some(unit(if side.reversed { -track.jet(0.0).1 } else { track.jet(1.0).1 }))
}

impl Stream<'_> {
    /// `hints` is a fact about each coordinate axis. `heading` is that of the side before.
    pub fn curve(
        &mut self,
        kind: usize,
        ends: [Point; 2],
        hints: [u64; 3],
        heading: Option<Vec3>,
        given: Option<&Curve>,
    ) -> Option<Curve> {
        let before = self.mixer.spent;
        let curve = match kind {
            0 => Curve::Line,
            1 => Curve::Arc(self.bow(
                ends,
                hints,
                heading,
                given.and_then(|curve| if let Curve::Arc(bow) = curve { Some(bow) } else { None }),
            )?),
            2 => Curve::Spline(self.sketch(
                ends,
                given.and_then(|curve| if let Curve::Spline(sketch) = curve { Some(sketch) } else { None }),
            )?),
            _ => Curve::OnStored,
        };
        self.spent.curves += self.mixer.spent - before;
        Some(curve)
    }

    fn bow(
        &mut self,
        ends: [Point; 2],
        hints: [u64; 3],
        heading: Option<Vec3>,
        given: Option<&Bow>,
    ) -> Option<Bow> {
        let (chord, history) = (minus(ends[1], ends[0]), self.history);
        let (length, [least, middle, most]) = (point(chord).norm(), sizes(chord));
        let rough = (length as f32).to_bits() >> 16;
        let (twin, alike) =
            (self.curves.bows.get(&chord).copied(), self.curves.by_length.get(&rough).copied());
        let pattern = key!(least == 0, middle == 0, most == 0, middle == most);
        let contexts = |field: u64, own: u64| {
            [
                key!(field, own),
                key!(field, own, hints[0], hints[1]),
                key!(field, own, history[0]),
                key!(field, own, history[1]),
            ]
        };

        let is_twin = |bow: &Bow, twin: &Bow| Bow { clockwise: twin.clockwise, ..*bow } == *twin;
        let same = twin.filter(|twin| {
            self.mixer.flag(Topic::Bow, &contexts(1, pattern), given.map(|bow| is_twin(bow, twin)))
        });
        let mut bow = match same {
            Some(twin) => twin,
            None => {
                let own = key!(pattern, alike.map_or(9, |alike| alike.0));
                let bend = self.mixer.choice(
                    Topic::Bow,
                    &contexts(2, own),
                    BENDS.len(),
                    given.and_then(|bow| BENDS.iter().position(|bend| *bend == bow.bend)),
                );
                let axis = self.direction(1, point(chord), hints, given.map(|bow| bow.axis))?;
                let half =
                    if middle == 0 { most / 2 } else { (length * 5e3).round() as i64 * (ONE / 10_000) };
                let expected = [
                    (middle == most).then_some(most),
                    (BENDS[bend] == Bend::Half).then_some(half),
                    alike.map(|alike| alike.1),
                ];
                let size = self.number(Role::Radius, key!(1, bend), &expected, given.map(|bow| bow.size))?;
                let phase = match BENDS[bend] {
                    Bend::Whole => self.number(
                        Role::Angle,
                        3,
                        &[0, 180, 90, 270].map(|angle| Some(angle * ONE)),
                        given.map(|bow| bow.phase),
                    )?,
                    _ => 0,
                };
                let mut stretch = None;
                if self.mixer.flag(
                    Topic::Bow,
                    &contexts(3, u64::from(least == 0)),
                    given.map(|bow| bow.stretch.is_some()),
                ) {
                    let wanted = given.and_then(|bow| bow.stretch);
                    let angle = self.number(
                        Role::Angle,
                        4,
                        &[Some(0), Some(90 * ONE)],
                        wanted.map(|stretch| stretch[0]),
                    )?;
                    stretch =
                        Some([angle, self.number(Role::Ratio, 1, &[], wanted.map(|stretch| stretch[1]))?]);
                }
                self.curves.by_length.insert(rough, (bend, size));
                Bow { axis, clockwise: false, bend: BENDS[bend], size, phase, stretch }
            }
        };
        let turns = [false, true].map(|clockwise| {
            let start = round(&Bow { clockwise, ..bow }, ends.map(point)).map(|round| unit(round.b));
            heading.zip(start).map_or(3, |(a, b)| (a.dot(&b) * 1.01) as i8)
        });
        let own = key!(turns[0], turns[1], twin.map_or(2, |twin| u8::from(twin.clockwise)));
        bow.clockwise = self.mixer.flag(Topic::Bow, &contexts(4, own), given.map(|bow| bow.clockwise));
        self.curves.last_turn = key!(turns[usize::from(bow.clockwise)], bow.clockwise);
        self.curves.bows.insert(minus([0; 3], chord), Bow { clockwise: !bow.clockwise, ..bow });
        self.curves.bows.insert(chord, bow);
        Some(bow)
    }

    fn sketch(&mut self, ends: [Point; 2], given: Option<&Sketch>) -> Option<Sketch> {
        let (chord, history) = (point(minus(ends[1], ends[0])), self.history[1]);
        let (form, is_old) = self.form_over(chord.norm(), 0, given.map(|sketch| &sketch.form))?;
        let (is_straight, is_flat) =
            (form.offsets.is_empty(), form.offsets.iter().all(|offset| offset[2] == 0));
        let mut flag = |field: usize, wanted: Option<bool>| {
            let own = key!(field, is_old, is_straight, is_flat);
            self.mixer.flag(Topic::Sketch, &[own, key!(own, history)], wanted)
        };
        let flips = [0, 1, 2].map(|at| flag(at, given.map(|sketch| sketch.flips[at])));
        let first = flag(3, given.map(|sketch| sketch.snaps[0]));
        let snaps = [first, flag(4 + usize::from(first), given.map(|sketch| sketch.snaps[1]))];
        let normal = match flag(6, given.map(|sketch| sketch.normal.is_some())) {
            true => Some(self.direction(2, chord, [0; 3], given.and_then(|sketch| sketch.normal))?),
            false => None,
        };
        Some(Sketch { form, normal, flips, snaps })
    }

    /// A form, and whether it came before over a chord of about this length.
    pub fn form_over(
        &mut self,
        chord: f64,
        purpose: u64,
        given: Option<&Arc<Form>>,
    ) -> Option<(Arc<Form>, bool)> {
        let alike = self
            .curves
            .forms
            .iter()
            .filter(|known| (known.1 - chord).abs() <= 0.02 * chord)
            .map(|known| &known.0);
        let old = self.mixer.among([key!(6, purpose), self.history[1]], alike, given).cloned();
        let is_old = old.is_some();
        let form = old.or_else(|| self.form(purpose, given.map(|form| &**form)).map(Arc::new))?;
        let first = self
            .curves
            .forms
            .iter()
            .find(|known| is_old && known.0 == form && (known.1 - chord).abs() <= 0.02 * chord);
        self.curves.forms.note((form.clone(), first.map_or(chord, |known| known.1)));
        Some((form, is_old))
    }
}
