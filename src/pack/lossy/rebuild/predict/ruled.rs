//! Straight lines between equal shares of two opposite rails.

use super::{Boundary, rails};
use crate::pack::lossy::coded::Corners;
use crate::pack::lossy::rebuild::net::Net;
use crate::pack::lossy::rebuild::spline::{Basis, follow};

pub fn ruled(boundary: &Boundary, corners: &Corners) -> Option<Net> {
    let [low, _, high, _] = rails::four(boundary, corners)?;
    let ends = |u: f64| Some([low.point(u), high.point(1.0 - u)].map(|point| point.push(1.0)));
    let (basis, rows) = follow(ends, 1, boundary.fineness())?;
    Some(Net::new([basis, Basis::clamped(1, [])], rows.concat()))
}
