use crate::layout::Layout;
use crate::{EntityId, Error, Header, Part, Place, Value};

/// Makes a new file, an entity at a time. Ids count up from 1.
#[derive(Debug)]
pub struct Builder {
    text: Vec<u8>,
    count: u64,
    first_error: Option<Error>,
}

impl Builder {
    pub fn new(header: Header) -> Self {
        let mut builder = Self { text: b"ISO-10303-21;\nHEADER;\n".to_vec(), count: 0, first_error: None };
        for part in header.to_parts() {
            builder.append(None, &mut [part]);
        }
        builder.text.extend_from_slice(b"ENDSEC;\nDATA;\n");
        builder
    }

    pub fn add<'a>(&mut self, name: &'a str, values: impl IntoIterator<Item = Value<'a>>) -> EntityId {
        self.add_complex([Part::new(name, values)])
    }

    /// Adds a complex instance, with its parts sorted by name.
    pub fn add_complex<'a>(&mut self, parts: impl IntoIterator<Item = Part<'a>>) -> EntityId {
        self.count += 1;
        let id = EntityId(self.count);
        self.append(Some(id), &mut parts.into_iter().collect::<Vec<_>>());
        id
    }

    fn append(&mut self, id: Option<EntityId>, parts: &mut [Part]) {
        if let Err(cause) = Layout::new(&mut self.text, &|_| None).record(id, parts) {
            let place = id.map_or(Place::File, |id| Place::Entity { id, line: None });
            self.first_error.get_or_insert(place.error(cause));
        }
        self.text.push(b'\n');
    }

    /// The file's bytes, or the first thing that could not be spelled, such as a real that is not finite.
    pub fn finish(mut self) -> Result<Vec<u8>, Error> {
        self.text.extend_from_slice(b"ENDSEC;\nEND-ISO-10303-21;\n");
        self.first_error.map_or(Ok(self.text), Err)
    }
}
