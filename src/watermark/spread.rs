//! The half of the default stamp that needs no key: it chooses carriers for a sealed string, and writes its packets.

use foldhash::HashMap;

use super::hosts::{self, Grade, Host};
use super::origins::{self, Origin};
use super::packet::{self, Symbol};
use super::sealed::{Locator, MAX_MESSAGE_BYTES, Sealed, TAG_BYTES};
use super::shuffle::Shuffle;
use super::spline::Target;
use super::uses::Uses;
use super::{Error, Stamped, knots};
use crate::brep::{FaceId, Model};

/// How many times over knots hold the text: at least, if there is room, and at most.
const KNOT_COPIES: [usize; 2] = [2, 6];
/// How many times over a part of many faces holds it, so that half of them are all but sure to be enough.
const SPREAD_COPIES: usize = 4;
/// How many times over origins hold it at most. They add next to no bytes.
const ORIGIN_COPIES: usize = 5;
/// A part whose own carriers hold the text fewer times than this is given more.
const ENOUGH_COPIES: usize = 3;
/// Past the least, knots are added only while the file grows by less than about this share.
const GROWTH: f64 = 0.03;
/// The positions of the code. Knots take them from the top, and origins from the bottom.
const POSITIONS: usize = 256;
const PER_SLOT: usize = knots::LAYOUT.symbols as usize;

/// The longest message that the default stamp fits into the model, in bytes.
pub fn capacity(model: &Model) -> usize {
    room(model, &Uses::of(model)).saturating_sub(TAG_BYTES).min(MAX_MESSAGE_BYTES)
}

/// The symbols that fit, counted until there are enough for any message.
fn room(model: &Model, uses: &Uses) -> usize {
    // A line counts as a host, since it cannot be both.
    let origins = std::iter::once_with(|| origins::of_surfaces(model, uses)).flatten();
    let hosts = hosts::all(model, uses).map(|mut host| PER_SLOT * host.slots(model, uses).len());
    let mut total = 0;
    for symbols in origins.map(|origin| origin.layout().symbols as usize).chain(hosts) {
        total += symbols;
        if total >= MAX_MESSAGE_BYTES + TAG_BYTES {
            break;
        }
    }
    total
}

/// Writes the stamp. The same model and string give the same bits. On an error the model is unchanged.
pub(crate) fn spread(model: &mut Model, sealed: &Sealed) -> Result<Stamped, Error> {
    let (uses, length) = (Uses::of(model), sealed.text.len());
    sealed.fits(room(model, &uses))?;
    let shuffle = Shuffle::new(&sealed.text);
    let origins = origins::of_surfaces(model, &uses).chain(origins::of_lines(model, &uses));
    let origins = dealt(origins, shuffle, |origin| origin.face, |origin, turn| (!origin.is_fine(), turn));
    let in_origins: usize =
        origins.iter().filter(|origin| origin.lasts).map(|origin| origin.layout().symbols as usize).sum();
    let mut hosts = dealt(
        hosts::all(model, &uses),
        shuffle,
        |host| host.face,
        |host, turn| (turn / 2, host.width.div_ceil(3), turn),
    );

    let budget = (GROWTH * weight(model) as f64) as usize;
    let in_knots =
        Filling { model, uses: &uses, sealed, in_origins, written: 0, added: 0, budget }.fill(&mut hosts);
    let mut stamped = Stamped::default();
    for host in hosts.into_iter().filter(Host::is_used) {
        stamped.carriers += 1;
        stamped.made += usize::from(host.is_made(model));
        stamped.knots += host.write(model);
    }
    let symbols = in_knots + write_origins(model, sealed, &origins, in_knots, &mut stamped);
    stamped.copies = symbols / length;
    Ok(stamped)
}

pub(super) fn read(model: &Model, locator: Locator) -> Vec<Symbol> {
    let uses = Uses::of(model);
    let vectors =
        Target::all(model).filter_map(|target| Some((target.net(model)?.0, uses.body(target.face(&uses)))));
    let in_knots =
        vectors.flat_map(|(knots, body)| knots::read(knots).into_iter().map(move |trace| (trace, body)));
    packet::symbols(in_knots.chain(origins::read(model, &uses)), locator)
}

/// Gives the number of symbols.
fn write_origins(
    model: &mut Model,
    sealed: &Sealed,
    origins: &[Origin],
    in_knots: usize,
    stamped: &mut Stamped,
) -> usize {
    let (most, mut written) = ((ORIGIN_COPIES * sealed.text.len()).min(POSITIONS - in_knots - 2), 0);
    for origin in origins {
        if written < most && origin.write(model, &origin.layout().levels(sealed, written as u8)) {
            written += origin.layout().symbols as usize;
            stamped.carriers += 1;
            stamped.origins += 1;
        }
    }
    written
}

