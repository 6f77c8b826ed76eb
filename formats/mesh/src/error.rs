/// Why a scene was not written.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("node {node} has node {parent} as its parent, which does not come before it")]
    Parent { node: usize, parent: usize },
    #[error("node {node} places shape {shape}, which does not exist")]
    Shape { node: usize, shape: usize },
    #[error("the placement of node {node} is singular, out of range or not a number")]
    Transform { node: usize },
    #[error("patch {patch} of shape {shape} has a triangle on vertex {vertex}, which does not exist")]
    Vertex { shape: usize, patch: usize, vertex: u32 },
    #[error("shape {shape} has a coordinate that is out of range or not a number")]
    Coordinate { shape: usize },
    #[error("there are no triangles to write, and STL holds nothing else")]
    NoTriangles,
    #[error("the mesh is too large for {format}: {size} {unit}, and the limit is {limit}")]
    TooLarge { format: &'static str, unit: &'static str, size: u64, limit: u64 },
}

impl Error {
    pub(crate) fn check_size(
        format: &'static str,
        unit: &'static str,
        size: u64,
        limit: u64,
    ) -> Result<(), Self> {
        if size > limit { Err(Self::TooLarge { format, unit, size, limit }) } else { Ok(()) }
    }
}
