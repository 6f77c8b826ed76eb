//! What the entities beside the shape say.

use std::rc::Rc;

use brepress_step::{EntityId, Value};

use super::Source;
use super::extras::is_plumbing;
use super::record::Record;
use crate::brep::Entity;
use crate::exchange::extra::{Content, Extra, mix};

/// References are followed this far. Annotations nest about a dozen deep.
const DEEPEST: usize = 64;
const PMI: [&str; 9] = [
    "TOLERANCE",
    "DATUM",
    "DIMENSION",
    "ANGULAR_",
    "ANNOTATION",
    "DRAUGHTING_",
    "TESSELLATED_",
    "GEOMETRIC_ITEM_SPECIFIC_USAGE",
    "LIMITS_AND_FITS",
];

impl Source {
    pub fn extras(&self) -> Vec<Extra> {
        let mut walk = Walk { source: self, known: vec![None; self.read.len()] };
        let listed = self.document.kinds().zip(&self.read).filter(|((_, kind), read)| {
            is_product(kind) || (!**read && (kind.is_empty() || !is_plumbing(kind)))
        });
        let found = listed.filter_map(|((id, _), _)| walk.visit(id, 0));
        found.filter(|node| !node.serves).map(|node| node.extra.clone()).collect()
    }

    /// The first part number or revision that is not also a part's name.
    pub fn first_label(&self) -> Option<String> {
        let mut products = self.document.kinds().filter(|(_, kind)| is_product(kind));
        products.find_map(|(id, kind)| {
            let record = Record::new(&self.document, self.document.entity(id).ok()?);
            // Some writers put this word where there is no revision.
            let label = record.text(0).filter(|label| label != "ANY")?;
            match kind {
                "PRODUCT" => record.text(1).filter(|name| *name != label).map(|_| label),
                "PRODUCT_DEFINITION" => None,
                _ => Some(label),
            }
        })
    }
}

/// These hold the part number and the revision, of which the model keeps only a name.
fn is_product(kind: &str) -> bool {
    matches!(kind, "PRODUCT" | "PRODUCT_DEFINITION") || kind.starts_with("PRODUCT_DEFINITION_FORMATION")
}

struct Node {
    extra: Extra,
    /// Whether it counts as a part of the entities that refer to it.
    serves: bool,
}

struct Walk<'a> {
    source: &'a Source,
    /// The inner `None` is for an entity of the model, and for one that is being visited.
    known: Vec<Option<Option<Rc<Node>>>>,
}

impl Walk<'_> {
    fn visit(&mut self, id: EntityId, depth: usize) -> Option<Rc<Node>> {
        let document = &self.source.document;
        let index = document.index_of(id).filter(|_| depth < DEEPEST)?;
        if let Some(known) = &self.known[index] {
            return known.clone();
        }
        self.known[index] = Some(None);
        let entity = document.entity(id).ok()?;
        let names = || entity.parts.iter().map(|part| &*part.name);
        let is_kept = |name: &str| {
            is_product(name) || name.ends_with("_UNIT") || name.starts_with("AXIS") || name == "DIRECTION"
        };
        if self.source.read[index] && !names().any(|name| is_kept(name) || name == "CARTESIAN_POINT") {
            return None;
        }
        let is_pmi = |name: &str| PMI.iter().any(|word| name.contains(word));
        let kind = names().max_by_key(|name| (is_pmi(name), name.ends_with("_TOLERANCE"), name.len()))?;
        let mut extra = Extra {
            kind: kind.into(),
            is_pmi: is_pmi(kind),
            content: Content::default(),
            deep_digest: 0,
            targets: Vec::new(),
        };
        // Each writer words its application in its own way, and that says nothing of the part.
        for part in entity.parts.iter().filter(|part| part.name != "APPLICATION_CONTEXT") {
            extra.content.add_bytes(part.name.as_bytes());
            part.values.iter().for_each(|value| self.add(value, &mut extra, depth));
        }
        extra.deep_digest = mix(extra.deep_digest, extra.content.digest);
        if names().any(|name| name == "NAMED_UNIT" || name.ends_with("_CONTEXT")) {
            extra.content.words.clear();
        }
        let serves = !is_product(kind) && names().any(is_plumbing);
        self.known[index] = Some(Some(Rc::new(Node { extra, serves })));
        self.known[index].clone().flatten()
    }

    fn add(&mut self, value: &Value, extra: &mut Extra, depth: usize) {
        let content = &mut extra.content;
        match value {
            Value::Unset | Value::Derived => content.add_bytes(&[]),
            Value::Integer(_) | Value::Real(_) => content.add_number(value.as_real().unwrap_or(0.0)),
            Value::Text(_) => content.add_text(&self.source.document.decode(value).unwrap_or_default()),
            Value::Enum(word) | Value::Binary(word) | Value::External(word) => {
                content.add_bytes(word.as_bytes())
            }
            Value::Typed(name, inner) => {
                content.add_bytes(name.as_bytes());
                inner.as_real().inspect(|number| content.say(&number.to_string()));
                self.add(inner, extra, depth + 1);
            }
            Value::List(values) => {
                content.add_number(values.len() as f64);
                values.iter().for_each(|value| self.add(value, extra, depth + 1));
            }
            Value::Reference(id) => match self.visit(*id, depth + 1) {
                Some(node) => {
                    extra.deep_digest = mix(extra.deep_digest, node.extra.deep_digest);
                    if node.serves {
                        content.digest = mix(content.digest, node.extra.content.digest);
                        content.say(&node.extra.content.words);
                    }
                }
                None => extra.targets.push(Entity::Step(id.0)),
            },
        }
    }
}
