//! Ohbuchi, Masuda and Aono's rational-linear reparameterization, as a message and as a fragile seal.
//!
//! A warp changes a spline's tilt, the logarithm of its last weight over its first. The tilt is counted in steps.
//! The whole steps by which it changed are a byte, as in the papers, and are read against the original. What is
//! left of a step is a seal, and is read with the key alone.

use foldhash::{HashMap, HashSet};

use super::fingerprint::{self, lowering};
use super::shuffle::{Shuffle, mask};
use super::spline::{Target, warp_all};
use super::{Error, Key, Stamped, knots};
use crate::brep::{CurveId, Entity, FaceId, Model};

/// Steps to a tilt of 1. A byte's 128 steps either way move no parameter by more than 1% of its domain.
const STEPS: f64 = 4096.0;
/// Of a seal: its role, its side, zeros that show that it is one, and a keyed hash of the geometry.
const BITS: u32 = 2 + 1 + ZERO_BITS + HASH_BITS;
const ZERO_BITS: u32 = 11;
const HASH_BITS: u32 = 20;
/// Past these, rounding would reach a seal's last bit.
const HIGHEST_DEGREE: usize = 25;
const STEEPEST: f64 = 8.0;

/// What a carrier's byte is: a decoy, part of the message, or its end.
const DECOY: u64 = 0;
const MIDDLE: u64 = 1;
const LAST: u64 = 2;

/// What the seals under one key say of a part. Free curves count as faces.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Seals {
    /// The faces that are as they were sealed.
    pub intact: usize,
    /// Those that were sealed, and changed since.
    pub changed: Vec<Entity>,
    /// Those that had nothing to carry a seal, or were added or rebuilt since.
    pub unsealed: Vec<Entity>,
}

/// What a seal can vouch for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Subject {
    Face(FaceId),
    Free(CurveId),
}

#[derive(Clone, Copy, Debug)]
struct Seal {
    role: u64,
    /// Whether the sealed face runs against the edge. It tells that face from its neighbour.
    side: bool,
    hash: u64,
}

struct Sealer<'a> {
    model: &'a Model,
    shuffle: Shuffle,
    /// What each curve and surface belongs to, and on which side.
    users: HashMap<(Entity, usize), Vec<(Subject, bool)>>,
    hashes: HashMap<Subject, u64>,
}

fn tilt(model: &Model, target: Target) -> Option<f64> {
    let (knots, controls) = target.net(model)?;
    let width = if target.direction() == Some(1) { controls.len() / knots.count() } else { knots.count() };
    let tilt = fingerprint::tilt(controls, width, target.direction().unwrap_or(0));
    (knots.is_clamped() && knots.degree() <= HIGHEST_DEGREE && tilt.abs() < STEEPEST).then_some(tilt * STEPS)
}

impl<'a> Sealer<'a> {
    fn new(model: &'a Model, key: &Key) -> Self {
        let mut users = HashMap::<_, Vec<_>>::default();
        let mut note = |target: Target, subject, side| {
            users.entry(target.source(model)).or_default().push((subject, side))
        };
        for (id, face) in model.faces.iter() {
            (0..2).for_each(|direction| {
                note(Target::Surface(face.surface, direction), Subject::Face(id), false)
            });
            for boundary in &face.loops {
                let edges =
                    boundary.edges.iter().map(|own| (model.edges[own.edge].stretch.curve, own.reversed));
                for (curve, side) in edges.chain(boundary.trims.iter().map(|trim| (trim.curve, false))) {
                    note(Target::Curve(curve), Subject::Face(id), side);
                }
            }
        }
        for stretch in model.parts.values().flat_map(|part| &part.wires).flat_map(|wire| &wire.stretches) {
            note(Target::Curve(stretch.curve), Subject::Free(stretch.curve), false);
        }
        Self {
            model,
            shuffle: Shuffle::new(&key.derive("brepress 2026 seal")),
            users,
            hashes: HashMap::default(),
        }
    }

