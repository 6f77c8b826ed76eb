//! The order that a writer gave its entities, as a walk through a graph that both sides know.
//!
//! Writers number depth first, before or after the children; breadth first; kind by kind; or at random.
//! Each of those but the last is a guess at the entity that follows.

use foldhash::HashMap;

use super::graph::Graph;
use crate::Damaged;
use crate::model::channel::Channel;
use crate::model::echo::Echo;
use crate::model::ranks::RankSet;
use crate::model::recall::Recall;
use crate::model::site::Site;
use crate::model::{NONE, hash, unzigzag, zigzag};

/// After this many hits running, a lane is asked alone.
const STEADY: u32 = 24;
const BASE: usize = 0;
const BY_WORD: usize = 2;
const BY_ROLE: usize = 4;

/// The nodes in some order, and which of them are still to be placed.
struct Lane {
    nodes: Vec<u32>,
    positions: Vec<u32>,
    left: RankSet,
}

impl Lane {
    fn new(nodes: Vec<u32>) -> Self {
        let mut positions = vec![0; nodes.len()];
        nodes.iter().enumerate().for_each(|(position, &node)| positions[node as usize] = position as u32);
        Self { left: RankSet::full(nodes.len()), nodes, positions }
    }

    /// `base`, sorted by `groups`, which are numbers below the count of nodes. Also gives where each group starts.
    fn grouped(base: &[u32], groups: &[u32]) -> (Self, Vec<usize>) {
        let mut starts = vec![0; groups.iter().max().map_or(0, |&last| last as usize + 2)];
        groups.iter().for_each(|&group| starts[group as usize + 1] += 1);
        (1..starts.len()).for_each(|group| starts[group] += starts[group - 1]);
        let (mut nodes, mut next) = (vec![0; base.len()], starts.clone());
        for &node in base {
            let next = &mut next[groups[node as usize] as usize];
            nodes[*next] = node;
            *next += 1;
        }
        (Self::new(nodes), starts)
    }

    fn from(&self, position: usize) -> u32 {
        self.left.first_from(position).map_or(NONE, |position| self.nodes[position])
    }

    fn after(&self, node: u32) -> u32 {
        self.from(self.positions.get(node as usize).map_or(0, |&position| position as usize + 1))
    }

    fn before(&self, node: u32) -> u32 {
        let position =
            self.positions.get(node as usize).and_then(|&position| self.left.close_below(position as usize));
        position.map_or(NONE, |position| self.nodes[position])
    }
}

/// Numbers each distinct key, in the order of first appearance.
fn numbered(keys: impl Iterator<Item = u32>) -> Vec<u32> {
    let mut numbers = HashMap::default();
    keys.map(|key| {
        let next = numbers.len() as u32;
        *numbers.entry(key).or_insert(next)
    })
    .collect()
}

struct Order<'a> {
    graph: &'a Graph,
    /// The base order, that of completion, and the base order by word, by depth and by role.
    lanes: [Lane; 5],
    words: Vec<u32>,
    word_starts: Vec<usize>,
    roles: Vec<u32>,
    role_starts: Vec<usize>,
    /// The position in the role's lane after that of its latest node.
    role_cursors: Vec<usize>,
    placed: Vec<u32>,
    /// Each node's index in `placed`.
    places: Vec<u32>,
    recall: Recall,
    /// Each node's role, and how far it was from the node before in the base order.
    echo: Echo<(u32, u32)>,
    votes: [u32; 2],
}

/// Codes the permutation `actual` of the graph's nodes, which is expected to have something of `base`.
pub fn code(
    channel: &mut Channel,
    graph: &Graph,
    base: Vec<u32>,
    actual: &[u32],
) -> Result<Vec<u32>, Damaged> {
    let count = base.len();
    if channel.setting("same order", usize::from(base == actual)) == 1 {
        return Ok(base);
    }
    let mut order = Order::new(graph, base);
    let shuffled =
        channel.setting("shuffled", usize::from(channel.encoding() && order.looks_shuffled(actual))) == 1;
    let (mut lane, mut streak) = (0, 0);
    for at in 0..count {
        channel.spend(0)?;
        let actual = actual.get(at).copied().unwrap_or(0);
        let last = order.placed.last().copied().unwrap_or(NONE);
        if shuffled {
            let base = &order.lanes[BASE];
            let above = if channel.encoding() {
                base.left.count_from(base.positions[actual as usize] as usize + 1)
            } else {
                0
            };
            let above = channel.uniform(Site::StepOrderRank, (count - at) as u32, above as u32);
            order.place(base.nodes[base.left.with_above(above as usize).ok_or(Damaged)?]);
            continue;
        }
        let mut excluded = NONE;
        if streak >= STEADY {
            let guess = order.lanes[lane].after(last);
            let contexts =
                [hash!(lane, order.label(guess)), hash!(lane, order.label(guess), order.label(last))];
            if guess != NONE && channel.bit(Site::StepOrder, 3, contexts, guess == actual) {
                order.place(guess);
                continue;
            }
            excluded = guess;
        }
        order.code_next(channel, last, excluded, actual)?;
        (lane, streak) = match order.votes[0] & 0xf {
            votes if votes >> lane & 1 == 1 => (lane, streak + 1),
            votes => (votes.trailing_zeros() as usize % 4, 0),
        };
    }
    Ok(order.placed)
}

