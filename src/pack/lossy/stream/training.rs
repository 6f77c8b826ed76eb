//! Makes `priors.bin` from a folder of lossy packs. New priors are a new version of the format.
//!
//! `PACKS=folder cargo test --lib train_priors -- --ignored`

use std::collections::BTreeMap;

use super::priors::Priors;
use super::{Stream, read};
use crate::pack::lossy::coded::Coded;

/// A context that fewer parts have would be a fact about those parts.
const LEAST_PARTS: usize = 5;

/// The counts of a beta distribution with the mean and the spread of the parts' shares of ones, in 16ths.
fn counts(parts: &[[u32; 2]]) -> [u8; 2] {
    let shares = parts
        .iter()
        .map(|counts| counts.map(f64::from))
        .map(|[zeros, ones]| (ones / (zeros + ones), zeros + ones));
    let mean_of = |of: &dyn Fn(f64, f64) -> f64| {
        let weight = |count: f64| count.min(6.0);
        shares.clone().map(|(share, count)| weight(count) * of(share, count)).sum::<f64>()
            / shares.clone().map(|share| weight(share.1)).sum::<f64>()
    };
    let mean = mean_of(&|share, _| share);
    let (chance, most) = (mean_of(&|_, count| 1.0 / count), mean * (1.0 - mean));
    let spread =
        (mean_of(&|share, _| (share - mean) * (share - mean)) - most * chance) / (1.0 - chance).max(0.1);
    let strength =
        if spread > 0.0 { (most / spread - 1.0).clamp(2.5, 15.5) } else { 15.5 }.min(parts.len() as f64);
    [1.0 - mean, mean].map(|share| (16.0 * strength * share).round() as u8)
}

/// One pass, in which the weights go on from part to part. Gives the new priors, and the bits that the old ones took.
fn trained(parts: &[Coded], old: &[u8]) -> (Vec<u8>, f64) {
    let (mut priors, mut tallies) = (Priors::read(old), BTreeMap::<u32, Vec<[u32; 2]>>::new());
    let (mut mean, mut bits) = (priors.weights.map(|weights| weights.map(|_| 0.0)), 0.0);
    for coded in parts {
        let mut stream = Stream::new(None, &priors);
        stream.coded(Some(coded)).unwrap();
        stream.mixer.tally.iter().for_each(|(key, counts)| tallies.entry(*key).or_default().push(*counts));
        bits += stream.mixer.spent;
        let learnt = stream.mixer.weights;
        for ((weight, learnt), mean) in priors
            .weights
            .as_flattened_mut()
            .iter_mut()
            .zip(learnt.as_flattened())
            .zip(mean.as_flattened_mut())
        {
            *weight += 0.3 * (learnt - *weight);
            *mean += *weight / parts.len() as f32;
        }
    }
    let mut bytes: Vec<_> =
        mean.as_flattened().iter().flat_map(|weight| ((weight * 4096.0) as i16).to_le_bytes()).collect();
    for (key, parts) in tallies.into_iter().filter(|(_, parts)| parts.len() >= LEAST_PARTS) {
        bytes.extend(key.to_le_bytes().into_iter().chain(counts(&parts)));
    }
    (bytes, bits)
}

#[test]
#[ignore = "rewrites a part of the format, from the packs in the folder PACKS"]
fn train_priors() {
    let mut paths: Vec<_> = std::fs::read_dir(std::env::var("PACKS").unwrap())
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    paths.sort_by_key(|path| *blake3::hash(path.as_os_str().as_encoded_bytes()).as_bytes());
    let parts: Vec<_> = paths
        .iter()
        .filter_map(|path| read(crate::pack::lossy::unpack::payload(&std::fs::read(path).unwrap())?))
        .collect();
    let train = |parts: &[Coded]| (0..4).fold(Vec::new(), |priors, _| trained(parts, &priors).0);
    let (seen, unseen) = parts.split_at(parts.len() / 2);
    let [without, with] = [Vec::new(), train(seen)].map(|priors| {
        unseen.iter().map(|part| libm::log(trained(std::slice::from_ref(part), &priors).1)).sum::<f64>()
    });
    let share = libm::exp((with - without) / unseen.len() as f64);
    println!(
        "priors from half of {} parts bring the others to {:.1}% of their size",
        parts.len(),
        100.0 * share
    );
    assert!(share < 1.0);
    std::fs::write(concat!(env!("CARGO_MANIFEST_DIR"), "/src/pack/lossy/stream/priors.bin"), train(&parts))
        .unwrap();
}
