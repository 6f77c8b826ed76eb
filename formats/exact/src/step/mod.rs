//! STEP, in three passes: the graph of entities, their ids and order, and the white space.

mod graph;
mod layout;
mod order;
mod parse;
mod references;
mod scene;
mod topology;
mod walk;
mod words;

use graph::Graph;
use layout::{Layout, Listing};
pub use parse::Document;
use parse::Source;
use walk::Walk;
use words::Words;

use crate::model::channel::Channel;
use crate::model::site::Site;
use crate::model::{NONE, hash};
use crate::{Damaged, Models};

/// The skeleton of a header, from ISO 10303-21.
const PHRASES: &str = include_str!("phrases.txt");
/// Strings whose values the application protocols and their recommended practices lay down.
const TERMS: &str = include_str!("terms.txt");

pub struct Step {
    words: Words,
    layout: Layout,
}

impl Step {
    pub fn new(models: &mut Models) -> Self {
        let strings = &mut models.strings;
        for term in TERMS.lines() {
            strings.lexicon.intern(term.as_bytes());
        }
        for text in [words::VOCABULARY, TERMS, PHRASES] {
            strings.text.prime(text);
        }
        Self { words: Words::new(), layout: Layout::new() }
    }

    pub fn code(
        &mut self,
        channel: &mut Channel,
        models: &mut Models,
        source: &Document,
    ) -> Result<Vec<u8>, Damaged> {
        let reals = source
            .tokens
            .iter()
            .filter_map(|token| if let Source::Real(text) = token { Some(*text) } else { None });
        models.numbers.begin(channel, reals.step_by(source.tokens.len() / 8000 * 3 + 1));
        let mut walk = Walk::new(channel, models, &mut self.words, source);
        walk.code()?;
        let (graph, in_file) = walk.finish();
        let mut by_id: Vec<_> =
            source.entities.iter().map(|entity| entity.id).zip(in_file.iter().copied()).collect();
        by_id.sort_by_key(|&(id, _)| id);
        let (sorted_ids, by_id): (Vec<_>, Vec<_>) = by_id.into_iter().unzip();
        let by_id = order::code(channel, &graph, (0..graph.nodes.len() as u32).collect(), &by_id)?;
        let ids = code_ids(channel, models, &graph, &by_id, &sorted_ids);
        let nodes = order::code(channel, &graph, by_id, &in_file)?;
        self.layout.code(
            channel,
            models,
            &mut self.words,
            Listing { graph: &graph, nodes: &nodes, ids: &ids },
            source,
        )
    }
}

/// Codes the steps between rising ids, and returns the id of each node.
fn code_ids(
    channel: &mut Channel,
    models: &mut Models,
    graph: &Graph,
    by_id: &[u32],
    actual: &[u64],
) -> Vec<u64> {
    let (mut ids, mut id, mut last) = (vec![0; by_id.len()], 0u64, 0);
    let dense = actual.iter().zip(1..).all(|(&id, expected)| id == expected);
    let dense = channel.setting("dense ids", dense.into()) == 1;
    for (at, &node) in by_id.iter().enumerate() {
        let mut step = 1;
        if !dense {
            step = actual.get(at).map_or(0, |next| next - id);
            let own = hash!(graph.word(node), graph.nodes[node as usize].role);
            let (role, far) = (hash!(Site::StepId, graph.word(node)), NONE - 1);
            step = match models.symbols.code(
                channel,
                Site::StepId,
                role,
                hash!(own, last),
                step.min(far.into()) as u32,
            ) {
                near if near < far => near.into(),
                _ => channel.number(Site::StepId, [0], 0, step),
            };
            last = own;
        }
        id = id.wrapping_add(step);
        ids[node as usize] = id;
    }
    ids
}
