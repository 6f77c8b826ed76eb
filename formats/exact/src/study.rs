//! Measuring where the bits go, and gathering the statistics that the prior is made of.

use foldhash::HashMap;

use crate::block::open;
use crate::model::channel::{WEIGHT_SETS, Weights};
use crate::model::prior::{Prior, SLOTS, WEIGHT_SHIFT};
use crate::model::site::Site;
use crate::model::text::SHORT_CONTEXTS;
use crate::session::{Input, Session};

/// Only a context's first decisions in a file are the prior's business; after them the counter has learned.
const EARLY: u32 = 12;
/// A context must occur in files of this many sources, so that the prior holds nothing of any one of them.
const MIN_SOURCES: usize = 3;

/// The prior that this release codes with.
pub const BUILT_IN: &[u8] = Prior::BUILT_IN.0;

#[derive(Default)]
pub struct Ledger {
    bits: HashMap<usize, (f64, usize)>,
    /// For each context, how many of its first decisions were zeros and ones.
    outcomes: Option<HashMap<u32, [u32; 2]>>,
}

impl Ledger {
    pub(crate) fn decision(&mut self, site: Site, keys: &[u32], chance_of_one: u16, bit: bool) {
        let chance = f64::from(chance_of_one) / 65536.0;
        let line = self.bits.entry(site as usize).or_default();
        *line = (line.0 - libm::log2(if bit { chance } else { 1.0 - chance }), line.1 + 1);
        let Some(outcomes) = &mut self.outcomes else { return };
        let kept =
            if matches!(site, Site::TextMatch | Site::TextLiteral) { SHORT_CONTEXTS } else { keys.len() };
        for &key in keys.iter().take(kept) {
            let counts = outcomes.entry(key).or_default();
            counts[usize::from(bit)] += u32::from(counts[0] + counts[1] < EARLY);
        }
    }

    pub(crate) fn uniform(&mut self, site: Site, count: u32) {
        self.bits.entry(site as usize).or_default().0 += libm::log2(count.into());
    }
}

/// What one kind of decision cost.
pub struct Stream {
    pub name: String,
    pub bytes: f64,
    pub decisions: usize,
}

fn session<'a>(file: &'a [u8], prior: &'a [u8]) -> Option<(Session<'a>, Input<'a>)> {
    let (mut inputs, class) = open(&[file]).ok()?;
    Some((Session::new(None, class, Prior(prior)), inputs.pop()?))
}

/// The cost of each stream when `file` is coded with `prior`. `None` unless the model takes it.
pub fn measure(file: &[u8], prior: &[u8]) -> Option<Vec<Stream>> {
    let (mut session, input) = session(file, prior)?;
    (session.encode(&input) == Ok(true)).then_some(())?;
    let stream = |&site: &Site| {
        let (bits, decisions) =
            session.channel.ledger.bits.get(&(site as usize)).copied().unwrap_or_default();
        Stream { name: format!("{site:?}"), bytes: bits / 8.0, decisions }
    };
    Some(Site::ALL.iter().map(stream).collect())
}

/// One context over all sources: sums over them of a weight, the share of ones, and its square.
#[derive(Default)]
struct Tally {
    sources: usize,
    weight: f64,
    ones: f64,
    squares: f64,
}

/// Makes a prior. Each source is the files of one origin, and has one vote however many they are.
pub fn train(sources: &[Vec<Vec<u8>>]) -> Vec<u8> {
    let tallies: Vec<_> = sources.iter().map(|files| tally(files)).collect();
    // Weights are learned on files that the beliefs have not seen, or they would trust them too much.
    let folds: Vec<_> = (0..4)
        .map(|fold| {
            beliefs(tallies.iter().enumerate().filter(|(at, _)| at % 4 != fold).map(|(_, tally)| tally))
        })
        .collect();
    let mut files: Vec<_> = sources
        .iter()
        .enumerate()
        .flat_map(|(at, files)| files.iter().map(move |file| (at % 4, file)))
        .collect();
    // Small files go last: they are the ones that have no time to learn weights of their own.
    files.sort_by_key(|(_, file)| std::cmp::Reverse(file.len()));
    let mut weights: Vec<Weights> = (0..WEIGHT_SETS).map(|set| Prior(&[]).weights(set)).collect();
    let mut sums = vec![0; weights.as_flattened().as_flattened().len()];
    let again = files.iter().filter(|(_, file)| file.len() < 300_000);
    let mut count = 0;
    for (at, (fold, file)) in files.iter().chain(again).enumerate() {
        let Some((mut session, input)) = session(file, &folds[*fold]) else { continue };
        session.channel.weights = weights;
        _ = session.encode(&input);
        weights = session.channel.weights;
        if at >= files.len() {
            sums.iter_mut()
                .zip(weights.as_flattened().as_flattened())
                .for_each(|(sum, &weight)| *sum += i64::from(weight));
            count += 1;
        }
    }
    let mut prior = beliefs(tallies.iter());
    prior.extend(sums.iter().flat_map(|sum| (((sum / count.max(1)) >> WEIGHT_SHIFT) as i16).to_le_bytes()));
    prior
}

fn tally(files: &[Vec<u8>]) -> HashMap<u32, Tally> {
    let mut tallies = HashMap::<u32, Tally>::default();
    for file in files {
        let Some((mut session, input)) = session(file, &[]) else { continue };
        session.channel.ledger.outcomes = Some(HashMap::default());
        _ = session.encode(&input);
        for (key, [zeros, ones]) in session.channel.ledger.outcomes.unwrap_or_default() {
            let (tally, decisions) = (tallies.entry(key).or_default(), f64::from(zeros + ones));
            let (share, weight) = (f64::from(ones) / decisions, decisions.sqrt());
            tally.sources += 1;
            tally.weight += weight;
            tally.ones += weight * share;
            tally.squares += weight * share * share;
        }
    }
    tallies
}

fn beliefs<'a>(sources: impl Iterator<Item = &'a HashMap<u32, Tally>>) -> Vec<u8> {
    let mut totals = HashMap::<u32, Tally>::default();
    for (&key, tally) in sources.flatten() {
        let (total, scale) = (totals.entry(key).or_default(), 1.0 / (tally.sources as f64).sqrt());
        total.sources += 1;
        total.weight += scale * tally.weight;
        total.ones += scale * tally.ones;
        total.squares += scale * tally.squares;
    }
    let mut common: Vec<_> = totals.into_iter().filter(|(_, total)| total.sources >= MIN_SOURCES).collect();
    common.sort_by_key(|(key, total)| (std::cmp::Reverse(total.sources), *key));
    let mut slots = vec![0u32; SLOTS];
    for (key, total) in common {
        let chance = (total.ones + 0.1) / (total.weight + 0.2);
        // The share of the uncertainty that lies between files, and that a counter must therefore learn anew.
        let mean = total.ones / total.weight;
        let spread = (total.squares / total.weight - mean * mean + 0.25 / total.weight)
            / (chance * (1.0 - chance) + 0.02);
        let confidence =
            1 + [0.9, 0.7, 0.5, 0.35, 0.2, 0.1].iter().filter(|&&bound| spread < bound).count() as u32;
        if let Some(slot) = slots[Prior::pair_of(key)..][..2].iter_mut().find(|slot| **slot == 0) {
            *slot = key << 16 | ((chance * 65536.0) as u32).min(65535) & 0xfff8 | confidence;
        }
    }
    slots.into_iter().flat_map(u32::to_le_bytes).collect()
}
