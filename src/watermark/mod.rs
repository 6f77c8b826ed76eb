//! Stamps: a keyed message that is hidden in how a part's shape is written down.

mod code;
mod compose;
mod dct;
mod elevate;
mod fingerprint;
mod hosts;
mod key;
mod knots;
mod method;
mod modulate;
mod origins;
mod packet;
mod recover;
mod reparameterize;
mod sealed;
mod shuffle;
mod spline;
mod spread;
mod twins;
mod uses;

pub use key::{Key, KeyError};
pub use method::Method;
pub use reparameterize::{Seals, check_seals};
pub use sealed::MAX_MESSAGE_BYTES;
pub(crate) use sealed::Sealed;
pub use spread::capacity;
pub(crate) use spread::spread;

use crate::Length;
use crate::brep::Model;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("a message is 1 to {MAX_MESSAGE_BYTES} bytes long, not {0}")]
    MessageLength(usize),
    #[error("no room for a stamp: the message is {length} bytes long, and the part's capacity is {capacity}")]
    NoRoom { length: usize, capacity: usize },
    #[error("the part already carries a stamp under this key: stamp the original")]
    AlreadyStamped,
    #[error("a ripple on this part's faces could not be read back: choose another method")]
    Unreadable,
    #[error("the method `{0}` changes the shape: give it a tolerance")]
    NeedsTolerance(Method),
    #[error("the method `{0}` keeps the shape, and takes no tolerance")]
    TakesNoTolerance(Method),
}

/// What a stamp changed.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Stamped {
    /// The curves, and the directions of surfaces, that were changed.
    pub carriers: usize,
    /// Those of them that were made B-splines for the purpose.
    pub made: usize,
    /// Those of them whose origin was moved.
    pub origins: usize,
    /// The knots that were inserted to hold the message.
    pub knots: usize,
    /// How many times over the carriers hold the message.
    pub copies: usize,
    /// No point moved by more than this many millimetres, but for rounding.
    pub moved_at_most: f64,
}

/// Writes `message` into the model by the default method, which keeps the shape exactly.
///
/// On an error the model is unchanged.
pub fn stamp(model: &mut Model, key: &Key, message: &str) -> Result<Stamped, Error> {
    stamp_by(model, key, message, Method::default(), None)
}

/// As [`stamp`], by any method. Those that change the shape need a `tolerance`, and the others refuse one.
pub fn stamp_by(
    model: &mut Model,
    key: &Key,
    message: &str,
    method: Method,
    tolerance: Option<Length>,
) -> Result<Stamped, Error> {
    method.check(tolerance)?;
    let sealed = Sealed::new(key, message)?;
    if method != Method::Reparameterize && read_stamp(model, key).is_some() {
        return Err(Error::AlreadyStamped);
    }
    let tolerance = match tolerance {
        Some(Length::Millimetres(length)) => length,
        Some(share) => share.of(diagonal(model)),
        None => 0.0,
    };
    let enlargement = || model.placements().map(|(_, placement)| placement.scale()).fold(1.0, f64::max);
    match method {
        Method::Insert => spread(model, &sealed),
        Method::Reparameterize => reparameterize::write(model, key, message),
        Method::Elevate => elevate::write(model, &sealed),
        Method::Compose => compose::write(model, &sealed),
        Method::Modulate | Method::Dct => {
            let write = if method == Method::Dct { dct::write } else { modulate::write };
            let (enlargement, mut marked) = (enlargement(), model.clone());
            let stamped = write(&mut marked, &sealed, tolerance / enlargement)?;
            // A high degree damps the short waves, and a tight bend or an overlap then drowns them.
            let ripples = || dct::read(&marked, model, sealed.locator);
            if method == Method::Dct && recover::message(ripples(), key).is_none() {
                return Err(Error::Unreadable);
            }
            *model = marked;
            Ok(Stamped { moved_at_most: stamped.moved_at_most * enlargement, ..stamped })
        }
    }
}

/// Of the box round the placed faces and free curves.
pub(crate) fn diagonal(model: &Model) -> f64 {
    let wires = model.placements().flat_map(|(part, placement)| {
        let stretches = model.parts[part].wires.iter().flat_map(|wire| &wire.stretches);
        stretches.map(move |&stretch| model.segment(stretch).rough_bounds().transformed(&placement))
    });
    wires.chain(model.measure().bounds).reduce(|a, b| a.union(b)).map_or(0.0, |bounds| bounds.diagonal())
}

/// The message that was stamped with this key, by a method that needs no original.
pub fn read_stamp(model: &Model, key: &Key) -> Option<String> {
    let locator = sealed::locator(key);
    [spread::read, modulate::read].iter().find_map(|read| recover::message(read(model, locator), key))
}

/// The message that was stamped on `original` with this key, by a method that is read by comparing the two.
///
/// They must lie in the same place.
pub fn read_against(model: &Model, original: &Model, key: &Key) -> Option<String> {
    let locator = sealed::locator(key);
    reparameterize::read(model, original, key).or_else(|| {
        let mut readers = [elevate::read, compose::read, dct::read].into_iter();
        readers.find_map(|read| recover::message(read(model, original, locator), key))
    })
}
