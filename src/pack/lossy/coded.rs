//! What a lossy pack holds: whole numbers, and choices. `stream` spells it, and `rebuild` makes shapes of it.

use std::sync::Arc;

use crate::exchange::{Format, Unit};

/// A length, an angle in degrees or a ratio, in units of 1e-8. Round ones cost least.
pub type Number = i64;
pub type Point = [Number; 3];

pub const ONE: Number = 100_000_000;
/// Sums and differences of a few numbers this large do not overflow.
pub const LARGEST: Number = 1 << 58;
pub const MAX_DEGREE: usize = 7;

pub fn real(number: Number) -> f64 {
    number as f64 / ONE as f64
}

/// 1, 2, 5, 10, 20 and so on.
pub fn decimal_step(level: usize) -> Number {
    [1, 2, 5][level % 3] * 10_i64.pow(level as u32 / 3)
}
pub const LEVELS: usize = 51;

/// The length 2^(n/2).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Step(pub i32);

impl Step {
    pub fn size(self) -> f64 {
        libm::scalbn(if self.0 & 1 == 0 { 1.0 } else { std::f64::consts::SQRT_2 }, self.0 >> 1)
    }

    pub fn below(length: f64) -> Self {
        Self((2.0 * libm::log2(length)).floor().clamp(-120.0, 120.0) as i32)
    }

    pub fn above(length: f64) -> Self {
        Self(Self::below(length).0 + 1)
    }
}

/// A line's direction, without a sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Direction {
    pub azimuth: Number,
    pub elevation: Number,
}

impl Direction {
    pub const AXES: [Self; 3] = [
        Self { azimuth: 0, elevation: 0 },
        Self { azimuth: 90 * ONE, elevation: 0 },
        Self { azimuth: 0, elevation: 90 * ONE },
    ];
}

