use brepress_fixtures::{Sample, catalogue};
use brepress_iges::{Document, EntityId, Value};

pub use crate::common::checks::*;

/// The file, after `change` has seen each entity's parameters.
pub fn edited(bytes: &[u8], mut change: impl FnMut(EntityId, &mut Vec<Value>)) -> Vec<u8> {
    let mut document = Document::read(bytes).unwrap();
    for id in document.ids() {
        let mut values = document.parameters(id).rest().to_vec();
        change(id, &mut values);
        document.replace(id, &values).unwrap();
    }
    document.to_bytes().unwrap()
}

pub fn iges_samples() -> Vec<Sample> {
    catalogue().into_iter().filter(|sample| sample.name.ends_with(".igs")).collect()
}