    fn users(&self, target: Target) -> Vec<(Subject, bool)> {
        self.users.get(&target.source(self.model)).cloned().unwrap_or_default()
    }

    fn hash(&mut self, subject: Subject) -> u64 {
        *self.hashes.entry(subject).or_insert_with(|| {
            let print = match subject {
                Subject::Face(id) => fingerprint::of_face(self.model, &self.model.faces[id]),
                Subject::Free(id) => fingerprint::of_curve(&self.model.curves[id].geometry),
            };
            self.shuffle.with(&print).number(0) & mask(HASH_BITS)
        })
    }

    /// Every knot vector that may be warped, in keyed order. Each has a lot that renumbering and warping keep.
    fn carriers(&self) -> Vec<(u64, Target)> {
        let (model, mut twins) = (self.model, HashMap::<_, u64>::default());
        let is_safe = |target: &Target| {
            !target.is_pinned(model)
                && tilt(model, *target).is_some()
                && self.users.contains_key(&target.source(model))
        };
        let lot = |target: Target| {
            let print = (fingerprint::of_points(target.net(model)?.1), target.direction());
            let twin = *twins.entry(print).and_modify(|count| *count += 1).or_default();
            Some((self.shuffle.with(&print.0).number(1 + 2 * twin + print.1.unwrap_or(0) as u64), target))
        };
        let mut carriers: Vec<_> = Target::single(model).filter(is_safe).filter_map(lot).collect();
        carriers.sort_by_key(|&(lot, _)| lot);
        carriers
    }

    /// As [`Self::carriers`], less those whose knots hold another stamp.
    fn free_carriers(&self) -> Vec<(u64, Target)> {
        let mut carriers = self.carriers();
        carriers.retain(|(_, target)| {
            target.net(self.model).is_some_and(|(own, _)| knots::taken(own).is_empty())
        });
        carriers
    }

    /// Ties a seal to the whole steps of its tilt, and so to its byte.
    fn scrambler(&self, steps: f64) -> Shuffle {
        self.shuffle.with(&(steps as i64).to_le_bytes())
    }

    fn pad(&self, lot: u64) -> u8 {
        self.shuffle.with(b"pad").number(lot) as u8
    }

    fn seal_of(&self, target: Target) -> Option<Seal> {
        let tilt = tilt(self.model, target)?;
        let cell = (tilt - tilt.floor()) * (1_u64 << BITS) as f64;
        // A spline whose end weights are equal lies on the rim of a cell.
        (cell.fract() > 0.0).then_some(())?;
        let word = self.scrambler(tilt.floor()).unscramble(cell as u64, BITS);
        let seal = Seal {
            role: word >> (BITS - 2),
            side: word >> (BITS - 3) & 1 == 1,
            hash: word & mask(HASH_BITS),
        };
        (word >> HASH_BITS & mask(ZERO_BITS) == 0 && seal.role <= LAST).then_some(seal)
    }

    /// Those that `seal` vouches for.
    fn vouched(&mut self, target: Target, seal: Seal) -> Vec<Subject> {
        let subjects = self.users(target).into_iter().map(|(subject, _)| subject);
        subjects.filter(|&subject| self.hash(subject) == seal.hash).collect()
    }
}

