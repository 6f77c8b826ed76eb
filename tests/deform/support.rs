use brepress::Length;
use brepress::brep::{Model, Region};
use brepress::deform::{At, Constraint, Deformed, Influence, Options, Path, deform};
use brepress::geometry::Vec3;

pub use crate::common::*;

pub fn radius(millimetres: f64) -> Influence {
    Influence::Radius(Length::Millimetres(millimetres))
}

pub fn pull(at: Vec3, by: Vec3, influence: Influence) -> Constraint {
    Constraint::new(At::Point(at), Path::Straight(at + by), influence)
}

pub fn deformed(bytes: &[u8], constraints: impl Into<Vec<Constraint>>) -> Deformed {
    deform(open(bytes), &Options::new(constraints.into())).unwrap()
}

pub fn distance(model: &Model, point: Vec3) -> f64 {
    let placed = model
        .placements()
        .flat_map(|(part, placement)| model.parts[part].faces().map(move |face| (face, placement)));
    let to_face = |(face, placement): (_, brepress::geometry::Transform)| {
        Region::new(model, face).unwrap().nearest(placement.inverse().unwrap().point(point)).unwrap().1
    };
    placed.map(to_face).fold(f64::INFINITY, f64::min)
}
