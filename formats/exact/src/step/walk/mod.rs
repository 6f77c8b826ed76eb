//! Codes entities depth first, each where it is first referred to, and with no ids.
//!
//! Whatever order a writer puts its entities in, the walk meets them in the same one, and in the same company.

mod values;

use foldhash::HashMap;

use super::graph::{Graph, Node, Token};
use super::parse::{Document, MAX_NESTING, Source};
use super::references::{Query, References};
use super::scene::{Known, Scene};
use super::topology::Topology;
use super::words::*;
use crate::model::channel::Channel;
use crate::model::site::Site;
use crate::model::{NONE, hash};
use crate::number::points::{Cell, Pending, Space};

use crate::number::Value;
use crate::{Damaged, Models};

/// References below this depth are coded by id, which bounds the stack.
const MAX_DEPTH: u32 = 32;

/// A symbol is a tag in its lowest three bits, and a count or a word above them.
const PLAIN: u32 = 0;
const LIST: u32 = 1;
const CONSTANT: u32 = 2;
const TYPED: u32 = 3;
const NEW_NODE: u32 = 4;
/// The symbols of the tag `PLAIN`.
const REAL: u32 = 0;
const TEXT: u32 = 8;
const OLD_NODE: u32 = 16;
const INTEGER: u32 = 24;
const OWN_NAME: u32 = 32;
const OUTSIDE: u32 = 40;
const NO_MORE_ROOTS: u32 = 48;

/// How the walk came to an entity.
#[derive(Clone, Copy, Default)]
struct Arrival {
    parent: u32,
    role: u32,
    depth: u32,
    /// The nearest entity above that is more than a placement or a vector.
    owner: u32,
    /// The attribute that refers to this entity; for a vertex's point, the one that refers to the vertex.
    attribute: usize,
    cell: Cell,
}

/// A place in an entity.
#[derive(Clone, Copy)]
struct Place {
    node: u32,
    arrival: Arrival,
    /// The entity, or its part.
    word: u32,
    attribute: usize,
    nesting: usize,
    cell: Cell,
    /// Where the numbers of this attribute start in `Walk::reals`.
    reals: usize,
}

pub struct Walk<'a, 'c> {
    channel: &'a mut Channel<'c>,
    models: &'a mut Models,
    words: &'a mut Words,
    source: &'a Document<'a>,
    /// For the encoder: the entity of each id, and the node of each entity.
    entities: HashMap<u64, u32>,
    nodes: Vec<u32>,
    graph: Graph,
    /// The tokens and numbers of the entities that are not yet complete.
    open: Vec<Token>,
    reals: Vec<Value>,
    point: Option<Pending>,
    references: References,
    topology: Topology,
    scene: Scene,
    last_outside: HashMap<u32, u64>,
}

type Cursor<'a> = std::slice::Iter<'a, Source<'a>>;

impl<'a, 'c> Walk<'a, 'c> {
    pub fn new(
        channel: &'a mut Channel<'c>,
        models: &'a mut Models,
        words: &'a mut Words,
        source: &'a Document<'a>,
    ) -> Self {
        Self {
            channel,
            references: References::new(models.table_bits.min(13)),
            models,
            words,
            source,
            entities: source.entities.iter().enumerate().map(|(at, entity)| (entity.id, at as u32)).collect(),
            nodes: vec![NONE; source.entities.len()],
            graph: Graph::default(),
            open: Vec::new(),
            reals: Vec::new(),
            point: None,
            topology: Topology::new(),
            scene: Scene::new(),
            last_outside: HashMap::default(),
        }
    }

    /// The entities to start from. Shapes go before their styles, and whatever those do not reach goes last.
    fn roots(&self) -> Vec<u32> {
        let entities = &self.source.entities;
        let mut turns = vec![0u8; entities.len()];
        for token in &self.source.tokens {
            if let Source::Reference(id) = token
                && let Some(&entity) = self.entities.get(id)
            {
                turns[entity as usize] = 2;
            }
        }
        for (turn, entity) in turns.iter_mut().zip(entities).filter(|(turn, _)| **turn == 0) {
            let mentions = |part: &str| memchr::memmem::find(&entity.name, part.as_bytes()).is_some();
            *turn = ["_PRESENTATION", "PRESENTATION_LAYER", "DRAUGHTING", "STYLE"]
                .into_iter()
                .any(mentions)
                .into();
        }
        let mut roots: Vec<_> = (0..entities.len() as u32).collect();
        roots.sort_by_key(|&entity| (turns[entity as usize], entities[entity as usize].id));
        roots
    }