impl<'a> Order<'a> {
    fn new(graph: &'a Graph, base: Vec<u32>) -> Self {
        let nodes = || graph.nodes.iter();
        let words = numbered(nodes().map(|node| node.word));
        let roles = numbered(nodes().map(|node| hash!(node.word, node.role)));
        let depths: Vec<_> = nodes().map(|node| node.depth).collect();
        let ((by_word, word_starts), (by_role, role_starts)) =
            (Lane::grouped(&base, &words), Lane::grouped(&base, &roles));
        let by_depth = Lane::grouped(&base, &depths).0;
        Self {
            graph,
            placed: Vec::with_capacity(base.len()),
            places: vec![NONE; base.len()],
            echo: Echo::new(base.len().max(256).ilog2() + 1, [16, 4]),
            lanes: [Lane::new(base), Lane::new(graph.completed.clone()), by_word, by_depth, by_role],
            words,
            word_starts,
            roles,
            role_cursors: role_starts.clone(),
            role_starts,
            recall: Recall::new(12),
            votes: [0; 2],
        }
    }

    fn looks_shuffled(&self, actual: &[u32]) -> bool {
        let near = |pair: &&[u32]| {
            self.lanes
                .iter()
                .any(|lane| lane.positions[pair[0] as usize].abs_diff(lane.positions[pair[1] as usize]) < 4)
        };
        actual.windows(2).filter(near).count() < actual.len() / 8
    }

    fn label(&self, node: u32) -> u32 {
        self.graph.nodes.get(node as usize).map_or(0, |node| hash!(node.word, node.role))
    }

    fn is_left(&self, node: u32) -> bool {
        self.places.get(node as usize) == Some(&NONE)
    }

    fn place(&mut self, node: u32) {
        for lane in &mut self.lanes {
            lane.left.remove(lane.positions[node as usize] as usize);
        }
        let role = self.roles[node as usize];
        self.role_cursors[role as usize] = self.lanes[BY_ROLE].positions[node as usize] as usize + 1;
        self.places[node as usize] = self.placed.len() as u32;
        self.placed.push(node);
    }

    /// The next node of a role, from where that role left off.
    fn next_of_role(&self, role: u32) -> u32 {
        let Some(&cursor) = self.role_cursors.get(role as usize) else { return NONE };
        let found = [cursor, self.role_starts[role as usize]]
            .into_iter()
            .map(|position| self.lanes[BY_ROLE].from(position));
        found.into_iter().find(|&node| self.roles.get(node as usize) == Some(&role)).unwrap_or(NONE)
    }

    /// The nodes that were placed soon after `node`.
    fn followers(&self, node: u32) -> impl Iterator<Item = u32> {
        let place =
            self.places.get(node as usize).map_or(usize::MAX, |&place| (place as usize).saturating_add(1));
        self.placed.iter().skip(place).take(6).copied()
    }

    /// Guesses from kinds that run in step: the child of the parent's follower, and the parent of the child's.
    fn in_step(&self, last: u32) -> [u32; 2] {
        let graph = self.graph;
        let parent = |node: u32| graph.nodes.get(node as usize).map_or(NONE, |node| node.parent);
        let fits = |&node: &u32| self.is_left(node) && graph.word(node) == graph.word(last);
        let nephew = self.followers(parent(last)).flat_map(|uncle| graph.children(uncle).take(16)).find(fits);
        let child = graph
            .children(last)
            .take(16)
            .filter(|&child| parent(child) == last && !self.is_left(child))
            .last();
        let cousin = self.followers(child.unwrap_or(NONE)).map(parent).find(fits);
        [nephew.unwrap_or(NONE), cousin.unwrap_or(NONE)]
    }