#[derive(Clone, Debug, PartialEq)]
pub struct Coded {
    pub title: Title,
    pub shapes: Vec<Shape>,
    /// Each comes after those that it holds instances of.
    pub parts: Vec<Part>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Title {
    pub format: Format,
    pub unit: Unit,
    /// Product, writer, author and organisation.
    pub texts: [Arc<str>; 4],
    /// Year, month, day, hour, minute and second.
    pub date: [u64; 6],
    /// In millimetres, or in percent of each face's size.
    pub tolerance: Number,
    pub is_relative: bool,
    /// A bound on the gaps between vertices, edges and faces, in millimetres.
    pub gap: Step,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Part {
    pub name: Option<Arc<str>>,
    pub bodies: Vec<Body>,
    /// A shape of edges alone, and how many of them each wire takes.
    pub wires: Option<(Piece, Vec<usize>)>,
    pub points: Vec<Point>,
    pub instances: Vec<(usize, Pose, Look)>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Body {
    pub is_solid: bool,
    pub look: Look,
    pub pieces: Vec<Piece>,
}

/// A shape in its place, with a look for each face or wire.
#[derive(Clone, Debug, PartialEq)]
pub struct Piece {
    pub shape: usize,
    pub pose: Pose,
    pub looks: Vec<Look>,
}

/// Scales, turns about x, y and z in that order, and shifts. A negative scale mirrors.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Pose {
    pub scale: Number,
    pub angles: [Number; 3],
    pub shift: Point,
}

impl Pose {
    pub const IDENTITY: Self = Self { scale: ONE, angles: [0; 3], shift: [0; 3] };
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Look {
    pub name: Option<Arc<str>>,
    pub colour: Option<Colour>,
    pub layer: Option<u32>,
    pub layer_name: Option<Arc<str>>,
    pub hidden: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Colour {
    Bytes([u8; 3]),
    Shares([Number; 3]),
}

/// Faces that hang together, or the edges of wires. Each list is in the order of first use.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Shape {
    /// How closely computed curves and surfaces follow their definition.
    pub fineness: Step,
    pub vertices: Vec<Point>,
    pub edges: Vec<Edge>,
    pub faces: Vec<Face>,
}

impl Shape {
    /// Of an edge's curve.
    pub fn ends_of(&self, edge: &Edge) -> [Point; 2] {
        edge.own_ends.unwrap_or(edge.ends.map(|end| self.vertices[end]))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Edge {
    pub ends: [usize; 2],
    /// Where the curve starts and ends, if the original's misses its vertices.
    pub own_ends: Option<[Point; 2]>,
    pub curve: Curve,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Side {
    pub edge: usize,
    pub reversed: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Face {
    /// Each has the face on its left, seen from outside.
    pub loops: Vec<Vec<Side>>,
    pub recipe: Recipe,
    /// Whether the outside is against the surface's normal.
    pub reversed: bool,
}

impl Face {
    pub fn sides(&self) -> impl Iterator<Item = Side> + Clone {
        self.loops.iter().flatten().copied()
    }
}

/// A curve between two known points.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Curve {
    Line,
    Arc(Bow),
    Spline(Sketch),
    /// The first path that a stored surface has for the edge.
    OnStored,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Bow {
    pub axis: Direction,
    pub clockwise: bool,
    pub bend: Bend,
    pub size: Number,
    /// For a whole turn, the angle from the centre to the vertex.
    pub phase: Number,
    /// For an ellipse, the angle of its long axis, and the factor by which a circle was stretched along it.
    pub stretch: Option<[Number; 2]>,
}

/// How much of a turn an arc is. Its size is the radius, unless said otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Bend {
    Minor,
    Half,
    Major,
    Whole,
    /// The size is the height over the chord.
    Bulge,
}

/// A spline as offsets from its chord.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Sketch {
    pub form: Arc<Form>,
    /// The form's z. The default is the normal of a plane at the edge, or an axis across the chord.
    pub normal: Option<Direction>,
    /// Whether the form runs from the end, and whether its y and its z are turned over.
    pub flips: [bool; 3],
    /// Whether it is pulled onto the edge's first face, and onto its second.
    pub snaps: [bool; 2],
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Form {
    pub knots: KnotList,
    /// Of the inner control points, or none if all are 1.
    pub weights: Vec<Number>,
    /// Along the chord, and across it.
    pub steps: [Step; 2],
    /// Of the inner control points.
    pub offsets: Vec<[i64; 3]>,
}

/// Clamped knots from 0 to 1.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct KnotList {
    pub degree: usize,
    pub denominator: u64,
    pub inner: Vec<u64>,
}

impl KnotList {
    pub fn uniform(degree: usize, spans: u64) -> Self {
        Self { degree, denominator: spans, inner: (1..spans).collect() }
    }

    /// The number of control points.
    pub fn count(&self) -> usize {
        self.degree + 1 + self.inner.len()
    }
}

/// A prediction function, and the numbers that the boundary leaves open.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Recipe {
    Plane { normal: Option<Direction>, through: Option<Point> },
    Turned(Turned),
    Extrusion { profile: Profile, along: Along },
    Revolution { profile: Profile, axis: Axis },
    Ruled(Corners),
    Blend { rails: [usize; 2], radius: Number },
    Gregory { corners: Corners, smooth: Vec<bool>, residual: Option<Residual> },
    Fitted(Fitted),
    Stored(Arc<Stored>),
}

/// Arcs are counted in the order of the face's sides.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Axis {
    OfArc(usize),
    ThroughArc(usize, Direction),
    Through(Point, Direction),
}

/// A cylinder, cone, sphere or torus. What is `None` is fitted to the boundary.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Turned {
    pub axis: Axis,
    pub meridian: Meridian,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Meridian {
    Cylinder {
        radius: Option<Number>,
    },
    /// The radius is at the axis's point.
    Cone {
        angle: Option<Number>,
        radius: Option<Number>,
    },
    /// With `free_poles`, the poles are put away from the face.
    Sphere {
        height: Option<Number>,
        radius: Option<Number>,
        free_poles: bool,
    },
    /// The tube is one of the face's arcs.
    TorusOfArc(usize),
    /// The tube passes through the boundary's extremes, with its centre to their left or right.
    TorusAcross {
        minor: Number,
        left: bool,
    },
    Torus {
        major: Number,
        height: Number,
        minor: Number,
    },
}

/// Numbers of sides run on through all of a face's loops.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Profile {
    Side(usize),
    Own([Point; 2], Curve),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Along {
    /// The face's longest line.
    Line,
    Given(Direction),
}

/// A loop as four rails: the side at which the first starts, and how many sides each has. One with none is a point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Corners {
    pub outer: usize,
    pub first: usize,
    pub lengths: [usize; 4],
}

/// A table of whole numbers of a step, with the first index fastest.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Residual {
    pub step: Step,
    pub counts: [usize; 2],
    pub values: Vec<i64>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Fitted {
    pub spans: usize,
    /// The loop of an N-sided Gregory patch that the inside follows.
    pub guide: Option<usize>,
    /// For each side, whether the surface takes its neighbour's tangent planes there.
    pub smooth: Vec<bool>,
    pub residual: Option<Residual>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Stored {
    pub knots: [KnotList; 2],
    /// None, if all are 1.
    pub weights: Vec<Number>,
    pub step: Step,
    pub points: Vec<[i64; 3]>,
    /// For each side, in the direction of its loop.
    pub paths: Vec<Option<Path>>,
}

/// A curve among a stored surface's parameters. It is straight without a form.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Path {
    pub ends: [[Number; 2]; 2],
    pub form: Option<Arc<Form>>,
}
