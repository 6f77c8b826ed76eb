//! The bicubic B-spline that is being fitted.

use crate::geometry::{Control, Domain, Knots, NurbsSurface, Vec3};

#[derive(Clone)]
pub struct Net {
    pub knots: [Knots; 2],
    /// With u fastest. They are finite.
    pub points: Vec<Vec3>,
}

impl Net {
    /// One span, with every control point at `point`.
    pub fn new(domain: Domain, point: Vec3) -> Option<Self> {
        let [in_u, in_v] = domain.map(|range| Knots::bezier(3, &[range.start, range.end]).ok());
        Some(Self { knots: [in_u?, in_v?], points: vec![point; 16] })
    }

    pub fn surface(&self) -> NurbsSurface {
        let controls = self.points.iter().map(|&point| Control::from(point)).collect();
        NurbsSurface::new(self.knots.clone(), controls)
            .expect("a net has a finite point for each basis function")
    }

    pub fn counts(&self) -> [usize; 2] {
        self.knots.each_ref().map(Knots::count)
    }

    pub fn breaks(&self, direction: usize) -> Vec<f64> {
        self.knots[direction].breaks(self.knots[direction].domain())
    }

    /// Counted from 0, as is the first control point that acts there.
    pub fn span(&self, direction: usize, t: f64) -> usize {
        self.knots[direction].span(t) - 3
    }

    pub fn insert_knots(&mut self, knots: &[Vec<f64>; 2]) {
        let mut surface = self.surface();
        (0..2).for_each(|at| surface.insert_knots(at, &knots[at]));
        self.knots = [0, 1].map(|at| surface.knots(at).clone());
        self.points = surface.controls().iter().map(|control| control.point).collect();
    }
}
