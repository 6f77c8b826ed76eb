//! The binary chunk, with a view and an accessor for each array in it.

use serde_json::{Value, json};

use crate::bounds::Bounds;
use crate::surface::{float_bytes, index_bytes};

const UNSIGNED_SHORT: u32 = 5123;
const UNSIGNED_INT: u32 = 5125;
const FLOAT: u32 = 5126;
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;

/// Each method adds an array, and gives the index of its accessor.
#[derive(Default)]
pub struct Buffer {
    pub bytes: Vec<u8>,
    pub views: Vec<Value>,
    pub accessors: Vec<Value>,
}

impl Buffer {
    pub fn positions(&mut self, positions: &[[f32; 3]]) -> usize {
        let accessor = self.vectors(positions);
        let bounds = Bounds::of(positions.iter().map(|position| position.map(f64::from))).unwrap_or_default();
        self.accessors[accessor]["min"] = json!(bounds.min);
        self.accessors[accessor]["max"] = json!(bounds.max);
        accessor
    }

    pub fn vectors(&mut self, vectors: &[[f32; 3]]) -> usize {
        let accessor = json!({ "type": "VEC3", "componentType": FLOAT, "count": vectors.len() });
        self.push(float_bytes(vectors.as_flattened()), ARRAY_BUFFER, accessor)
    }

    pub fn indices(&mut self, indices: &[u32], vertex_count: usize) -> usize {
        let (bytes, width) = index_bytes(indices, vertex_count);
        let component = if width == 2 { UNSIGNED_SHORT } else { UNSIGNED_INT };
        let accessor = json!({ "type": "SCALAR", "componentType": component, "count": indices.len() });
        self.push(bytes, ELEMENT_ARRAY_BUFFER, accessor)
    }

    fn push(&mut self, bytes: impl IntoIterator<Item = u8>, target: u32, mut accessor: Value) -> usize {
        let offset = self.bytes.len();
        self.bytes.extend(bytes);
        let length = self.bytes.len() - offset;
        self.bytes.resize(self.bytes.len().next_multiple_of(4), 0);
        accessor["bufferView"] = self.views.len().into();
        self.views.push(json!({ "buffer": 0, "byteOffset": offset, "byteLength": length, "target": target }));
        self.accessors.push(accessor);
        self.accessors.len() - 1
    }
}
