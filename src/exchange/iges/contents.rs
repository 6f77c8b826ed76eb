//! What the entities beside the shape say.

use brepress_iges::{EntityId, Value};

use super::Source;
use super::layout::describe;
use crate::exchange::extra::{Content, Extra};

impl Source {
    pub fn extras(&self) -> Vec<Extra> {
        let unread = self.document.ids().filter(|id| !self.read[id.index()]);
        unread.filter(|&id| self.document.directory(id).kind != 0).map(|id| self.extra(id)).collect()
    }

    fn extra(&self, id: EntityId) -> Extra {
        let (directory, record) = (self.document.directory(id), self.document.parameters(id));
        let count = record.rest().first().and_then(Value::as_integer).unwrap_or(0).clamp(0, 1 << 24) as usize;
        // Up to here no value is a pointer. Beyond, any odd integer may be one, which renumbering changes.
        let plain = match directory.kind {
            100 => 7,
            110 => 6,
            124 => 12,
            212 => 1 + 12 * count,
            214 => 6 + 2 * count,
            314 => 3,
            406 => 1 + count,
            _ => 0,
        };
        let mut content = Content::default();
        content.add_number(directory.form.into());
        content.add_number(u8::from(directory.status.hidden).into());
        content.add_bytes(&directory.label);
        for (at, value) in record.rest().iter().enumerate() {
            match value {
                Value::Integer(number) if at >= plain && number % 2 != 0 => content.add_number(1.0),
                Value::Text(text) => content.add_text(&self.document.decode(text)),
                Value::Junk(bytes) => content.add_bytes(bytes),
                _ => {
                    let number = value.as_real().unwrap_or(0.0);
                    content.add_number(number);
                    if directory.kind == 406 && (1..plain).contains(&at) {
                        content.say(&number.to_string());
                    }
                }
            }
        }
        Extra {
            kind: describe(directory.kind),
            is_pmi: matches!(directory.kind, 202..=230) || directory.status.usage == 1,
            deep_digest: content.digest,
            content,
            targets: Vec::new(),
        }
    }
}