pub(super) fn write(model: &mut Model, key: &Key, message: &str) -> Result<Stamped, Error> {
    let mut sealer = Sealer::new(model, key);
    let carriers = sealer.free_carriers();
    if carriers.len() < message.len() {
        return Err(Error::NoRoom { length: message.len(), capacity: carriers.len() });
    }
    // Each carrier seals that one of its unsealed faces which has the fewest carriers left.
    let mut options = HashMap::<Subject, usize>::default();
    carriers
        .iter()
        .flat_map(|&(_, target)| sealer.users(target))
        .for_each(|(user, _)| *options.entry(user).or_default() += 1);
    let (mut sealed, mut warps) = (HashSet::default(), Vec::new());
    for (index, &(lot, target)) in carriers.iter().enumerate() {
        let users = sealer.users(target);
        let neediest = users.iter().min_by_key(|(user, _)| (sealed.contains(user), options[user]));
        let (Some(&(subject, side)), Some(old), Some((knots, _))) =
            (neediest, tilt(model, target), target.net(model))
        else {
            continue;
        };
        sealed.insert(subject);
        users.iter().for_each(|(user, _)| _ = options.entry(*user).and_modify(|count| *count -= 1));
        let (role, byte) = match message.as_bytes().get(index) {
            Some(&byte) => (if index + 1 == message.len() { LAST } else { MIDDLE }, byte),
            None => (DECOY, 0),
        };
        let steps = old.floor() + f64::from((byte ^ sealer.pad(lot)) as i8);
        let plain = (role << 1 | u64::from(side)) << (BITS - 3) | sealer.hash(subject);
        let cell = sealer.scrambler(steps).scramble(plain, BITS) as f64 + 0.5;
        warps.push((target, lowering(knots, (old - steps - cell / (1_u64 << BITS) as f64) / STEPS)));
    }
    warp_all(model, &warps);
    Ok(Stamped { carriers: warps.len(), copies: 1, ..Stamped::default() })
}

/// The message, if every face that holds a byte of it is intact.
pub(super) fn read(model: &Model, original: &Model, key: &Key) -> Option<String> {
    let (mut sealer, mut message) = (Sealer::new(model, key), Vec::new());
    let found: HashMap<_, _> = sealer.carriers().into_iter().collect();
    for (lot, before) in Sealer::new(original, key).free_carriers() {
        let target = *found.get(&lot)?;
        let seal = sealer.seal_of(target).filter(|seal| seal.role != DECOY)?;
        sealer.vouched(target, seal).first()?;
        let steps = tilt(model, target)?.floor() - tilt(original, before)?.floor();
        // Equal tilts are a file against itself.
        (tilt(model, target) != tilt(original, before)).then_some(())?;
        message.push(i8::try_from(steps as i64).ok()? as u8 ^ sealer.pad(lot));
        if seal.role == LAST {
            return String::from_utf8(message).ok();
        }
    }
    None
}

/// Which faces are as they were when [`super::Method::Reparameterize`] sealed them with this key.
///
/// `None` if the part carries no such seals.
pub fn check_seals(model: &Model, key: &Key) -> Option<Seals> {
    let mut sealer = Sealer::new(model, key);
    let (mut intact, mut suspect) = (HashSet::default(), HashSet::default());
    let (mut tilted, mut broken) = (0, 0);
    for target in Target::single(model) {
        tilted += usize::from(tilt(model, target).is_some_and(|tilt| tilt != 0.0));
        let Some(seal) = sealer.seal_of(target) else { continue };
        let vouched = sealer.vouched(target, seal);
        if vouched.is_empty() {
            broken += 1;
            suspect.extend(
                sealer.users(target).into_iter().filter(|&(_, side)| side == seal.side).map(|(user, _)| user),
            );
        }
        intact.extend(vouched);
    }
    // Chance makes one spline in 2,700 look like a broken seal.
    if intact.is_empty() && 2 * broken <= tilted {
        return None;
    }
    let stretches = model.parts.values().flat_map(|part| &part.wires).flat_map(|wire| &wire.stretches);
    let free = stretches.map(|stretch| (Subject::Free(stretch.curve), model.curves[stretch.curve].entity));
    let mut seals = Seals::default();
    for (subject, entity) in model.faces.iter().map(|(id, face)| (Subject::Face(id), face.entity)).chain(free)
    {
        match (intact.contains(&subject), suspect.contains(&subject)) {
            (true, _) => seals.intact += 1,
            (_, true) => seals.changed.push(entity),
            _ => seals.unsealed.push(entity),
        }
    }
    Some(seals)
}
