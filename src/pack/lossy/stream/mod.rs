//! The coded form as bits. What this module computes is part of the format.

mod curves;
pub mod frontier;
mod mixer;
mod numbers;
mod points;
mod priors;
mod recipes;
pub mod splines;
mod structure;
mod text;
#[cfg(test)]
mod training;
mod walk;

use mixer::{Mixer, Topic, key};
use priors::{PRIORS, Priors};

use super::coded::{Coded, Point};

/// The most that a pack may hold. A face counts 20, a side 4, and a control point, a knot or a letter 1.
pub const MOST_ITEMS: usize = 50_000_000;

/// Where the bits went.
#[derive(Clone, Debug, Default)]
pub struct Spent {
    /// For each face of each shape, its recipe.
    pub surfaces: Vec<f64>,
    pub curves: f64,
    /// With the curves and the surfaces.
    pub shapes: f64,
}

struct Stream<'a> {
    mixer: Mixer<'a>,
    numbers: numbers::Numbers,
    points: points::Points,
    curves: curves::Curves,
    texts: text::Texts,
    /// The last steps of the walk, and keys of the last one, two and five.
    steps: [u64; 5],
    history: [u64; 3],
    last_start: Point,
    /// The widths of the first misses in the last form, and in the last net.
    first_widths: [[u32; 3]; 2],
    items: usize,
    spent: Spent,
}

impl<'a> Stream<'a> {
    fn new(bytes: Option<&'a [u8]>, priors: &'a Priors) -> Self {
        let (numbers, points, curves, texts, steps, history, last_start, spent) = Default::default();
        let (mixer, first_widths) = (Mixer::new(bytes, priors), [[80; 3]; 2]);
        Self {
            mixer,
            numbers,
            points,
            curves,
            texts,
            steps,
            history,
            last_start,
            first_widths,
            items: 0,
            spent,
        }
    }

    /// `None` past the limit, or past the end of the bytes.
    fn spend(&mut self, items: usize) -> Option<()> {
        self.items = self.items.saturating_add(items);
        (self.items <= MOST_ITEMS && !self.mixer.is_overrun()).then_some(())
    }

    /// The length of a list.
    fn amount(&mut self, purpose: u64, given: Option<usize>) -> Option<usize> {
        let amount = self.mixer.count(Topic::Structure, &[key!(1, purpose)], given);
        self.spend(amount).map(|()| amount)
    }
}

/// `None` for what is past a limit of the format.
pub fn write(coded: &Coded) -> Option<(Vec<u8>, Spent)> {
    let mut stream = Stream::new(None, &PRIORS);
    stream.coded(Some(coded))?;
    Some((stream.mixer.finish(), stream.spent))
}

pub fn read(bytes: &[u8]) -> Option<Coded> {
    Stream::new(Some(bytes), &PRIORS).coded(None)
}
