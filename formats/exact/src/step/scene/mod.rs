//! The geometry around the entity that is being coded.
//!
//! The walk meets an edge's vertices before its curve, and a face's edges before its surface, so most of
//! a curve or a surface can be computed from what is known by then.

mod hints;

use super::graph::Graph;
use super::topology::NEIGHBOURS;
use super::words::*;
use crate::model::{NONE, hash};
use crate::number::Value;

use crate::number::store::Store;
use crate::number::surface::{Frame, Kind};
use crate::number::vector::*;

/// A line, whose direction is the frame's x, or a conic.
#[derive(Clone, Copy)]
struct Curve {
    frame: Frame,
    radius: Value,
}

const NO_CURVE: Curve = Curve { frame: Frame::ABSENT, radius: Value::ABSENT };

/// What the edges of the current face have shown.
#[derive(Clone, Copy)]
struct Face {
    corners: [Triple; 3],
    normal: Vector,
    /// The first and the latest.
    circles: [Curve; 2],
    lines: [Curve; 2],
    splines: bool,
}

const NO_FACE: Face = Face {
    corners: [ABSENT; 3],
    normal: [0.0; 3],
    circles: [NO_CURVE; 2],
    lines: [NO_CURVE; 2],
    splines: false,
};

pub struct Scene {
    /// The ends of the latest edge.
    ends: [Triple; 2],
    /// The loose ends of the loop, and the vertex before the first of them.
    loose: [Triple; 3],
    /// The placement or line that is being coded, or was last.
    placing: Frame,
    face: Face,
    last_circle: Curve,
    /// The latest edge's curve in space, and its control points.
    curve: Curve,
    control_points: Vec<u32>,
    surface: (Kind, Frame),
    pub in_pcurve: bool,
    /// The surfaces of the latest edges, the points of the latest edge's ends, and the latest entities referred to.
    surfaces: [u32; 4],
    end_points: [u32; 2],
    targets: [u32; 2],
    /// The kinds of the latest edges' curves, a byte each.
    curve_words: u32,
}

/// Read access to finished entities.
#[derive(Clone, Copy)]
pub struct Known<'a> {
    pub graph: &'a Graph,
    pub store: &'a Store,
}

impl Known<'_> {
    fn triple(self, node: u32, child: usize) -> Triple {
        self.graph.triple(self.store, self.graph.child(node, child))
    }

    /// The placement of a conic or of a surface.
    fn frame(self, node: u32) -> Frame {
        let placement = self.graph.child(node, 0);
        Frame {
            origin: self.triple(placement, 0),
            z: self.triple(placement, 1),
            x: self.triple(placement, 2),
        }
    }

    fn radius(self, node: u32) -> Value {
        self.graph.triple(self.store, node)[0]
    }

    fn curve(self, mut node: u32) -> Curve {
        if matches!(self.graph.word(node), SURFACE_CURVE | SEAM_CURVE | TRIMMED_CURVE) {
            node = self.graph.child(node, 0);
        }
        match self.graph.word(node) {
            LINE => {
                let x = self.triple(self.graph.child(node, 1), 0);
                Curve { frame: Frame { origin: self.triple(node, 0), z: ABSENT, x }, radius: Value::ABSENT }
            }
            CIRCLE | ELLIPSE => Curve { frame: self.frame(node), radius: self.radius(node) },
            _ => NO_CURVE,
        }
    }
}

impl Scene {
    pub fn new() -> Self {
        Self {
            ends: [ABSENT; 2],
            loose: [ABSENT; 3],
            placing: Frame::ABSENT,
            face: NO_FACE,
            last_circle: NO_CURVE,
            curve: NO_CURVE,
            control_points: Vec::new(),
            surface: (Kind::Plane, Frame::ABSENT),
            in_pcurve: false,
            surfaces: [NONE; 4],
            end_points: [NONE; 2],
            targets: [NONE; 2],
            curve_words: 0,
        }
    }

    /// Takes note that an entity of the kind `word` begins.
    pub fn enter(&mut self, word: u32) {
        match word {
            ADVANCED_FACE | FACE_SURFACE => (self.face, self.in_pcurve) = (NO_FACE, false),
            PCURVE => self.in_pcurve = true,
            EDGE_CURVE | PLANE | CYLINDRICAL_SURFACE => self.in_pcurve = false,
            _ => {}
        }
    }

    /// What bears on the kind of an edge's curve.
    pub fn edge_situation(&self) -> u32 {
        let chord = minus(plain(self.ends[1]), plain(self.ends[0]));
        let moved = chord.iter().filter(|step| step.abs() > 1e-9 * length(chord)).count();
        let squared = chord.map(|step| (step * step / dot(chord, chord) - 0.5).abs() < 1e-6).contains(&true);
        hash!(moved, squared, self.curve_words & 0xffff)
    }

    /// What bears on the kind of a face's surface.
    pub fn face_situation(&self) -> u32 {
        let Face { normal, circles, lines, .. } = &self.face;
        let [first, last] = circles.map(|circle| circle.frame);
        let flat = length(cross(unit(*normal), plain(last.z))) < 1e-6;
        let parallel = length(cross(plain(first.z), plain(last.z))) < 1e-6;
        let equal = circles[0].radius.id == circles[1].radius.id;
        hash!(
            circles[0].radius.id == NONE,
            lines[0].frame.x[0].id == NONE,
            flat,
            parallel,
            equal,
            self.face.splines
        )
    }

