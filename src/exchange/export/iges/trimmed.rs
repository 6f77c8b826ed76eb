//! Trimmed surfaces (144). Their loops close among the parameters, so a face that winds round is cut at a seam.

use brepress_iges::{EntityId, Value};

use super::surfaces::own_seams;
use super::{PARAMETER_SPACE, Writer};
use crate::brep::{Piece, SewnFace, Style, Trim};
use crate::exchange::export::plain::{FIT, trim_spline};
use crate::geometry::{Curve, Domain, Segment, Surface, Transform};

/// The furthest that a line's end is moved to meet its neighbour, of the line's length.
const MOST_MOVED: f64 = 0.01;

impl Writer<'_> {
    /// Several entities, where a seam cuts the face apart. None if its surface has no form in IGES.
    pub fn trimmed(&mut self, face: &SewnFace, style: &Style) -> Vec<EntityId> {
        let (region, chart) = (&face.region, &face.region.chart);
        let (window, islands) = region.islands(own_seams(&chart.surface));
        let mut written = Vec::new();
        for loops in islands {
            let (surface, map) = match &*chart.surface {
                Surface::Plane(frame) => (self.plane(frame, face.reversed), None),
                surface => match self.surface(surface, window, face.reversed, FIT * chart.size) {
                    Some((entity, map)) => (entity, Some(map)),
                    None => return Vec::new(),
                },
            };
            // A loop round a whole torus is only its seams, there and back, and some readers find no face in it.
            let is_ring =
                chart.periods.iter().all(Option::is_some) && chart.surface.as_revolution().is_some();
            let is_framed = is_ring && is_frame(&loops[0], &window);
            let mut values: Vec<Value> = vec![surface.into(), (!is_framed).into(), (loops.len() - 1).into()];
            values.extend(is_framed.then_some(Value::Integer(0)));
            for trims in loops.into_iter().skip(is_framed.into()) {
                values.push(self.boundary(trims, surface, map.as_ref(), face.reversed).into());
            }
            let entity = self.add(144, 0, values);
            self.style(entity, style);
            written.push(entity);
        }
        written
    }

    /// A plane has no `map`, and no curves among its parameters.
    pub fn boundary(
        &mut self,
        mut trims: Vec<Trim>,
        surface: EntityId,
        map: Option<&Transform>,
        reversed: bool,
    ) -> EntityId {
        if reversed {
            trims.reverse();
        }
        let mut segments: Vec<_> =
            trims.iter().flat_map(|trim| &trim.1).map(|segment| segment.reversed_if(reversed)).collect();
        join_lines(&mut segments);
        let in_space: Vec<_> = segments.iter().map(|segment| self.curve(segment)).collect();
        let in_space = self.chain(&in_space);
        let Some(map) = map else {
            return self.add(
                142,
                0,
                [0usize.into(), surface.into(), 0usize.into(), in_space.into(), 2usize.into()],
            );
        };
        let mut curves = Vec::with_capacity(trims.len() + 1);
        for (piece, _) in trims {
            let path = Piece { map: map.after(&piece.map), ..piece }.trim().reversed_if(reversed);
            curves.push(self.spline(&trim_spline(&path)));
        }
        let whole = self.chain(&curves);
        curves
            .into_iter()
            .chain([whole])
            .for_each(|curve| self.out.entity(curve).0.status.usage = PARAMETER_SPACE);
        self.add(142, 0, [0usize.into(), surface.into(), whole.into(), in_space.into(), 1usize.into()])
    }
}

/// Whether a loop runs along the sides of `window` only.
fn is_frame(trims: &[Trim], window: &Domain) -> bool {
    let points = trims.iter().flat_map(|(piece, _)| [0.0, 0.3, 0.5, 1.0].map(|share| piece.at(share)));
    let mut shares = points.map(|uv| [0, 1].map(|at| window[at].fraction(uv[at])));
    shares.all(|shares| shares.iter().any(|share| !(1e-9..1.0 - 1e-9).contains(share)))
}

/// Edges meet at their vertices only within a tolerance. A trimmed surface has no vertices, so a line that
/// overshoots its neighbour would make the loop cross itself.
fn join_lines(ring: &mut [Segment]) {
    for before in 0..ring.len() {
        let after = (before + 1) % ring.len();
        let (end, start) = (ring[before].end(), ring[after].start());
        let can_move = |segment: &Segment| {
            let share = (end - start).norm() / (segment.end() - segment.start()).norm();
            matches!(*segment.curve, Curve::Line { .. }) && (1e-9..MOST_MOVED).contains(&share)
        };
        if can_move(&ring[before]) {
            ring[before] = Segment::line(ring[before].start(), start);
        } else if can_move(&ring[after]) {
            ring[after] = Segment::line(end, ring[after].end());
        }
    }
}
