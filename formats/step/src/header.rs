use crate::{Part, Value};

/// The header entities that every file has.
pub(crate) const ENTITIES: [&str; 3] = ["FILE_DESCRIPTION", "FILE_NAME", "FILE_SCHEMA"];

/// What a file says about itself. Where it lists several descriptions or authors, commas join them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Header {
    pub description: String,
    pub name: String,
    pub time_stamp: String,
    pub author: String,
    pub organisation: String,
    pub preprocessor: String,
    pub originating_system: String,
    pub schemas: Vec<String>,
}

impl Header {
    pub(crate) fn from_parts(parts: &[Part], decode: impl Fn(&[u8]) -> String) -> Self {
        let strings = |name: &str, index: usize| -> Vec<String> {
            let value = parts.iter().find(|part| part.name == name).and_then(|part| part.values.get(index));
            let values =
                value.map_or(&[][..], |value| value.as_list().unwrap_or(std::slice::from_ref(value)));
            values
                .iter()
                .filter_map(Value::spelled_text)
                .filter(|text| !text.is_empty())
                .map(&decode)
                .collect()
        };
        let [description, name, schema] = ENTITIES;
        let field = |index| strings(name, index).join(", ");
        Self {
            description: strings(description, 0).join(", "),
            name: field(0),
            time_stamp: field(1),
            author: field(2),
            organisation: field(3),
            preprocessor: field(4),
            originating_system: field(5),
            schemas: strings(schema, 0),
        }
    }

    pub(crate) fn to_parts(&self) -> [Part<'static>; 3] {
        let list = |text| Value::List(vec![Value::text(text)]);
        let [description, name, schema] = ENTITIES;
        let names = [
            Value::text(&self.name),
            Value::text(&self.time_stamp),
            list(&self.author),
            list(&self.organisation),
            Value::text(&self.preprocessor),
            Value::text(&self.originating_system),
            Value::text(""),
        ];
        [
            Part::new(description, [list(&self.description), Value::text("2;1")]),
            Part::new(name, names),
            Part::new(schema, [self.schemas.iter().map(|schema| Value::text(schema)).collect()]),
        ]
    }
}