    pub fn code(&mut self) -> Result<(), Damaged> {
        let (mut roots, mut last) = (self.roots().into_iter(), 0);
        loop {
            let root = roots.find(|&entity| self.nodes[entity as usize] == NONE);
            let name = root.map_or(&[][..], |entity| &self.source.entities[entity as usize].name);
            let symbol = root.map_or(NO_MORE_ROOTS, |_| self.symbol_of(NEW_NODE, name));
            let symbol =
                self.models.symbols.code(self.channel, Site::StepToken, hash!(NEW_NODE), last, symbol);
            if symbol & 7 != NEW_NODE {
                return Ok(());
            }
            last = self.code_word(symbol, name)?;
            self.code_node(
                last,
                Arrival { parent: NONE, owner: NONE, role: hash!(last), ..Arrival::default() },
                root,
            )?;
        }
    }

    /// The graph, and for the encoder the node of each entity.
    pub fn finish(self) -> (Graph, Vec<u32>) {
        (self.graph, self.nodes)
    }

    /// A word that is new has the number 0, and is spelled after the symbol.
    fn symbol_of(&self, tag: u32, word: &[u8]) -> u32 {
        tag + 8 * self.words.lexicon.find(word).map_or(0, |number| number + 1)
    }

    fn code_word(&mut self, symbol: u32, actual: &[u8]) -> Result<u32, Damaged> {
        match (symbol / 8).checked_sub(1) {
            Some(word) => self.words.lexicon.get(word).map(|_| word),
            None => {
                Ok(self.words.lexicon.intern(&self.models.strings.text.code(self.channel, symbol, actual)?))
            }
        }
    }

    fn code_node(&mut self, word: u32, arrival: Arrival, entity: Option<u32>) -> Result<u32, Damaged> {
        self.channel.spend("#1=A;".len())?;
        let (node, Arrival { role, parent, depth, .. }) = (self.graph.nodes.len() as u32, arrival);
        self.graph.nodes.push(Node { word, role, parent, depth, tokens: 0..0 });
        self.references.add_node(word);
        self.topology.add_node();
        let mut cursor = [].iter();
        if let Some(entity) = entity {
            self.nodes[entity as usize] = node;
            cursor = self.source.tokens[self.source.entities[entity as usize].tokens.clone()].iter();
        }
        self.scene.enter(word);
        let (first, reals) = (self.open.len(), self.reals.len());
        let parts = self.words.parts(word)?;
        for &word in parts.as_deref().unwrap_or(&[word]) {
            let place = Place { node, arrival, word, attribute: 0, nesting: 0, cell: Cell::default(), reals };
            let symbol = self.code_item(place, 0, &mut cursor)?;
            if symbol & 7 != LIST {
                return Err(Damaged);
            }
        }
        let start = self.graph.tokens.len() as u32;
        self.graph.tokens.extend(self.open.drain(first..));
        self.graph.nodes[node as usize].tokens = start..self.graph.tokens.len() as u32;
        self.graph.completed.push(node);
        self.reals.truncate(reals);
        Ok(node)
    }

    fn code_list(&mut self, outer: Place, count: usize, cursor: &mut Cursor<'a>) -> Result<(), Damaged> {
        if outer.nesting >= MAX_NESTING {
            return Err(Damaged);
        }
        self.open.push(Token::List(count as u32));
        if (outer.word, outer.nesting) == (EDGE_LOOP, 1) {
            self.topology.begin_loop(count);
            self.note_loose_ends();
        }
        let (mut place, mut previous) = (Place { nesting: outer.nesting + 1, ..outer }, 0);
        for index in 0..count {
            if outer.nesting == 0 {
                (place.attribute, place.reals) = (index, self.reals.len());
            } else {
                place.cell = Cell { column: index, width: count, row: outer.cell.column, pace: None };
            }
            previous = self.code_item(place, previous, cursor)?;
        }
        Ok(())
    }

