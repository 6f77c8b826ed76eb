use super::chart::Chart;
use super::ring::Ring;
use crate::geometry::{Domain, Interval, Uv};

/// The legs of a face's rings, sorted into strips of v, for casting rays along u.
#[derive(Debug)]
pub(super) struct Strips {
    extent: Domain,
    /// Ring and leg.
    strips: Vec<Vec<(u32, u32)>>,
}

impl Strips {
    pub fn new(rings: &[Ring], extent: Domain) -> Self {
        let legs = || rings.iter().flat_map(|ring| &ring.legs);
        // Fewer strips where legs are long, so that the index stays within a few times their number.
        let travel =
            legs().map(|leg| (leg.ends[1].y - leg.ends[0].y).abs()).sum::<f64>() / extent[1].length();
        let count = ((2.0 * legs().count() as f64 / travel.max(2.0)) as usize).max(1);
        let mut index = Self { extent, strips: vec![Vec::new(); count] };
        for (ring, legs) in rings.iter().map(|ring| &ring.legs).enumerate() {
            for (at, leg) in legs.iter().enumerate() {
                let span = Interval::new(leg.ends[0].y, leg.ends[1].y);
                for strip in index.strip(span.low())..=index.strip(span.high()) {
                    index.strips[strip].push((ring as u32, at as u32));
                }
            }
        }
        index
    }

    fn strip(&self, v: f64) -> usize {
        ((self.extent[1].fraction(v) * self.strips.len() as f64) as usize).min(self.strips.len() - 1)
    }

    /// Whether `uv`, in all its periods, is inside an odd number of the rings other than `ignored`.
    pub fn is_inside(&self, chart: &Chart, rings: &[Ring], uv: Uv, ignored: Option<usize>) -> bool {
        let copies = |at: usize| {
            let (range, period) = (self.extent[at], chart.periods[at]);
            let first =
                period.map_or(uv[at], |period| uv[at] + ((range.start - uv[at]) / period).ceil() * period);
            std::iter::successors(Some(first), move |value| Some(value + period?))
                .take_while(move |&value| range.contains(value))
        };
        let mut inside = false;
        for v in copies(1) {
            for &(ring, leg) in
                self.strips[self.strip(v)].iter().filter(|(ring, _)| Some(*ring as usize) != ignored)
            {
                let ring = &rings[ring as usize];
                let leg = &ring.legs[leg as usize];
                if (leg.ends[0].y <= v) != (leg.ends[1].y <= v) {
                    let span = Interval::new(leg.ends[0].x, leg.ends[1].x);
                    let exact = || ring.jet::<0>(leg, ring.crossing(leg, 1, v))[0].x;
                    let is_left = |&u: &f64| u < span.low() || (u < span.high() && u < exact());
                    inside ^= copies(0).filter(is_left).count() % 2 == 1;
                }
            }
        }
        inside
    }
}
