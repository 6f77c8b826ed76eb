//! Numbers and directions: as one that is expected, one that was seen lately, or digits at a level of roundness.

use super::Stream;
use super::mixer::{Mixer, Topic, key, width};
use crate::pack::lossy::coded::{Direction, LARGEST, LEVELS, Number, Step, decimal_step};
use crate::pack::lossy::rebuild::{Vec3, direction};

/// What a number is for. The order is part of the format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Coordinate,
    Estimated,
    Radius,
    Angle,
    Ratio,
    Parameter,
    Placement,
}
const ROLES: usize = Role::Placement as usize + 1;

/// The last values, with the newest first.
pub struct Recent<T>(Vec<T>);

impl<T> Default for Recent<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Clone + PartialEq> Recent<T> {
    const LENGTH: usize = 512;

    pub fn iter(&self) -> std::slice::Iter<'_, T> {
        self.0.iter()
    }

    pub fn note(&mut self, value: T) {
        let known = self.0.iter().position(|known| *known == value);
        if let Some(at) = known.or((self.0.len() == Self::LENGTH).then_some(Self::LENGTH - 1)) {
            self.0.remove(at);
        }
        self.0.insert(0, value);
    }
}

impl Mixer<'_> {
    /// One of `listed`, or the word that it is not among them.
    pub fn among<T: PartialEq>(
        &mut self,
        contexts: [u64; 2],
        listed: impl IntoIterator<Item = T>,
        given: Option<T>,
    ) -> Option<T> {
        let mut listed: Vec<_> = listed.into_iter().collect();
        let rank = given.map(|given| listed.iter().position(|known| *known == given));
        let contexts =
            [key!(contexts[0], width(listed.len() as u64)), contexts[0], key!(contexts[0], contexts[1])];
        if listed.is_empty() || !self.flag(Topic::Recent, &contexts, rank.map(|rank| rank.is_some())) {
            return None;
        }
        let rank = if listed.len() == 1 { 0 } else { self.count(Topic::Recent, &contexts, rank.flatten()) };
        Some(listed.swap_remove(rank.min(listed.len() - 1)))
    }
}

/// Values that are expected, each with the set of the reasons for it.
#[derive(Default)]
pub struct Expected(pub smallvec::SmallVec<[(Number, u32); 16]>);

impl Expected {
    pub fn of(values: impl IntoIterator<Item = Option<Number>>) -> Self {
        let mut all = Self::default();
        for (reason, value) in values.into_iter().enumerate() {
            match (
                value.filter(|value| value.abs() <= LARGEST),
                all.0.iter_mut().find(|known| Some(known.0) == value),
            ) {
                (_, Some(known)) => known.1 |= 1 << reason,
                (Some(value), None) => all.0.push((value, 1 << reason)),
                (None, None) => {}
            }
        }
        all
    }

    pub fn holds(&self, value: Number) -> bool {
        self.0.iter().any(|known| known.0 == value)
    }
}

#[derive(Default)]
pub struct Numbers {
    habits: [Habit; ROLES],
    /// Without signs. Lengths of all roles share the first.
    pub sizes: [Recent<Number>; ROLES],
    pub directions: Recent<Direction>,
    steps: [Step; 4],
}

struct Habit {
    uses: [f32; LEVELS],
    /// The bits that the last values had, in 16ths.
    width: u32,
}

impl Default for Habit {
    fn default() -> Self {
        Self { uses: [0.0; LEVELS], width: 16 * 29 }
    }
}

impl Habit {
    /// The most used level, or that of a hundredth.
    fn usual(&self) -> usize {
        (0..LEVELS).fold(18, |best, level| if self.uses[level] > self.uses[best] { level } else { best })
    }
}

