//! The entities that have been coded, numbered in the order in which the walk first reached them.

use std::ops::Range;

use crate::model::NONE;
use crate::number::Value;
use crate::number::store::Store;
use crate::number::vector::{ABSENT, Triple};

/// As [`super::parse::Source`], with everything named by number.
#[derive(Clone, Copy)]
pub enum Token {
    List(u32),
    Constant(u32),
    Typed(u32),
    Real(u32),
    Integer(i32),
    Text(u32),
    OwnName,
    Node(u32),
    /// A reference to an entity that is not in the graph: an index into `Graph::outside`.
    Outside(u32),
}

impl Token {
    pub fn node(&self) -> Option<u32> {
        if let Self::Node(node) = self { Some(*node) } else { None }
    }
}

pub struct Node {
    pub word: u32,
    /// A hash of the place that first referred to it.
    pub role: u32,
    pub parent: u32,
    pub depth: u32,
    /// Empty until the node is complete.
    pub tokens: Range<u32>,
}

#[derive(Default)]
pub struct Graph {
    pub nodes: Vec<Node>,
    pub tokens: Vec<Token>,
    pub outside: Vec<u64>,
    /// The nodes in the order in which they were completed.
    pub completed: Vec<u32>,
}

impl Graph {
    /// `NONE` for no node.
    #[inline]
    pub fn word(&self, node: u32) -> u32 {
        self.nodes.get(node as usize).map_or(NONE, |node| node.word)
    }

    #[inline]
    pub fn tokens(&self, node: u32) -> &[Token] {
        self.nodes
            .get(node as usize)
            .map_or(&[], |node| &self.tokens[node.tokens.start as usize..node.tokens.end as usize])
    }

    /// Those among its first few tokens, so that a long entity cannot make its neighbours slow.
    #[inline]
    pub fn children(&self, node: u32) -> impl Iterator<Item = u32> {
        self.tokens(node).iter().take(24).filter_map(Token::node)
    }

    /// The first few tokens, which is all that a point, a placement or an analytic curve has.
    #[inline]
    fn head(&self, node: u32) -> impl Iterator<Item = &Token> {
        self.tokens(node).iter().take(8)
    }

    #[inline]
    pub fn child(&self, node: u32, index: usize) -> u32 {
        let mut children = self.head(node).filter_map(Token::node);
        children.nth(index).unwrap_or(NONE)
    }

    /// The first three numbers of a node.
    #[inline]
    pub fn triple(&self, store: &Store, node: u32) -> Triple {
        let reals =
            self.head(node).filter_map(|token| if let Token::Real(id) = token { Some(*id) } else { None });
        let mut triple = ABSENT;
        for (value, id) in triple.iter_mut().zip(reals) {
            *value = store.value(id);
        }
        if triple[2].id == NONE && triple[1].id != NONE {
            triple[2] = Value::ZERO;
        }
        triple
    }
}