    fn note_loose_ends(&mut self) {
        let known = Known { graph: &self.graph, store: &self.models.numbers.store };
        self.scene.set_loose_ends(known, self.topology.cursor, self.topology.start);
    }

    fn situation(&self, place: &Place, previous: u32) -> u32 {
        match (place.word, place.attribute, place.nesting) {
            (ORIENTED_EDGE, 3, 1) => self.topology.edge_situation(),
            (ORIENTED_EDGE, 4, 1) => self.topology.sense_situation(),
            (EDGE_CURVE, 1 | 2, 1) => self.topology.vertex_situation(place.attribute == 2),
            (EDGE_CURVE, 3, 1) | (SURFACE_CURVE, 1, 1) => self.scene.edge_situation(),
            (ADVANCED_FACE, 2, 1) => self.scene.face_situation(),
            (B_SPLINE_CURVE_WITH_KNOTS | B_SPLINE_SURFACE_WITH_KNOTS, 4.., 1) => {
                hash!(previous, self.last_count(place))
            }
            (CARTESIAN_POINT | DIRECTION, 1, 1) => hash!(place.arrival.role, self.scene.in_pcurve),
            _ => hash!(
                place.arrival.role,
                previous,
                place.cell.column.min(2),
                place.cell.column + 1 == place.cell.width
            ),
        }
    }

    /// The length of the list before the last, which for knots is that of their multiplicities.
    fn last_count(&self, place: &Place) -> u32 {
        let mut counts = self
            .open
            .iter()
            .rev()
            .take(300)
            .filter_map(|token| if let Token::List(count) = token { Some(*count) } else { None });
        counts.nth(usize::from(place.word == B_SPLINE_SURFACE_WITH_KNOTS)).unwrap_or(0)
    }

    /// Returns the item's symbol.
    fn code_item(&mut self, place: Place, previous: u32, cursor: &mut Cursor<'a>) -> Result<u32, Damaged> {
        self.channel.spend(2)?;
        let (mut text, mut number, mut target): (&[u8], _, _) = (&[], 0, None);
        let source = cursor.next().copied();
        if let Some(
            Source::Real(bytes) | Source::Text(bytes) | Source::Constant(bytes) | Source::Typed(bytes),
        ) = source
        {
            text = bytes;
        }
        let symbol = match source {
            None => 0,
            Some(Source::List(count)) => LIST + 8 * count,
            Some(Source::OwnName) => OWN_NAME,
            Some(Source::Integer(integer)) => {
                number = integer.into();
                INTEGER
            }
            Some(Source::Real(_)) => REAL,
            Some(Source::Text(_)) => TEXT,
            Some(Source::Constant(word)) => self.symbol_of(CONSTANT, word),
            Some(Source::Typed(word)) => self.symbol_of(TYPED, word),
            Some(Source::Reference(id)) => {
                (target, number) = (self.entities.get(&id).copied(), id as i64);
                match target {
                    Some(entity) if self.nodes[entity as usize] != NONE => OLD_NODE,
                    Some(entity) if place.arrival.depth < MAX_DEPTH => {
                        text = &self.source.entities[entity as usize].name;
                        self.symbol_of(NEW_NODE, text)
                    }
                    _ => OUTSIDE,
                }
            }
        };
        let (role, situation) =
            (hash!(place.word, place.attribute, place.nesting), self.situation(&place, previous));
        let symbol = self.models.symbols.code(self.channel, Site::StepToken, role, situation, symbol);
        let token = match (symbol & 7, symbol) {
            (LIST, _) => return self.code_list(place, symbol as usize / 8, cursor).map(|()| symbol),
            (TYPED, _) => return self.code_typed(place, symbol, text, cursor).map(|()| symbol),
            (CONSTANT, _) => Token::Constant(self.code_word(symbol, text)?),
            (NEW_NODE, _) => Token::Node(self.code_child(&place, symbol, text, target)?),
            (PLAIN, OLD_NODE) => Token::Node(self.code_reference(&place, role, situation, target)?),
            (PLAIN, REAL) => Token::Real(self.code_real(&place, role, text)?.id),
            (PLAIN, INTEGER) => Token::Integer(self.code_integer(&place, role, number as i32)),
            (PLAIN, OWN_NAME) => Token::OwnName,
            (PLAIN, OUTSIDE) => self.code_outside(role, number),
            (PLAIN, TEXT) => {
                let Models { strings, symbols, .. } = self.models;
                Token::Text(strings.code(self.channel, symbols, [role, place.arrival.role], text)?)
            }
            _ => return Err(Damaged),
        };
        self.open.push(token);
        self.observe(&place, token)?;
        Ok(symbol)
    }

