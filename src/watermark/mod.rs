//! Stamps: a keyed message in knots that are inserted into a part's B-splines. The shape stays exact.

mod key;
mod knots;
mod payload;

use std::collections::BTreeMap;

pub use key::{Key, KeyError};
use payload::Coder;
pub use payload::MAX_MESSAGE_BYTES;

use crate::brep::{CurveId, Entity, Model, SurfaceId};
use crate::geometry::{Curve, Interval, Knots, Surface};

/// Each packet is written this often, where there are carriers enough to keep the copies apart.
const COPIES: usize = 3;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("a message is 1 to {MAX_MESSAGE_BYTES} bytes long, not {0}")]
    MessageLength(usize),
    #[error("no room for a stamp: the message needs {needed} packets, and the part's B-splines hold {room}")]
    NoRoom { needed: usize, room: usize },
    #[error("the part already carries a stamp under this key: stamp the original")]
    AlreadyStamped,
}

/// What a stamp changed.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Stamped {
    /// The curves and surfaces that were given knots.
    pub carriers: usize,
    pub knots: usize,
    /// How often the whole message was written.
    pub copies: usize,
}

#[derive(Clone, Copy)]
enum Target {
    Curve(CurveId),
    Surface(SurfaceId, usize),
}

/// One knot vector of the file.
struct Carrier {
    /// Every copy of it in the model.
    targets: Vec<Target>,
    /// 0 is best. Other systems rebuild parameter-space curves, and split splines of degree 1 at their knots.
    rank: u8,
    /// The control points that one more knot adds.
    cost: usize,
    /// Widest first.
    spans: Vec<Interval>,
    packets: Vec<u64>,
}

impl Carrier {
    fn room(&self) -> usize {
        self.spans.iter().map(|&span| knots::room(span)).sum()
    }

    fn new_knots(&self) -> Vec<f64> {
        let mut shares = vec![Vec::new(); self.spans.len().min(self.packets.len())];
        for &packet in &self.packets {
            let spare = |at: usize| knots::room(self.spans[at]) as f64 / (shares[at].len() + 1) as f64;
            if let Some(at) = (0..shares.len()).max_by(|&a, &b| spare(a).total_cmp(&spare(b))) {
                shares[at].push(packet);
            }
        }
        let used = self.spans.iter().zip(shares).filter(|(_, packets)| !packets.is_empty());
        used.flat_map(|(&span, packets)| knots::write(span, &packets)).collect()
    }
}

/// The knot vectors of the model's B-splines.
fn knot_vectors(model: &Model) -> impl Iterator<Item = (Target, &Knots)> {
    let curves = model.curves.iter().filter_map(|(id, curve)| match &*curve.geometry {
        Curve::Nurbs(nurbs) => Some((Target::Curve(id), nurbs.knots())),
        _ => None,
    });
    let surfaces = model.surfaces.iter().filter_map(|(id, surface)| match &*surface.geometry {
        Surface::Nurbs(nurbs) => {
            Some([0, 1].map(|direction| (Target::Surface(id, direction), nurbs.knots(direction))))
        }
        _ => None,
    });
    curves.chain(surfaces.flatten())
}

/// Those with room, best first.
fn carriers(model: &Model) -> Vec<Carrier> {
    let mut carriers = BTreeMap::<(Entity, usize), Carrier>::new();
    for (target, knots) in knot_vectors(model) {
        let (entity, direction, writable, parametric, cost) = match target {
            Target::Curve(id) => {
                (model.curves[id].entity, 0, model.curves[id].writable, model.curves[id].parametric, 1)
            }
            Target::Surface(id, direction) => {
                let Surface::Nurbs(nurbs) = &*model.surfaces[id].geometry else { continue };
                (
                    model.surfaces[id].entity,
                    direction,
                    model.surfaces[id].writable,
                    false,
                    nurbs.knots(1 - direction).count(),
                )
            }
        };
        let new = || {
            let mut spans: Vec<_> = Interval::between(&knots.breaks(knots.domain())).collect();
            spans.sort_by_key(|&span| std::cmp::Reverse(knots::room(span)));
            let rank = 2 * u8::from(knots.degree() == 1) + u8::from(parametric);
            Carrier { targets: Vec::new(), rank, cost, spans, packets: Vec::new() }
        };
        if writable {
            carriers.entry((entity, direction)).or_insert_with(new).targets.push(target);
        }
    }
    let mut carriers: Vec<_> = carriers.into_values().filter(|carrier| carrier.room() > 0).collect();
    carriers.sort_by_key(|carrier| carrier.rank);
    carriers
}