impl Stream<'_> {
    /// Whole steps from `base`, or from the whole step that is nearest to it.
    pub fn literal(&mut self, role: Role, base: Number, given: Option<Number>) -> Option<Number> {
        let habit = &self.numbers.habits[role as usize];
        let rounded = |step: Number| (base + step / 2).div_euclid(step) * step;
        let chosen = given.and_then(|value| {
            let ways = (0..LEVELS).flat_map(|level| [(level, false), (level, true)]);
            let fits = ways.filter(|&(level, relative)| {
                (value - if relative { base } else { 0 }) % decimal_step(level) == 0
            });
            let cost = |&(level, relative): &(usize, bool)| {
                let steps = ((value - base).abs() / decimal_step(level)) as f32;
                libm::log2f((steps + 0.7) / (habit.uses[level] + 0.3)) + if relative { 1.5 } else { 0.0 }
            };
            fits.min_by(|a, b| cost(a).total_cmp(&cost(b)))
        });
        let usual = habit.usual();
        let contexts = [key!(role, habit.uses[usual] == 0.0), key!(role, usual)];
        let change = self.mixer.signed(
            Topic::Level,
            &contexts,
            0,
            chosen.map(|(level, _)| level as i64 - usual as i64),
        );
        let level = usize::try_from(usual as i64 + change).ok().filter(|&level| level < LEVELS)?;
        let step = decimal_step(level);
        let relative =
            base % step != 0 && self.mixer.flag(Topic::Level, &[key!(role, 7)], chosen.map(|way| way.1));
        let from = if relative { base } else { rounded(step) };
        let habit = &mut self.numbers.habits[role as usize];
        let expected = if role == Role::Estimated {
            0
        } else {
            (habit.width / 16 + 1).saturating_sub(width(step as u64))
        };
        let steps = self.mixer.signed(
            Topic::Literal,
            &[key!(role), key!(role, level)],
            expected,
            given.map(|value| (value - from) / step),
        );
        let value = steps.checked_mul(step)?.checked_add(from).filter(|value| value.abs() <= LARGEST)?;
        habit.uses.iter_mut().for_each(|uses| *uses *= 0.97);
        habit.uses[level] += 1.0;
        habit.width = (2 * habit.width + 16 * width(value.abs_diff(base))) / 3;
        Some(value)
    }

    /// `purpose` tells apart the numbers of one role.
    pub fn number(
        &mut self,
        role: Role,
        purpose: u64,
        expected: &[Option<Number>],
        given: Option<Number>,
    ) -> Option<Number> {
        let latest = self.numbers.sizes[role as usize].iter().next().copied();
        let expected = Expected::of(expected.iter().copied().chain([latest]));
        let history = self.history;
        let hit = expected.0.iter().find(|&&(value, reasons)| {
            let own = key!(role, purpose, reasons);
            let contexts = [
                own,
                key!(role, value),
                key!(own, history[0]),
                key!(value, history[1]),
                key!(value, history[2]),
            ];
            self.mixer.flag(Topic::Size, &contexts, given.map(|given| given == value))
        });
        let listed = |role: Role| {
            self.numbers.sizes[role as usize].iter().copied().filter(|&value| !expected.holds(value))
        };
        let mut value = hit
            .map(|hit| hit.0)
            .or_else(|| self.mixer.among([key!(1, role), history[1]], listed(role), given));
        if role == Role::Radius {
            value =
                value.or_else(|| self.mixer.among([key!(2), history[1]], listed(Role::Coordinate), given));
        }
        let value = value.or_else(|| self.literal(role, 0, given))?;
        self.numbers.sizes[role as usize].note(value);
        if role == Role::Radius {
            self.numbers.sizes[Role::Coordinate as usize].note(value.abs());
        }
        Some(value)
    }

    pub fn optional(
        &mut self,
        role: Role,
        purpose: u64,
        given: Option<Option<Number>>,
    ) -> Option<Option<Number>> {
        if self.mixer.flag(
            Topic::Recipe,
            &[key!(90, purpose), key!(purpose, self.history[1])],
            given.map(|given| given.is_some()),
        ) {
            self.number(role, purpose, &[], given.flatten()).map(Some)
        } else {
            Some(None)
        }
    }

    /// Only directions at right angles to `across` are expected. `hints` is a fact about each coordinate axis.
    pub fn direction(
        &mut self,
        purpose: u64,
        across: Vec3,
        hints: [u64; 3],
        given: Option<Direction>,
    ) -> Option<Direction> {
        let is_across =
            |candidate: &Direction| direction(*candidate).dot(&across).abs() <= 0.02 * across.norm();
        let (latest, history) = (self.numbers.directions.iter().next().copied(), self.history);
        let open = Direction::AXES.iter().filter(|axis| is_across(axis)).count();
        let axis =
            Direction::AXES.into_iter().enumerate().filter(|axis| is_across(&axis.1)).find(|&(at, axis)| {
                let own = key!(purpose, open, hints[at], latest == Some(axis));
                let contexts =
                    [key!(own, at), own, key!(purpose, at, open), key!(at, history[0]), key!(at, history[1])];
                self.mixer.flag(Topic::Direction, &contexts, given.map(|given| given == axis))
            });
        let others = self.numbers.directions.iter().copied().filter(|known| !Direction::AXES.contains(known));
        let known = axis
            .map(|axis| axis.1)
            .or_else(|| self.mixer.among([key!(3, purpose), 0], others.filter(is_across), given));
        let right = [Some(0), Some(Direction::AXES[1].azimuth)];
        let found = known.or_else(|| {
            let azimuth = self.number(Role::Angle, 1, &right, given.map(|given| given.azimuth))?;
            let elevation = self.number(
                Role::Angle,
                key!(2, right.contains(&Some(azimuth))),
                &right[..1],
                given.map(|given| given.elevation),
            )?;
            Some(Direction { azimuth, elevation })
        })?;
        self.numbers.directions.note(found);
        Some(found)
    }

    /// From the last step of one of four purposes, or from the shape's fineness.
    pub fn step(&mut self, purpose: usize, given: Option<Step>) -> Option<Step> {
        let last = self.numbers.steps[purpose].0;
        let change = self.mixer.signed(
            Topic::Level,
            &[key!(20, purpose), key!(purpose, last)],
            0,
            given.map(|step| i64::from(step.0 - last)),
        );
        self.numbers.steps[purpose] =
            Step(i32::try_from(change + i64::from(last)).ok().filter(|step| step.abs() <= 130)?);
        Some(self.numbers.steps[purpose])
    }

    /// The fineness of a shape, which the other steps start from.
    pub fn fineness(&mut self, given: Option<Step>) -> Option<Step> {
        let (last, step) = (self.numbers.steps[0], self.step(0, given)?);
        if step != last {
            self.numbers.steps[1..].fill(Step(step.0 + 6));
        }
        Some(step)
    }
}
