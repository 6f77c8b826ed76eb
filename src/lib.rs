pub mod brep;
pub mod geometry;