    fn code_typed(
        &mut self,
        place: Place,
        symbol: u32,
        name: &[u8],
        cursor: &mut Cursor<'a>,
    ) -> Result<(), Damaged> {
        let word = self.code_word(symbol, name)?;
        self.open.push(Token::Typed(word));
        let count = if let Some(Source::List(count)) = cursor.next() { *count } else { 0 };
        let count = self.models.symbols.code(self.channel, Site::StepToken, hash!(TYPED, TYPED), word, count);
        self.code_list(Place { word, nesting: place.nesting.max(1), ..place }, count as usize, cursor)
    }

    fn code_child(
        &mut self,
        place: &Place,
        symbol: u32,
        name: &[u8],
        entity: Option<u32>,
    ) -> Result<u32, Damaged> {
        let (word, above) = (self.code_word(symbol, name)?, place.arrival);
        let passes_on = matches!(place.word, AXIS2_PLACEMENT_3D | VECTOR);
        let arrival = Arrival {
            parent: place.node,
            role: hash!(place.word, place.attribute, if passes_on { above.owner } else { 0 }),
            depth: above.depth + 1,
            owner: if passes_on { above.owner } else { place.word },
            attribute: if place.word == VERTEX_POINT { above.attribute } else { place.attribute },
            cell: place.cell,
        };
        if arrival.depth > MAX_DEPTH {
            return Err(Damaged);
        }
        self.code_node(word, arrival, entity)
    }

    fn code_reference(
        &mut self,
        place: &Place,
        role: u32,
        situation: u32,
        entity: Option<u32>,
    ) -> Result<u32, Damaged> {
        let (topology, graph) = (&self.topology, &self.graph);
        let neighbours = match (place.word, place.attribute) {
            (ORIENTED_EDGE, 3) => topology.edge_guesses(),
            (EDGE_CURVE, 1 | 2) => topology.vertex_guesses(place.attribute == 2),
            _ => self.scene.related(graph, place.word, place.arrival.parent),
        };
        let label = |node| match place.word {
            ORIENTED_EDGE => topology.edge_label(node),
            EDGE_CURVE => topology.vertex_label(node),
            _ => graph.word(node),
        };
        let actual = entity.map_or(NONE, |entity| self.nodes[entity as usize]);
        let query = Query { role, situation, neighbours, label };
        let node = self.references.code(self.channel, &mut self.models.symbols, graph, query, actual)?;
        if graph.word(node) == CARTESIAN_POINT && place.cell.width > 0 {
            self.models.points.revisit(Space::Model, graph.triple(&self.models.numbers.store, node));
        }
        Ok(node)
    }

    /// Keeps the topology and the scene up to date.
    fn observe(&mut self, place: &Place, token: Token) -> Result<(), Damaged> {
        match (token, place.word, place.attribute) {
            (Token::Node(target), word, attribute) => {
                match (word, attribute) {
                    (EDGE_CURVE, 1 | 2) => self.topology.set_end(place.node, attribute == 2, target),
                    (ORIENTED_EDGE, 3) => self.topology.use_edge(target),
                    _ => {}
                }
                let known = Known { graph: &self.graph, store: &self.models.numbers.store };
                self.scene.link(known, word, attribute, target);
            }
            (Token::Constant(sense), ORIENTED_EDGE, 4) => {
                let edge = self.topology.advance(**self.words.lexicon.get(sense)? == *b".T.");
                let [start, end] = self.topology.ends(edge);
                for node in [edge, start, end].into_iter().filter(|&node| self.topology.is_closed(node)) {
                    self.references.retire(&self.graph, node);
                }
                self.note_loose_ends();
            }
            _ => {}
        }
        Ok(())
    }
}
