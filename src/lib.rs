pub mod brep;
pub mod geometry;
pub mod exchange;
