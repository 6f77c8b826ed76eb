//! The names of entities, types and constants. Those of the standard have fixed numbers, which the prior knows.

use std::rc::Rc;

use crate::Damaged;
use crate::model::strings::Lexicon;

macro_rules! words {
    ($($word:ident)+) => {
        const MODELLED: &[&str] = &[$(stringify!($word)),+];
        words!(@number 0; $($word)+);
    };
    (@number $number:expr; $word:ident $($rest:ident)*) => {
        pub const $word: u32 = $number;
        words!(@number $number + 1; $($rest)*);
    };
    (@number $number:expr;) => {};
}

words! {
    CARTESIAN_POINT DIRECTION VECTOR LINE CIRCLE
    ELLIPSE AXIS2_PLACEMENT_3D VERTEX_POINT EDGE_CURVE ORIENTED_EDGE
    EDGE_LOOP ADVANCED_FACE FACE_SURFACE PLANE CYLINDRICAL_SURFACE
    CONICAL_SURFACE SPHERICAL_SURFACE TOROIDAL_SURFACE SURFACE_CURVE SEAM_CURVE
    PCURVE TRIMMED_CURVE B_SPLINE_CURVE_WITH_KNOTS B_SPLINE_SURFACE_WITH_KNOTS COORDINATES_LIST
}

/// One name a line. A complex entity is named by `(` and its parts.
pub const VOCABULARY: &str = include_str!("vocabulary.txt");

pub struct Words {
    pub lexicon: Lexicon,
    parts: foldhash::HashMap<u32, Rc<[u32]>>,
}

impl Words {
    pub fn new() -> Self {
        let mut lexicon = Lexicon::default();
        for word in MODELLED.iter().copied().chain(VOCABULARY.lines()) {
            lexicon.intern(word.as_bytes());
        }
        Self { lexicon, parts: Default::default() }
    }

    /// The parts of a complex entity, or `None` for a simple one.
    pub fn parts(&mut self, word: u32) -> Result<Option<Rc<[u32]>>, Damaged> {
        if !self.lexicon.get(word)?.starts_with(b"(") {
            return Ok(None);
        }
        let name = self.lexicon.get(word)?.clone();
        let parts = || name[1..].split(|&byte| byte == b' ').map(|part| self.lexicon.intern(part)).collect();
        Ok(Some(self.parts.entry(word).or_insert_with(parts).clone()))
    }
}
