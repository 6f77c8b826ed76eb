//! Knots, and control points, each predicted by a polynomial through those before it.

use super::Stream;
use super::mixer::{Topic, key, width};
use super::numbers::Role;
use crate::pack::lossy::coded::{Form, KnotList, MAX_DEGREE, Number, ONE, Path, Residual, Stored};
use crate::pack::lossy::rebuild::spline::Basis;
use crate::pack::lossy::rebuild::stored::on_lattice;
use crate::pack::lossy::rebuild::{Vec3, predict};

const MOST_ORDER: usize = 4;
const MOST_DENOMINATOR: u64 = 1 << 30;
const LARGEST_STEPS: i64 = 1 << 50;

/// A table of lattice points, with the first index fastest.
struct Table {
    nodes: [Vec<f64>; 2],
}

impl Table {
    /// The shares of the `order` points before `index` in the polynomial through them, after a -1 for itself.
    fn shares(
        &self,
        direction: usize,
        index: usize,
        order: usize,
    ) -> smallvec::SmallVec<[f64; MOST_ORDER + 1]> {
        let (nodes, order) = (&self.nodes[direction], order.min(index));
        let share = |back: usize| {
            let others = (1..=order).filter(|&other| other != back).map(|other| nodes[index - other]);
            others.map(|other| (nodes[index] - other) / (nodes[index - back] - other)).product::<f64>()
        };
        std::iter::once(-1.0).chain((1..=order).map(share)).collect()
    }

    /// In the first row and the first column, the other direction alone predicts, and with one more order.
    fn predicted(&self, points: &[[i64; 3]], index: usize, orders: [usize; 2]) -> [i64; 3] {
        let (width, is_table) = (self.nodes[0].len(), self.nodes[1].len() > 1);
        let at = [index % width, index / width];
        let order = |way: usize| {
            if is_table && at[1 - way] == 0 { (orders[way] + 1).clamp(2, MOST_ORDER) } else { orders[way] }
        };
        let [along, up] = [0, 1].map(|way| self.shares(way, at[way], order(way)));
        let mut sum = Vec3::zeros();
        for (row, a) in up.iter().enumerate() {
            for (column, b) in along.iter().enumerate().filter(|&(column, _)| row + column > 0) {
                sum -= Vec3::from(points[index - row * width - column].map(|x| x as f64)) * (a * b);
            }
        }
        sum.map(|x| (x.round() as i64).clamp(-LARGEST_STEPS, LARGEST_STEPS)).into()
    }

    fn cost(&self, points: &[[i64; 3]], orders: [usize; 2]) -> f64 {
        let off = |index: usize| {
            self.predicted(points, index, orders)
                .into_iter()
                .zip(points[index])
                .map(|(a, b)| libm::log2(0.6 + a.abs_diff(b) as f64))
        };
        (1..points.len()).step_by(1 + points.len() / 400).flat_map(off).sum()
    }

    fn best_orders(&self, points: &[[i64; 3]]) -> [usize; 2] {
        let most = self.nodes.each_ref().map(|nodes| (nodes.len() - 1).min(MOST_ORDER));
        let all = (0..=most[0])
            .flat_map(|a| (0..=most[1]).map(move |b| [a, b]))
            .map(|orders| (self.cost(points, orders), orders));
        all.min_by(|a, b| a.0.total_cmp(&b.0)).map_or([0; 2], |best| best.1)
    }
}

/// Roughly the bits of a curve's or a surface's control points, for choosing between them.
pub fn estimate(knots: &[&KnotList], points: &[[i64; 3]]) -> f64 {
    let table = Table {
        nodes: [0, 1].map(|at| knots.get(at).map_or(vec![0.0], |knots| Basis::listed(knots).nodes())),
    };
    table.cost(points, table.best_orders(points)) * (1 + points.len() / 400) as f64
        + 5.5 * points.len() as f64
}