    fn code_next(
        &mut self,
        channel: &mut Channel,
        last: u32,
        excluded: u32,
        actual: u32,
    ) -> Result<(), Damaged> {
        let (graph, lanes) = (self.graph, &self.lanes);
        let second = self.placed.len().checked_sub(2).map_or(NONE, |at| self.placed[at]);
        let first_of_word = self
            .words
            .get(last as usize)
            .map_or(NONE, |&word| lanes[BY_WORD].from(self.word_starts[word as usize]));
        let role = self.label(last);
        let contexts = [hash!(role, self.label(second), self.label(lanes[BY_WORD].after(last))), role];
        let [deep, plain] = contexts.map(|context| self.recall.get(context));
        let position = |node: u32| lanes[BASE].positions.get(node as usize).copied().unwrap_or(0);
        let (echoed_role, echoed_step) = self.echo.expected().unwrap_or((NONE, 0));
        let [nephew, cousin] = self.in_step(last);
        let guesses = [
            lanes[0].after(last),
            lanes[1].after(last),
            lanes[2].after(last),
            lanes[3].after(last),
            lanes[BASE].nodes.get(position(last).wrapping_add(echoed_step) as usize).copied().unwrap_or(NONE),
            self.next_of_role(echoed_role),
            self.next_of_role(deep.last),
            self.next_of_role(plain.last),
            nephew,
            cousin,
            graph.nodes.get(last as usize).map_or(NONE, |node| node.parent),
            lanes[BY_WORD].before(last),
            lanes[BY_WORD].after(lanes[BY_WORD].after(last)),
            lanes[BASE].before(last),
            self.next_of_role(plain.before),
            first_of_word,
            lanes[BASE].from(0),
        ];
        let guesses =
            guesses.map(|guess| if guess != excluded && self.is_left(guess) { guess } else { NONE });
        let label = |node: u32| {
            let waits = graph.children(node).take(8).any(|child| self.is_left(child));
            hash!(self.label(node), waits, self.is_left(graph.nodes[node as usize].parent))
        };
        let near = hash!(self.votes[0] & 0xf, self.label(second));
        let far = hash!(self.votes[0] & 0x3f, self.votes[1] & 0x1f, self.echo.standing() / 8);
        let (node, votes) = match channel.pick(Site::StepOrder, guesses, [role, near, far], label, actual) {
            Some(picked) => picked,
            None => (self.code_by_rank(channel, last, actual)?, 0),
        };
        let step = self.lanes[BASE].positions[node as usize]
            .wrapping_sub(self.lanes[BASE].positions.get(last as usize).copied().unwrap_or(0));
        let own_role = self.roles[node as usize];
        contexts.into_iter().for_each(|context| self.recall.put(context, own_role));
        self.echo.push(hash!(own_role, votes & 0xf), (own_role, step));
        self.votes = [votes, self.votes[0]];
        self.place(node);
        Ok(())
    }

    /// Codes the node's role, and then how many nodes of that role lie between it and where the role left off.
    fn code_by_rank(&mut self, channel: &mut Channel, last: u32, actual: u32) -> Result<u32, Damaged> {
        let (site, lane) = (Site::StepOrderRank, &self.lanes[BY_ROLE]);
        let live: Vec<_> = self.roles_from(last);
        let (mut role, actual_role) = (NONE, self.roles[actual as usize]);
        for (attempt, &(candidate, node)) in live.iter().enumerate() {
            let label = self.label(node);
            let contexts = [
                hash!(attempt),
                hash!(label, 1),
                hash!(label, self.label(last)),
                hash!(self.graph.word(node), self.graph.word(last)),
            ];
            if channel.bit(site, 0, contexts, candidate == actual_role) {
                role = candidate;
                break;
            }
        }
        if role == NONE {
            role = channel.uniform(site, self.role_starts.len() as u32 - 1, actual_role);
        }
        let cursor = lane.left.count_from(self.role_cursors[role as usize]) as i64;
        let step = if channel.encoding() {
            cursor - lane.left.count_from(lane.positions[actual as usize] as usize) as i64
        } else {
            0
        };
        let last_step = self.recall.get(hash!(role, site)).last;
        let size = lane.left.count_from(self.role_starts[role as usize])
            - lane.left.count_from(self.role_starts[role as usize + 1]);
        let contexts = [hash!(size.min(3), size.max(1).ilog2()), hash!(role, 2), hash!(role, last_step)];
        let step = channel.number(site, contexts, 4, zigzag(step));
        self.recall.put(hash!(role, site), step as u32);
        let above = usize::try_from((cursor - 1).wrapping_sub(unzigzag(step))).map_err(|_| Damaged)?;
        Ok(lane.nodes[lane.left.with_above(above).ok_or(Damaged)?])
    }

    /// Roles that have nodes left, each with one of them: those of the latest nodes, then of those ahead of `last`.
    fn roles_from(&self, last: u32) -> Vec<(u32, u32)> {
        let ahead = |lane: usize| {
            std::iter::successors(Some(last), move |&node| Some(self.lanes[lane].after(node))).skip(1).take(6)
        };
        let mut roles = Vec::new();
        for node in self.placed.iter().rev().take(24).copied().chain(ahead(BY_WORD)).chain(ahead(BASE)) {
            if let Some(&role) = self.roles.get(node as usize)
                && roles.iter().all(|&(other, _)| other != role)
                && self.next_of_role(role) != NONE
            {
                roles.push((role, node));
            }
        }
        roles
    }
}
