//! What a lossy pack holds, and where its bytes went.

use std::collections::BTreeMap;

use super::Function;
use super::coded::{Coded, Piece};
use super::encode::Encoded;
use super::stream::Spent;

/// A `.bpz`, and what was measured of it.
#[derive(Clone, Debug, Default, serde::Serialize)]
#[non_exhaustive]
pub struct Packed {
    #[serde(skip)]
    pub bytes: Vec<u8>,
    /// False if the file was packed exactly after all. The warnings say why.
    pub lossy: bool,
    /// Counted once for each part.
    pub faces: usize,
    /// Those whose surface was deleted.
    pub predicted_faces: usize,
    /// Those that are copies of faces in an earlier body.
    pub repeated_faces: usize,
    /// The greatest distance from the original that was measured, in millimetres.
    pub max_deviation: f64,
    /// The widest gap between a vertex, an edge and a face, in millimetres.
    pub max_gap: f64,
    /// The edges that were G1, and the greatest angle across one now, in degrees.
    pub smooth_edges: usize,
    pub max_angle: f64,
    pub functions: BTreeMap<Function, Share>,
    /// The bytes of `topology` with its vertices, `curves`, `surfaces`, and `names` with all else.
    pub streams: BTreeMap<&'static str, f64>,
    /// The entities that are no part of the shape, and were left out, counted by type.
    pub dropped: BTreeMap<String, usize>,
    #[serde(skip)]
    pub warnings: Vec<String>,
}

/// The faces that one function gives, and the bytes of their surfaces.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Share {
    pub faces: usize,
    pub bytes: f64,
}

impl Coded {
    /// The pieces that have faces, in the order of the model's faces.
    pub fn pieces(&self) -> impl Iterator<Item = &Piece> {
        self.parts.iter().flat_map(|part| &part.bodies).flat_map(|body| &body.pieces)
    }

    /// Of each face of the model.
    pub fn functions(&self) -> impl Iterator<Item = Function> {
        self.pieces().flat_map(|piece| &self.shapes[piece.shape].faces).map(|face| Function::of(&face.recipe))
    }
}

impl Packed {
    pub(super) fn new(bytes: Vec<u8>, coded: &Coded, encoded: &Encoded, spent: &Spent) -> Self {
        let in_bytes = |bits: f64| (bits / 0.8).round() / 10.0;
        let mut functions = BTreeMap::<_, Share>::new();
        coded.functions().for_each(|function| functions.entry(function).or_default().faces += 1);
        for (face, bits) in coded.shapes.iter().flat_map(|shape| &shape.faces).zip(&spent.surfaces) {
            functions.entry(Function::of(&face.recipe)).or_default().bytes += bits;
        }
        functions.values_mut().for_each(|share| share.bytes = in_bytes(share.bytes));
        let (faces, surfaces) = (coded.functions().count(), spent.surfaces.iter().sum::<f64>());
        let streams = [
            ("topology", spent.shapes - spent.curves - surfaces),
            ("curves", spent.curves),
            ("surfaces", surfaces),
            ("names", 8.0 * bytes.len() as f64 - spent.shapes),
        ];
        Self {
            lossy: true,
            faces,
            predicted_faces: faces - functions.get(&Function::Stored).map_or(0, |share| share.faces),
            repeated_faces: faces - spent.surfaces.len(),
            max_deviation: encoded.max_deviation,
            max_gap: encoded.gap,
            smooth_edges: encoded.smooth_edges,
            max_angle: encoded.crease.to_degrees(),
            streams: streams.into_iter().map(|(name, bits)| (name, in_bytes(bits))).collect(),
            warnings: encoded.warnings.clone(),
            bytes,
            functions,
            ..Self::default()
        }
    }
}
