//! References to entities that the walk has already been through.

use foldhash::HashMap;

use super::graph::Graph;
use super::topology::NEIGHBOURS;
use crate::Damaged;
use crate::model::channel::Channel;
use crate::model::ranks::Recency;
use crate::model::recall::Recall;
use crate::model::site::Site;
use crate::model::symbols::Symbols;
use crate::model::{NONE, bit_length, hash};

pub struct Query<L> {
    pub role: u32,
    pub situation: u32,
    /// Guesses from the topology.
    pub neighbours: [u32; NEIGHBOURS],
    pub label: L,
}

pub struct References {
    /// For each kind of entity, those that may yet be used again.
    pools: HashMap<u32, Recency>,
    /// Each node's stamp in its pool: now, and when it was new.
    stamps: Vec<[u32; 2]>,
    recall: Recall,
    previous: u32,
    votes: u32,
}

impl References {
    pub fn new(table_bits: u32) -> Self {
        Self {
            pools: HashMap::default(),
            stamps: Vec::new(),
            recall: Recall::new(table_bits),
            previous: NONE,
            votes: 0,
        }
    }

    pub fn add_node(&mut self, word: u32) {
        let mut stamp = NONE;
        self.pools.entry(word).or_default().touch(self.stamps.len() as u32, &mut stamp);
        self.stamps.push([stamp; 2]);
    }

    /// Notes that no further reference to `node` is expected.
    pub fn retire(&mut self, graph: &Graph, node: u32) {
        if let Some(pool) = self.pools.get_mut(&graph.word(node)) {
            pool.retire(&mut self.stamps[node as usize][0]);
        }
    }

    /// The next entity of the same kind that has not been used again, and the oldest such.
    fn successors(&self, graph: &Graph, node: u32) -> [u32; 2] {
        let Some(pool) = self.pools.get(&graph.word(node)) else { return [NONE; 2] };
        [pool.first_from(self.stamps[node as usize][1] + 1), pool.first_from(0)]
    }

    pub fn code(
        &mut self,
        channel: &mut Channel,
        symbols: &mut Symbols,
        graph: &Graph,
        query: Query<impl Fn(u32) -> u32>,
        actual: u32,
    ) -> Result<u32, Damaged> {
        let Query { role, situation, neighbours: [a, b, c, d, e, f, g], label } = query;
        let (count, role) = (graph.nodes.len() as u32, hash!(role, Site::StepReference));
        let contexts = [role, hash!(role, self.previous), hash!(role, situation, 1)];
        let [plain, paired, situated] = contexts.map(|context| self.recall.get(context));
        let echoed = match symbols.expected(role) {
            0 => plain.last,
            back => count.checked_sub(back).unwrap_or(NONE),
        };
        let [next, oldest] = self.successors(graph, plain.last);
        let after = self.successors(graph, situated.last)[0];
        let stride = plain.last.wrapping_mul(2).wrapping_sub(plain.before);
        let guesses =
            [echoed, a, b, c, d, e, f, g, paired.last, plain.last, next, after, plain.before, stride, oldest];
        let guesses = guesses.map(|guess| if guess < count { guess } else { NONE });
        let far = hash!(role, symbols.standing() / 4, self.votes & 1);
        let (node, votes) =
            match channel.pick(Site::StepReference, guesses, [role, situation, far], label, actual) {
                Some(picked) => picked,
                None => (self.code_by_rank(channel, symbols, graph, [role, situation], actual)?, 0),
            };
        symbols.record(role, if node == plain.last { 0 } else { count - node });
        contexts.into_iter().for_each(|context| self.recall.put(context, node));
        (self.previous, self.votes) = (node, votes);
        if let Some(pool) = self.pools.get_mut(&graph.word(node)) {
            pool.touch(node, &mut self.stamps[node as usize][0]);
        }
        Ok(node)
    }

    fn code_by_rank(
        &mut self,
        channel: &mut Channel,
        symbols: &mut Symbols,
        graph: &Graph,
        [role, situation]: [u32; 2],
        actual: u32,
    ) -> Result<u32, Damaged> {
        let (site, count) = (Site::StepReferenceRank, graph.nodes.len() as u32);
        let stamp = self.stamps.get(actual as usize).map_or(NONE, |stamps| stamps[0]);
        if channel.bit(site, 0, [role], stamp == NONE) {
            let back = channel.number(site, [0], 2, count.wrapping_sub(actual).into());
            return u64::from(count)
                .checked_sub(back)
                .filter(|_| back > 0)
                .map(|node| node as u32)
                .ok_or(Damaged);
        }
        // The kind goes around the symbols' echo, which would lose its place between guessed and ranked references.
        let kinds = hash!(role, site);
        let memory = symbols.recall.get(kinds);
        let picked =
            channel.pick(site, [memory.last, memory.before], [kinds, 0, 0], |word| word, graph.word(actual));
        let word = picked.map_or_else(
            || channel.number(site, [1, kinds], 10, graph.word(actual).into()) as u32,
            |found| found.0,
        );
        symbols.recall.put(kinds, word);
        let pool = self.pools.get(&word).ok_or(Damaged)?;
        let rank = if channel.encoding() { pool.rank(stamp) } else { 0 };
        let last = symbols.recall.get(!kinds).last;
        let contexts = [
            hash!(role, word),
            hash!(role, situation),
            hash!(word, bit_length(pool.len() as u64)),
            hash!(role, last),
        ];
        let rank = channel.number(site, contexts, 5, rank as u64);
        symbols.recall.put(!kinds, rank as u32);
        pool.at_rank(rank).ok_or(Damaged)
    }
}
