//! Runs of a loop's sides, as single curves whose parameter is their share of the length.

use super::Boundary;
use crate::pack::lossy::coded::{Corners, Side};
use crate::pack::lossy::rebuild::Vec3;
use crate::pack::lossy::rebuild::curves::Track;
use crate::pack::lossy::rebuild::spline::subdivided;

/// A short stretch of an edge.
struct Stride<'a> {
    track: &'a Track,
    /// Its side's number in the face.
    side: usize,
    range: [f64; 2],
    /// The rail's length up to its end, and its own.
    reached: f64,
    length: f64,
    /// The speed at each end, over the mean speed.
    speeds: [f64; 2],
}

pub struct Rail<'a> {
    pub ends: [Vec3; 2],
    strides: Vec<Stride<'a>>,
}

impl<'a> Rail<'a> {
    /// Each side comes with its number in the face.
    pub fn new(boundary: &Boundary<'a>, sides: &[(usize, Side)], ends: [Vec3; 2]) -> Option<Self> {
        let tracks = sides.iter().map(|&(number, side)| Some((number, boundary.track(side)?, side.reversed)));
        Some(Self::along(tracks.collect::<Option<_>>()?, ends))
    }

    pub fn of(track: &'a Track) -> Self {
        Self::along(vec![(0, track, false)], [track.point(0.0), track.point(1.0)])
    }

    fn along(tracks: Vec<(usize, &'a Track, bool)>, ends: [Vec3; 2]) -> Self {
        let (mut strides, mut reached) = (Vec::new(), 0.0);
        for (number, track, reversed) in tracks {
            let mut cuts = subdivided(&track.cuts(), if matches!(track, Track::Spline(_)) { 2 } else { 1 });
            if reversed {
                cuts.reverse();
            }
            for range in cuts.windows(2) {
                let speeds = [1e-9, 0.5, 1.0 - 1e-9]
                    .map(|share| track.jet(range[0] + (range[1] - range[0]) * share).1.norm());
                let mean = (speeds[0] + 4.0 * speeds[1] + speeds[2]) / 6.0;
                let length = mean * (range[1] - range[0]).abs();
                reached += length;
                let speeds = [speeds[0], speeds[2]].map(|speed| (speed / mean).max(0.4));
                strides.extend((length > 0.0).then_some(Stride {
                    track,
                    side: number,
                    range: [range[0], range[1]],
                    reached,
                    length,
                    speeds,
                }));
            }
        }
        Self { ends, strides }
    }

    /// The point at a share of the length, and its side's number. A rail without sides is one point.
    pub fn at(&self, share: f64) -> (Vec3, Option<usize>) {
        let Some((last, before)) = self.strides.split_last() else { return (self.ends[0], None) };
        let wanted = share * last.reached;
        let stride = &self.strides[before.partition_point(|stride| stride.reached < wanted)];
        // The inverse of the length, as a cubic.
        let s = 1.0 - (stride.reached - wanted) / stride.length;
        let t = s + s
            * (1.0 - s)
            * ((1.0 / stride.speeds[0] - 1.0) * (1.0 - s) - (1.0 / stride.speeds[1] - 1.0) * s);
        let point = match share {
            0.0 => self.ends[0],
            1.0 => self.ends[1],
            _ => stride.track.point(stride.range[0] + (stride.range[1] - stride.range[0]) * t),
        };
        (point, Some(stride.side))
    }

    pub fn point(&self, share: f64) -> Vec3 {
        self.at(share).0
    }
}

/// The four rails, each in the direction of the loop.
pub fn four<'a>(boundary: &Boundary<'a>, corners: &Corners) -> Option<[Rail<'a>; 4]> {
    let sides = boundary.face.loops.get(corners.outer)?;
    (corners.lengths.iter().sum::<usize>() == sides.len()).then_some(())?;
    let before: usize = boundary.face.loops[..corners.outer].iter().map(Vec::len).sum();
    let numbered = |at: usize| (before + at % sides.len(), sides[at % sides.len()]);
    let mut first = corners.first;
    let [a, b, c, d] = corners.lengths.map(|length| {
        first += length;
        let ends = [first - length, first].map(|at| boundary.start(numbered(at).1));
        Rail::new(boundary, &(first - length..first).map(numbered).collect::<Vec<_>>(), ends)
    });
    Some([a?, b?, c?, d?])
}
