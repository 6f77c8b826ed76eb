//! Lines of parameters, as far apart as a face's curvature allows.

use super::Fineness;
use crate::brep::region::{Region, Window, compose};
use crate::geometry::{Interval, Surface, Uv, angle_between};

const MOST_LINES: f64 = 1000.0;
const CREASE: f64 = 5.0_f64.to_radians();

pub(super) struct Grid {
    pub window: Window,
    /// Rising, from side to side of the window.
    pub lines: [Vec<f64>; 2],
    /// Makes the cells squares of side 1, so that Delaunay triangles are long where the surface is straight.
    pub scale: Uv,
}

impl Grid {
    pub fn new(region: &Region, window: Window, fineness: Fineness) -> Self {
        let surveys = [0, 1].map(|direction| Survey::new(region, &window, direction, fineness));
        let scale = Uv::from_fn(|at, _| {
            let (own, other) = (&surveys[at], &surveys[1 - at]);
            let aspect = own.length * other.cells().max(1.0) / other.length.max(f64::MIN_POSITIVE);
            (own.cells() + own.creases.len() as f64).max(aspect.clamp(1e-6, 1.0)) / window.domain[at].length()
        });
        Self { window, lines: surveys.map(Survey::lines), scale }
    }

    /// Its lines, in every period, that lie well inside `range`, in its direction.
    pub fn lines_within(&self, at: usize, range: Interval) -> Vec<f64> {
        let (lines, domain) = (&self.lines[at], self.window.domain[at]);
        let turns = if self.window.cut[at] { self.window.seams(at, range) } else { vec![domain.start] };
        let all = turns
            .into_iter()
            .flat_map(|seam| lines[..lines.len() - 1].iter().map(move |line| line + (seam - domain.start)));
        let margin = |line: f64| {
            if self.window.is_on_seam(at, line) { 1e-4 * domain.length() } else { 0.237 / self.scale[at] }
        };
        let mut within: Vec<_> = all
            .filter(|&line| range.low() + margin(line) < line && line < range.high() - margin(line))
            .collect();
        if range.is_backward() {
            within.reverse();
        }
        within
    }
}

/// How many cells each strip of a face needs along one parameter.
struct Survey {
    cuts: Vec<f64>,
    /// The running sum, at each cut.
    needs: Vec<f64>,
    /// Where the normal jumps.
    creases: Vec<f64>,
    /// The longest way across, in space.
    length: f64,
}

impl Survey {
    fn new(region: &Region, window: &Window, direction: usize, fineness: Fineness) -> Self {
        let chart = &region.chart;
        let cuts = chart.divisions(direction, window.domain[direction]);
        let others: Vec<_> =
            [0.02, 0.26, 0.5, 0.74, 0.98].map(|share| window.domain[1 - direction].at(share)).into();
        let share = if chart.surface.is_ruled() { 0.9 } else { 0.45 };
        let mut survey = Self { cuts: Vec::new(), needs: vec![0.0], creases: Vec::new(), length: 0.0 };
        let mut last_normals = Vec::new();
        for strip in Interval::between(&cuts) {
            let (mut need, mut length, mut normals) = (0.0_f64, 0.0_f64, Vec::new());
            for (index, &other) in others.iter().enumerate() {
                let uv = [1e-6, 0.5, 1.0 - 1e-6].map(|share| compose(direction, strip.at(share), other));
                let points = uv.map(|uv| chart.point(uv));
                length = length.max((points[1] - points[0]).norm() + (points[2] - points[1]).norm());
                if !matches!(*chart.surface, Surface::Plane(_)) {
                    let [start, middle, end] = uv.map(|uv| chart.normal(uv));
                    let sag = (points[1] - (points[0] + points[2]) / 2.0).dot(&middle).abs();
                    let turn = angle_between(start, middle) + angle_between(middle, end);
                    need = need.max((sag / (share * fineness.chord)).sqrt()).max(turn / fineness.angle);
                    let jump = last_normals.get(index).map_or(0.0, |&last| angle_between(last, start));
                    if (jump > CREASE || jump * length > 0.1 * fineness.chord + 1e-4 * length)
                        && survey.creases.last() != Some(&strip.start)
                    {
                        survey.creases.push(strip.start);
                    }
                    normals.push(end);
                }
            }
            last_normals = normals;
            survey.length += length;
            survey.needs.push(survey.cells() + need.min(MOST_LINES));
        }
        Self { cuts, ..survey }
    }

    fn cells(&self) -> f64 {
        self.needs[self.needs.len() - 1]
    }

    fn lines(mut self) -> Vec<f64> {
        let count = (self.cells() - 1e-3).ceil().clamp(1.0, MOST_LINES) as usize;
        for need in Interval::new(0.0, self.cells()).divide(count).skip(1).take(count - 1) {
            let strip = self.needs.partition_point(|&sum| sum <= need).clamp(1, self.cuts.len() - 1);
            let share = Interval::new(self.needs[strip - 1], self.needs[strip]).fraction(need);
            self.creases.push(Interval::new(self.cuts[strip - 1], self.cuts[strip]).at(share));
        }
        self.creases.sort_by(f64::total_cmp);
        Interval::new(self.cuts[0], self.cuts[self.cuts.len() - 1]).cut_at(self.creases)
    }
}
