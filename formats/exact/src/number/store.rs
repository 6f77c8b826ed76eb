//! Every magnitude that has been coded, in clusters of those that differ by rounding noise alone.

use foldhash::HashMap;

use super::decimal::scaled;
use crate::model::NONE;
use crate::model::ranks::Recency;

/// Separate orders of recency: an x tends to come again as an x.
pub const LANES: usize = 8;
/// How many of a cluster's members are within reach.
pub const MAX_VARIANTS: usize = 200;

/// A signed number. Its `id` names its spelling, and is `NONE` for a number that was computed.
#[derive(Clone, Copy, Debug)]
pub struct Value {
    pub x: f64,
    pub id: u32,
}

impl Value {
    pub const ABSENT: Self = Self::computed(f64::NAN);
    pub const ZERO: Self = Self::computed(0.0);

    pub const fn computed(x: f64) -> Self {
        Self { x, id: NONE }
    }

    pub fn entry(self) -> u32 {
        if self.id == NONE { NONE } else { self.id >> 1 }
    }
}

pub struct Entry {
    pub magnitude: f64,
    text_start: u32,
    text_length: u8,
    pub cluster: u32,
    /// The next less recent member of the cluster.
    next: u32,
}

pub struct Cluster {
    newest: u32,
    pub stamps: [u32; LANES],
}

#[derive(Default)]
pub struct Store {
    pub entries: Vec<Entry>,
    pub clusters: Vec<Cluster>,
    pub lanes: [Recency; LANES],
    texts: Vec<u8>,
    by_cell: HashMap<u64, u32>,
    /// The width of a cluster is 10 to this power.
    pub grain: i32,
}

impl Store {
    #[inline]
    pub fn value(&self, id: u32) -> Value {
        match self.entries.get((id >> 1) as usize) {
            Some(entry) => Value { x: if id & 1 == 1 { -entry.magnitude } else { entry.magnitude }, id },
            None => Value::ABSENT,
        }
    }

    #[inline]
    pub fn text(&self, entry: u32) -> &[u8] {
        let entry = &self.entries[entry as usize];
        &self.texts[entry.text_start as usize..][..entry.text_length.into()]
    }

    pub fn write(&self, id: u32, out: &mut Vec<u8>) {
        if id & 1 == 1 {
            out.push(b'-');
        }
        out.extend_from_slice(self.text(id >> 1));
    }

    pub fn cell(&self, magnitude: f64) -> u64 {
        // The offset keeps short decimals away from the borders of cells.
        let cell = scaled(magnitude, -self.grain) + 0.47;
        if cell < 1e18 { cell as u64 ^ (self.grain as u64) << 58 } else { magnitude.to_bits() }
    }

    pub fn cluster_at(&self, magnitude: f64) -> Option<u32> {
        self.by_cell.get(&self.cell(magnitude)).copied()
    }

    /// The entries of a cluster, the latest used first.
    pub fn variants(&self, cluster: u32) -> impl Iterator<Item = u32> {
        let next = |&entry: &u32| Some(self.entries[entry as usize].next).filter(|&next| next != NONE);
        std::iter::successors(Some(self.clusters[cluster as usize].newest), next).take(MAX_VARIANTS)
    }

    pub fn intern(&mut self, magnitude: f64, text: &[u8]) -> u32 {
        let (entry, fresh) = (self.entries.len() as u32, self.clusters.len() as u32);
        let cluster = *self.by_cell.entry(self.cell(magnitude)).or_insert(fresh);
        if cluster == fresh {
            self.clusters.push(Cluster { newest: NONE, stamps: [NONE; LANES] });
        } else if let Some(known) = self.variants(cluster).find(|&known| self.text(known) == text) {
            return known;
        }
        let next = std::mem::replace(&mut self.clusters[cluster as usize].newest, entry);
        let (text_start, text_length) = (self.texts.len() as u32, text.len() as u8);
        self.entries.push(Entry { magnitude, text_start, text_length, cluster, next });
        self.texts.extend_from_slice(text);
        entry
    }

    #[inline]
    pub fn touch(&mut self, entry: u32, lane: usize) {
        let cluster = self.entries[entry as usize].cluster;
        self.lanes[lane].touch(cluster, &mut self.clusters[cluster as usize].stamps[lane]);
        let newest = self.clusters[cluster as usize].newest;
        if newest != entry {
            let before = self.variants(cluster).find(|&other| self.entries[other as usize].next == entry);
            if let Some(before) = before {
                self.entries[before as usize].next =
                    std::mem::replace(&mut self.entries[entry as usize].next, newest);
                self.clusters[cluster as usize].newest = entry;
            }
        }
    }
}