/// Writes `message` into the model. On an error the model is unchanged.
pub fn stamp(model: &mut Model, key: &Key, message: &str) -> Result<Stamped, Error> {
    if !(1..=MAX_MESSAGE_BYTES).contains(&message.len()) {
        return Err(Error::MessageLength(message.len()));
    } else if read_stamp(model, key).is_some() {
        return Err(Error::AlreadyStamped);
    }
    let (packets, mut carriers) = (Coder::new(key).packets(message.as_bytes()), carriers(model));
    let room_within =
        |rank: u8| carriers.iter().filter(|carrier| carrier.rank <= rank).map(Carrier::room).sum::<usize>();
    let rank = (0..4).find(|&rank| room_within(rank) >= packets.len());
    let rank = rank.ok_or_else(|| Error::NoRoom { needed: packets.len(), room: room_within(u8::MAX) })?;
    carriers.retain(|carrier| carrier.rank <= rank);

    // The cheaper half, in file order, so that the stamp is spread over the part and adds few bytes.
    let copies = (carriers.len() / packets.len()).clamp(1, COPIES);
    let total = copies * packets.len();
    let mut costs: Vec<_> = carriers.iter().map(|carrier| carrier.cost).collect();
    costs.sort_unstable();
    let dearest = costs[(costs.len() / 2).max(total).min(costs.len()) - 1];
    carriers.retain(|carrier| carrier.cost <= dearest);
    let mut chosen: Vec<_> = carriers
        .iter_mut()
        .step_by((costs.partition_point(|&cost| cost <= dearest) / total).max(1))
        .collect();

    let mut waiting = packets.iter().cycle().take(total).peekable();
    while waiting.peek().is_some() {
        for carrier in chosen.iter_mut().filter(|carrier| carrier.packets.len() < carrier.room()) {
            carrier.packets.extend(waiting.next());
        }
    }
    let mut stamped = Stamped { carriers: 0, knots: 0, copies };
    for carrier in chosen.into_iter().filter(|carrier| !carrier.packets.is_empty()) {
        let knots = carrier.new_knots();
        carrier.targets.iter().for_each(|&target| insert(model, target, &knots));
        stamped.carriers += 1;
        stamped.knots += knots.len();
    }
    Ok(stamped)
}

fn insert(model: &mut Model, target: Target, knots: &[f64]) {
    match target {
        Target::Curve(id) => {
            if let Curve::Nurbs(mut nurbs) = Curve::clone(&model.curves[id].geometry) {
                nurbs.insert_knots(knots);
                model.curves[id].replace(Curve::Nurbs(nurbs));
            }
        }
        Target::Surface(id, direction) => {
            if let Surface::Nurbs(mut nurbs) = Surface::clone(&model.surfaces[id].geometry) {
                nurbs.insert_knots(direction, knots);
                model.surfaces[id].replace(Surface::Nurbs(nurbs));
            }
        }
    }
}

/// The message that was stamped with this key, if there is one.
pub fn read_stamp(model: &Model, key: &Key) -> Option<String> {
    let candidates = knot_vectors(model).flat_map(|(_, knots)| knots::read(knots));
    String::from_utf8(Coder::new(key).message(candidates)?).ok()
}