/// Shuffles `items`, and sorts them by `rank`, which is told how many of the same face come before an item.
fn dealt<T, R: Ord>(
    items: impl Iterator<Item = T>,
    shuffle: Shuffle,
    face: impl Fn(&T) -> Option<FaceId>,
    rank: impl Fn(&T, usize) -> R,
) -> Vec<T> {
    let mut turns = HashMap::<FaceId, usize>::default();
    let mut turn = |face: FaceId| *turns.entry(face).and_modify(|turn| *turn += 1).or_default();
    let mut ranked: Vec<_> = shuffle
        .order(items)
        .into_iter()
        .map(|item| (rank(&item, face(&item).map_or(0, &mut turn)), item))
        .collect();
    ranked.sort_by(|a, b| a.0.cmp(&b.0));
    ranked.into_iter().map(|(_, item)| item).collect()
}

/// Hands packets to hosts.
struct Filling<'a> {
    model: &'a Model,
    uses: &'a Uses,
    sealed: &'a Sealed,
    /// The symbols that origins will hold.
    in_origins: usize,
    written: usize,
    /// In control points.
    added: usize,
    budget: usize,
}

impl Filling<'_> {
    /// Gives the number of symbols.
    fn fill(mut self, hosts: &mut [Host]) -> usize {
        let length = self.sealed.text.len();
        let limit = if self.in_origins > 0 { POSITIONS * 5 / 8 } else { POSITIONS - PER_SLOT };
        let [least, most] = KNOT_COPIES.map(|copies| (copies * length.next_multiple_of(PER_SLOT)).min(limit));
        let has_origins = self.in_origins >= ENOUGH_COPIES * length;
        let spread =
            if self.model.faces.len() < SPREAD_COPIES { 0 } else { least * SPREAD_COPIES / KNOT_COPIES[0] };
        let spread = spread.saturating_sub(self.in_origins).clamp(least, limit);
        let wanted = [spread, if has_origins { spread.max(most / 2) } else { most }];

        for host in hosts.iter_mut().filter(|host| host.grade == Grade::Spline && host.width > 3) {
            if cost(host) * least / PER_SLOT > self.budget {
                host.grade = Grade::Dear;
            }
        }

        // One packet to a host, so that the stamp is spread. More only when the hosts have run out.
        self.round(hosts, Grade::Spline..=Grade::Spline, true, wanted);
        let is_short = !has_origins && self.written < spread;
        let worst = if is_short { Grade::Recast } else { Grade::Spline };
        if is_short {
            self.round(hosts, Grade::Recast..=Grade::Recast, true, wanted);
        }
        while self.round(hosts, Grade::Spline..=worst, true, [least; 2]) {}
        if has_origins {
            // Origins do not outlive a conversion to IGES, so one copy in knots is worth its bytes.
            while self.round(hosts, Grade::Dear..=Grade::Dear, true, [length + PER_SLOT; 2]) {}
        } else {
            for (grade, needs_fine, wanted) in [
                (Grade::Dear, true, least),
                (Grade::LastResort, true, least),
                (Grade::Secondary, true, least),
                (Grade::Secondary, false, length),
            ] {
                while self.round(hosts, Grade::Spline..=grade, needs_fine, [wanted; 2]) {}
            }
        }
        self.written
    }

    /// Gives each host of these grades a packet, up to `least` symbols, and up to `most` while the file grows little.
    /// Says whether it gave any.
    fn round(
        &mut self,
        hosts: &mut [Host],
        grades: std::ops::RangeInclusive<Grade>,
        needs_fine: bool,
        [least, most]: [usize; 2],
    ) -> bool {
        let before = self.written;
        for host in hosts.iter_mut().filter(|host| grades.contains(&host.grade)) {
            if self.written >= most || (self.written >= least && self.added + cost(host) > self.budget) {
                continue;
            }
            if let Some((slot, _)) =
                host.slots(self.model, self.uses).pop_if(|(_, is_fine)| *is_fine || !needs_fine)
            {
                self.written += PER_SLOT;
                self.added += cost(host);
                host.add(slot, &knots::LAYOUT.levels(self.sealed, (POSITIONS - self.written) as u8));
            }
        }
        self.written > before
    }
}

/// What a packet adds, in control points. The neighbours of the five new ones get longer numbers too.
fn cost(host: &Host) -> usize {
    7 * host.width
}

/// Roughly the size of the model's file, in control points as they are written back.
fn weight(model: &Model) -> usize {
    let nets = Target::all(model).filter(|target| !matches!(target, Target::Surface(_, 1)));
    let controls: usize =
        nets.filter_map(|target| target.net(model)).map(|(_, controls)| controls.len()).sum();
    controls * 2 / 3 + 4 * (model.curves.len() + model.surfaces.len()) + 3 * model.faces.len()
}
