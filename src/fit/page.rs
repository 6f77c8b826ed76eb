//! The deviation map of a fit.

use brepress_mesh::{Node, Page, Scene, Shape, escape, facts_section, warnings_section};
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::Fitted;
use crate::brep::{FaceMesh, Fineness, Topology};
use crate::exchange::{self, Scale, Vertex};
use crate::geometry::{Bounds, Vec3};
use crate::words::figure;

/// The face is painted in triangles no longer than this share of the scan's size.
const GRAIN: f64 = 8e-3;

impl Fitted {
    /// One offline page with the face, coloured by the distance of the scan's points. `name` may be any text.
    pub fn page(&self, name: &str) -> Result<Vec<u8>, exchange::Error> {
        let size = Bounds::of(self.deviations.iter().map(|found| found.0)).diagonal();
        let (scale, mut shape) = (Scale::new(self.tolerance, self.max_deviation), Shape::default());
        shape.patches = scale.patches();
        for body in self.model.parts.values().flat_map(|part| &part.bodies) {
            let mesh = Topology::new(&self.model, body).mesh(&self.model, Fineness::new(3e-4 * size));
            let mut corners: Vec<_> = mesh.faces.iter().flat_map(|face| cut(face, GRAIN * size)).collect();
            self.measure(corners.as_flattened_mut());
            corners.into_iter().for_each(|triangle| scale.paint(triangle, &mut shape.patches));
            shape.edges.extend(mesh.edges.iter().map(|edge| edge.iter().map(|&at| at.into()).collect()));
        }
        let nodes = vec![Node { shape: Some(0), ..Node::default() }];
        let length = |length: f64| format!("{} mm", figure(length, 3));
        let facts = [
            ("RMS distance", length(self.rms)),
            ("Greatest distance", length(self.max_deviation)),
            ("Tolerance", length(self.tolerance)),
            ("Points", format!("{} of {}", self.fitted_points, self.points)),
            ("Control points", format!("{} × {}", self.control_points[0], self.control_points[1])),
            ("Holes", format!("{} trimmed, {} filled", self.holes, self.filled_holes)),
        ];
        let facts = facts_section(&facts.map(|(label, value)| (label.into(), value)));
        let page = Page {
            title: name,
            panel: &format!("<h1>{}</h1>{}{facts}", escape(name), warnings_section(&self.warnings)),
            overlay: &scale.legend("<b>Distance of the scan, mm</b>"),
            style: Scale::STYLE,
            scenes: &[("", &Scene { name: name.into(), shapes: vec![shape], nodes })],
        };
        Ok(page.to_bytes()?)
    }

    /// Each corner takes the worst of the points that are nearest to it, so that no peak falls between corners.
    fn measure(&self, corners: &mut [Vertex]) {
        let key = |point: Vec3| <[f64; 3]>::from(point).map(f64::to_bits);
        let mut worst: foldhash::HashMap<_, _> = corners.iter().map(|own| (key(own.point), None)).collect();
        let places = RTree::bulk_load(worst.keys().map(|bits| bits.map(f64::from_bits)).collect());
        for &(point, distance) in &self.deviations {
            let nearest = places.nearest_neighbor(point.into());
            if let Some(own) = nearest.and_then(|place| worst.get_mut(&place.map(f64::to_bits))) {
                *own = Some(own.map_or(distance, |known: f64| known.max(distance)));
            }
        }
        let known =
            worst.iter().filter_map(|(bits, own)| Some(GeomWithData::new(bits.map(f64::from_bits), (*own)?)));
        let mut known: Vec<_> = known.collect();
        known.sort_by_key(|place| place.geom().map(f64::to_bits));
        let known = RTree::bulk_load(known);
        for corner in corners {
            corner.deviation = known.nearest_neighbor(corner.point.into()).map_or(0.0, |place| place.data);
        }
    }
}

/// The triangles, halved until no side is longer than `longest`.
fn cut(face: &FaceMesh, longest: f64) -> Vec<[Vertex; 3]> {
    let vertex = |at: u32| Vertex {
        point: face.positions[at as usize],
        normal: face.normals[at as usize],
        deviation: 0.0,
    };
    let (mut waiting, mut done) =
        (Vec::from_iter(face.triangles.iter().map(|own| own.map(vertex))), Vec::new());
    while let Some(mut corners) = waiting.pop() {
        let length = |at: usize| (corners[(at + 1) % 3].point - corners[at].point).norm();
        match (0..3).filter(|&at| length(at) > longest).max_by(|&a, &b| length(a).total_cmp(&length(b))) {
            None => done.push(corners),
            Some(side) => {
                corners.rotate_left(side);
                let [a, b, c] = corners;
                let middle = a.towards(&b, 0.5);
                waiting.extend([[a, middle, c], [middle, b, c]]);
            }
        }
    }
    done
}