    /// Guesses for a reference from an entity of the kind `word`, other than to an edge or a vertex.
    pub fn related(&self, graph: &Graph, word: u32, parent: u32) -> [u32; NEIGHBOURS] {
        let mut guesses = [NONE; NEIGHBOURS];
        if matches!(word, PCURVE | ADVANCED_FACE | SURFACE_CURVE) {
            guesses[..4].copy_from_slice(&self.surfaces);
        } else {
            let newest = (graph.nodes.len() as u32).wrapping_sub(1);
            let grandparent = graph.nodes.get(parent as usize).map_or(NONE, |parent| parent.parent);
            let [first, second] = self.end_points;
            guesses = [
                first,
                second,
                parent,
                grandparent,
                newest.wrapping_sub(1),
                self.targets[0],
                self.targets[1],
            ];
        }
        guesses
    }

    /// Notes the surfaces of an edge. The face's own is the one that its edges have in common, and goes first.
    fn add_surfaces(&mut self, graph: &Graph, curve: u32) {
        let [a, b] = [1, 2].map(|side| graph.child(curve, side)).map(|side| match graph.word(side) {
            PCURVE => graph.child(side, 0),
            _ => side,
        });
        let [own, other, ..] = self.surfaces;
        self.surfaces =
            if b == own || b == other && a != own { [b, a, own, other] } else { [a, b, own, other] };
    }

    pub fn set_loose_ends(&mut self, known: Known, cursor: u32, start: u32) {
        self.loose = [known.triple(cursor, 0), known.triple(start, 0), self.loose[0]];
    }

    /// Takes note that the attribute `attribute` of an entity of the kind `word` is `target`.
    pub fn link(&mut self, known: Known, word: u32, attribute: usize, target: u32) {
        let graph = known.graph;
        self.targets = [target, self.targets[0]];
        match (word, attribute) {
            (EDGE_CURVE, 1 | 2) => {
                self.ends[attribute - 1] = known.triple(target, 0);
                self.end_points[attribute - 1] = graph.child(target, 0);
            }
            (AXIS2_PLACEMENT_3D | LINE, 1) => self.placing.origin = graph.triple(known.store, target),
            (AXIS2_PLACEMENT_3D, 2) => self.placing.z = graph.triple(known.store, target),
            (SURFACE_CURVE | SEAM_CURVE | TRIMMED_CURVE, 1) => {
                self.curve = known.curve(target);
                self.control_points.clear();
                self.control_points
                    .extend(graph.tokens(target).iter().take(1000).filter_map(|token| token.node()));
                self.add_curve(self.curve);
            }
            (PCURVE, 1) => {
                self.in_pcurve = true;
                self.surface = match graph.word(target) {
                    PLANE => (Kind::Plane, known.frame(target)),
                    CYLINDRICAL_SURFACE | CONICAL_SURFACE => (Kind::Ruled, known.frame(target)),
                    SPHERICAL_SURFACE => (Kind::Round(0.0), known.frame(target)),
                    TOROIDAL_SURFACE => (Kind::Round(known.radius(target).x), known.frame(target)),
                    _ => (Kind::Plane, Frame::ABSENT),
                }
            }
            (ORIENTED_EDGE, 3) => {
                self.ends = [0, 1].map(|end| known.triple(graph.child(target, end), 0));
                let curve = graph.child(target, 2);
                let on_surfaces = matches!(graph.word(curve), SURFACE_CURVE | SEAM_CURVE);
                if on_surfaces {
                    self.add_surfaces(graph, curve);
                }
                let word = graph.word(if on_surfaces { graph.child(curve, 0) } else { curve });
                self.curve_words = self.curve_words << 8 | word & 0xff;
                self.face.splines |= !matches!(word, LINE | CIRCLE);
                self.in_pcurve = false;
                self.add_curve(known.curve(curve));
                self.ends.into_iter().for_each(|end| self.add_corner(end));
            }
            _ => {}
        }
    }

    fn add_curve(&mut self, curve: Curve) {
        let face = &mut self.face;
        let pair = if curve.radius.id != NONE { &mut face.circles } else { &mut face.lines };
        if curve.frame.origin[0].id != NONE {
            *pair = [if pair[0].frame.origin[0].id == NONE { curve } else { pair[0] }, curve];
        }
        if curve.radius.id != NONE {
            self.last_circle = curve;
        }
    }

    /// Keeps the three corners that give the normal most exactly.
    fn add_corner(&mut self, corner: Triple) {
        let Face { corners, normal, .. } = &mut self.face;
        let offset = minus(plain(corner), plain(corners[0]));
        if corners[0][0].id == NONE {
            corners[0] = corner;
        } else if corners[1][0].id == NONE {
            if length(offset) > 0.0 {
                corners[1] = corner;
            }
        } else {
            let candidate = cross(minus(plain(corners[1]), plain(corners[0])), offset);
            if dot(candidate, candidate) > dot(*normal, *normal) {
                (*normal, corners[2]) = (candidate, corner);
            }
        }
    }
}