impl Stream<'_> {
    fn knots(&mut self, purpose: u64, given: Option<&KnotList>) -> Option<KnotList> {
        let mixer = &mut self.mixer;
        let degree = 1 + mixer.choice(
            Topic::Knots,
            &[key!(1, purpose)],
            MAX_DEGREE,
            given.map(|knots| knots.degree - 1),
        );
        let count =
            mixer.count(Topic::Knots, &[key!(2, purpose, degree)], given.map(|knots| knots.inner.len()));
        self.spend(count)?;
        let (mixer, uniform) = (&mut self.mixer, KnotList::uniform(degree, count as u64 + 1));
        if count == 0 || mixer.flag(Topic::Knots, &[key!(3, purpose)], given.map(|knots| *knots == uniform)) {
            return Some(uniform);
        }
        let denominator = match mixer.flag(
            Topic::Knots,
            &[key!(4)],
            given.map(|knots| knots.denominator.is_power_of_two()),
        ) {
            true => {
                1 << mixer
                    .sized(Topic::Knots, &[key!(5)], 3, given.map(|knots| knots.denominator.ilog2().into()))
                    .min(31)
            }
            false => mixer.sized(Topic::Knots, &[key!(6)], 3, given.map(|knots| knots.denominator)),
        };
        let (mut inner, mut gaps, mut repeats) =
            (Vec::<u64>::new(), [denominator / (count as u64 + 1); 2], 0);
        for index in 0..count {
            let last = inner.last().copied().unwrap_or(0);
            let (wanted, own) =
                (given.map(|knots| knots.inner[index] - last), key!(repeats, degree, gaps[0] == gaps[1]));
            if index > 0
                && repeats + 1 < degree
                && mixer.flag(
                    Topic::Knots,
                    &[key!(7, own), key!(7, index.min(4))],
                    wanted.map(|gap| gap == 0),
                )
            {
                repeats += 1;
            } else {
                let is_same = mixer.flag(Topic::Knots, &[key!(8, own)], wanted.map(|gap| gap == gaps[0]));
                let gap = if is_same {
                    gaps[0]
                } else {
                    mixer.sized(Topic::Knots, &[key!(9), key!(9, gaps[0])], width(gaps[0]), wanted)
                };
                (gaps, repeats) = ([gap, gaps[0]], 0);
            }
            inner.push(last + if repeats == 0 { gaps[0] } else { 0 });
            (gaps[0] > 0 && inner[index] < denominator && denominator <= MOST_DENOMINATOR).then_some(())?;
        }
        Some(KnotList { degree, denominator, inner })
    }

    fn weights(
        &mut self,
        width: usize,
        count: usize,
        own: u64,
        given: Option<&[Number]>,
    ) -> Option<Vec<Number>> {
        let mut weights: Vec<Number> = Vec::new();
        if count > 0
            && self.mixer.flag(Topic::Knots, &[key!(10, own)], given.map(|weights| !weights.is_empty()))
        {
            for index in 0..count {
                let back = |count: usize| index.checked_sub(count).map(|at| weights[at]);
                let expected = [back(width), back(1), back(2), back(2 * width), Some(ONE)];
                let weight = self.number(Role::Ratio, 2, &expected, given.map(|weights| weights[index]))?;
                weights.push(Some(weight).filter(|&weight| weight > 0)?);
            }
        }
        Some(weights)
    }

    /// `known` holds the first points. `exact` may give a point outright.
    fn table(
        &mut self,
        table: &Table,
        mut known: Vec<[i64; 3]>,
        axes: usize,
        given: Option<&[[i64; 3]]>,
        mut exact: impl FnMut(&mut Self, &[[i64; 3]]) -> Option<[i64; 3]>,
    ) -> Option<Vec<[i64; 3]>> {
        let ([columns, rows], best) =
            (table.nodes.each_ref().map(Vec::len), given.map(|points| table.best_orders(points)));
        self.spend(columns.checked_mul(rows)?)?;
        let (topic, mut orders) = (if rows > 1 { Topic::Points } else { Topic::Offsets }, [0; 2]);
        for (way, count) in [columns, rows].into_iter().enumerate().filter(|(_, count)| *count > 1) {
            let contexts = [key!(11, rows > 1, count.min(6))];
            orders[way] = self.mixer.choice(
                Topic::Knots,
                &contexts,
                count.min(MOST_ORDER + 1),
                best.map(|best| best[way]),
            );
        }
        // The widths of the misses so far, in 16ths.
        let mut widths: Vec<[u32; 3]> = vec![self.first_widths[usize::from(rows > 1)]; known.len()];
        for index in known.len()..columns * rows {
            let (left, up) = (
                widths.last().copied().unwrap_or(self.first_widths[1]),
                index.checked_sub(columns).map(|at| widths[at]),
            );
            let mut own = up.filter(|_| index % columns == 0).unwrap_or(left);
            let point = exact(self, &known).or_else(|| {
                let (mut point, mut surprise) = (table.predicted(&known, index, orders), 0);
                let place = key!((index % columns).min(3), (index / columns).min(3), orders[0].min(2));
                for axis in 0..axes {
                    let expected = ((own[axis] + up.map_or(own[axis], |up| up[axis]) + 16) / 32).min(50);
                    let contexts = [
                        key!(place, surprise),
                        key!(axis, expected, surprise),
                        key!(own[axis] / 8, up.map_or(0, |up| up[axis] / 8)),
                        key!(place, axis, expected),
                    ];
                    let miss = self.mixer.signed(
                        topic,
                        &contexts,
                        expected,
                        given.map(|points| points[index][axis] - point[axis]),
                    );
                    point[axis] = Some(point[axis] + miss).filter(|steps| steps.abs() <= LARGEST_STEPS)?;
                    let bits = width(miss.unsigned_abs());
                    surprise = (bits as i32 - expected as i32).clamp(-3, 3) + 4;
                    own[axis] = (own[axis] + 32 * bits) / 3;
                }
                if index == 1 {
                    self.first_widths[usize::from(rows > 1)] = own;
                }
                Some(point)
            })?;
            known.push(point);
            widths.push(own);
        }
        Some(known)
    }

    pub fn form(&mut self, purpose: u64, given: Option<&Form>) -> Option<Form> {
        let knots = self.knots(purpose, given.map(|form| &form.knots))?;
        let count = knots.count() - 2;
        if count == 0 {
            return Some(Form { knots, weights: Vec::new(), steps: Default::default(), offsets: Vec::new() });
        }
        let weights =
            self.weights(1, count, key!(knots.degree, count == 1), given.map(|form| &form.weights[..]))?;
        let aside = self.step(1, given.map(|form| form.steps[1]))?;
        let coarser = self.mixer.count(
            Topic::Knots,
            &[key!(12)],
            given.map(|form| (form.steps[0].0 - aside.0) as usize / 3),
        );
        let steps = [crate::pack::lossy::coded::Step(aside.0 + 3 * coarser.min(40) as i32), aside];
        let is_flat = self.mixer.flag(
            Topic::Knots,
            &[key!(13, purpose)],
            given.map(|form| form.offsets.iter().all(|offset| offset[2] == 0)),
        );
        let table = Table { nodes: [Basis::listed(&knots).nodes()[..=count].to_vec(), vec![0.0]] };
        let wanted = given.map(|form| [&[[0; 3]], &form.offsets[..]].concat());
        let offsets =
            self.table(&table, vec![[0; 3]], if is_flat { 2 } else { 3 }, wanted.as_deref(), |_, _| None)?;
        Some(Form { knots, weights, steps, offsets: offsets[1..].to_vec() })
    }

    /// `vertices` has the first of each side, and `drawn` says which sides' edges wait for a path.
    pub fn stored(&mut self, vertices: &[Vec3], drawn: &[bool], given: Option<&Stored>) -> Option<Stored> {
        let knots = [
            self.knots(2, given.map(|stored| &stored.knots[0]))?,
            self.knots(2, given.map(|stored| &stored.knots[1]))?,
        ];
        let [columns, rows] = knots.each_ref().map(KnotList::count);
        self.spend(columns.checked_mul(rows)?)?;
        let weights = self.weights(columns, columns * rows, 0, given.map(|stored| &stored.weights[..]))?;
        let step = self.step(2, given.map(|stored| stored.step))?;
        let mut corners: Vec<_> = vertices
            .iter()
            .map(|&vertex| on_lattice(vertex, step).map(|x| x.clamp(-LARGEST_STEPS, LARGEST_STEPS)))
            .collect();
        let origin = corners[0];
        let from_origin = |point: [i64; 3]| super::points::minus(point, origin);
        corners.iter_mut().for_each(|corner| *corner = from_origin(*corner));
        let wanted: Option<Vec<_>> =
            given.map(|stored| stored.points.iter().copied().map(from_origin).collect());
        let mut last_hits = [[false; 4]; 4];
        let on_rim = |stream: &mut Self, known: &[[i64; 3]]| {
            let (index, wanted) = (known.len(), wanted.as_ref().map(|points| points[known.len()]));
            let (column, row) = (index % columns, index / columns);
            let rim = [row == 0, row == rows - 1, column == 0, column == columns - 1];
            // A closed surface repeats its first row or column, and a pole repeats its point.
            let twins = [
                (rim[3] && columns > 2, column),
                (rim[1] && rows > 2, row * columns),
                ((rim[0] || rim[1]) && column > 0, 1),
                ((rim[2] || rim[3]) && row > 0, columns),
            ];
            let side = rim.iter().position(|on| *on)?;
            let twin = twins
                .into_iter()
                .enumerate()
                .filter(|(_, twin)| twin.0)
                .map(|(kind, (_, back))| (kind, known[index - back]))
                .find(|&(kind, twin)| {
                    let hit = &mut last_hits
                        [if kind == 0 || kind == 3 { 2 + usize::from(rim[3]) } else { side }][kind];
                    *hit = stream.mixer.flag(
                        Topic::Rim,
                        &[key!(kind, *hit, column.min(2), row.min(2))],
                        wanted.map(|wanted| wanted == twin),
                    );
                    *hit
                });
            let is_corner = (rim[0] || rim[1]) && (rim[2] || rim[3]);
            twin.map(|twin| twin.1).or_else(|| {
                let corner = stream.mixer.among(
                    [key!(7, index == 0), 0],
                    corners.iter().copied().filter(|_| is_corner),
                    wanted,
                )?;
                corners.retain(|other| *other != corner);
                Some(corner)
            })
        };
        let table = Table { nodes: knots.each_ref().map(|knots| Basis::listed(knots).nodes()) };
        let points = self.table(&table, Vec::new(), 3, wanted.as_deref(), on_rim)?;
        let points = points.into_iter().map(|point| super::points::plus(point, origin)).collect();
        let paths = self.paths(drawn, given.map(|stored| &stored.paths[..]))?;
        Some(Stored { knots, weights, step, points, paths })
    }

    fn paths(&mut self, drawn: &[bool], given: Option<&[Option<Path>]>) -> Option<Vec<Option<Path>>> {
        let mut paths: Vec<Option<Path>> = Vec::new();
        let (mut last, mut first) = (None, None);
        for (index, &is_drawn) in drawn.iter().enumerate() {
            let (wanted, had) =
                (given.map(|paths| paths[index].as_ref()), paths.last().is_some_and(Option::is_some));
            if !self.mixer.flag(Topic::Path, &[key!(1, is_drawn, had)], wanted.map(|path| path.is_some())) {
                paths.push(None);
                continue;
            }
            let (wanted, mut ends) = (wanted.flatten(), [[0; 2]; 2]);
            for (end, axis) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                let from: Option<[Number; 2]> = if end == 0 { last } else { Some(ends[0]) };
                let moved = axis == 1 && from.is_some_and(|from| from[0] != ends[end][0]);
                let expected = [
                    from.map(|from| from[axis]),
                    Some(0),
                    Some(ONE),
                    first.map(|first: [Number; 2]| first[axis]),
                ];
                let purpose = key!(end, axis, had, moved, index + 1 == drawn.len());
                ends[end][axis] = self.number(
                    Role::Parameter,
                    purpose,
                    &expected,
                    wanted.map(|path| path.ends[end][axis]),
                )?;
            }
            (last, first) = (Some(ends[1]), first.or(Some(ends[0])));
            let is_straight = ends[0][0] == ends[1][0] || ends[0][1] == ends[1][1];
            let mut form = None;
            if self.mixer.flag(Topic::Path, &[key!(2, is_straight)], wanted.map(|path| path.form.is_some())) {
                form = Some(self.form(1, wanted.and_then(|path| path.form.as_deref()))?.into());
            }
            paths.push(Some(Path { ends, form }));
        }
        Some(paths)
    }

    /// Waves fall off from the first, and pins are like their neighbours.
    pub fn residual(&mut self, is_waves: bool, given: Option<Option<&Residual>>) -> Option<Option<Residual>> {
        if !self.mixer.flag(Topic::Recipe, &[key!(70, is_waves)], given.map(|given| given.is_some())) {
            return Some(None);
        }
        let (given, most) = (
            given.flatten(),
            if is_waves { predict::gregory::MOST_WAVES } else { predict::fitted::MOST_PINS },
        );
        let step = self.step(3, given.map(|residual| residual.step))?;
        let counts = [0, 1].map(|at| {
            1 + self.mixer.count(
                Topic::Recipe,
                &[key!(71, is_waves)],
                given.map(|residual| residual.counts[at] - 1),
            )
        });
        counts.iter().all(|&count| count <= most).then_some(())?;
        let mut values: Vec<i64> = Vec::new();
        for index in 0..counts[0] * counts[1] {
            let (column, row) = (index % counts[0], index / counts[0]);
            let back = |left: usize, up: usize| {
                (column >= left && row >= up).then(|| values[index - up * counts[0] - left])
            };
            let near = [back(1, 0), back(0, 1), back(2, 0), back(0, 2)]
                .map(|value| value.map(|value| width(value.unsigned_abs())));
            let (sum, count) =
                near.iter().flatten().fold((0, 0), |(sum, count), bits| (sum + bits, count + 1));
            let expected = (sum / count.max(1) + u32::from(index == 0) * 5).saturating_sub(1);
            let guess = if is_waves { 0 } else { back(1, 0).or(back(0, 1)).unwrap_or(0) };
            let contexts = [
                key!(is_waves, (4 * sum / count.max(1)).min(12), index == 0),
                key!(column.min(4), row.min(4)),
                key!(near[2].unwrap_or(9), near[3].unwrap_or(9)),
            ];
            let miss = self.mixer.signed(
                Topic::Residual,
                &contexts,
                expected,
                given.map(|residual| residual.values[index] - guess),
            );
            values.push(Some(guess + miss).filter(|value| value.abs() <= LARGEST_STEPS)?);
        }
        Some(Some(Residual { step, counts, values }))
    }
}
