//! What each parameter of an entity means, from the entity's kind and the counts among its earlier parameters.

use crate::number::points::Cell;

#[derive(Clone, Copy)]
pub enum Slot {
    /// A count, a flag or an index.
    Integer,
    /// A pointer, with how many of its list are left, itself included.
    Pointer(usize),
    /// A knot of the list that starts at this parameter.
    Knot(usize),
    /// A number of a list that starts at `first` and has rows of `width`.
    Series {
        first: usize,
        width: usize,
    },
    Coordinate {
        axis: usize,
        dimensions: usize,
        cell: Cell,
    },
    Direction(usize),
    Unknown,
}
use Slot::*;

/// Takes runs of parameters off the front, until the one that holds the wanted parameter.
struct Layout {
    index: usize,
    first: usize,
    run: u32,
    found: Option<(Slot, u32)>,
}

impl Layout {
    /// `slot` is given the offset in the run and the run's start, and returns a slot and its role within the run.
    #[inline]
    fn run(&mut self, length: usize, slot: impl FnOnce(usize, usize) -> (Slot, usize)) -> &mut Self {
        if self.found.is_none() {
            self.run += 1;
            if self.index - self.first < length {
                let (slot, role) = slot(self.index - self.first, self.first);
                self.found = Some((slot, self.run << 8 | role as u32));
            } else {
                self.first += length;
            }
        }
        self
    }

    #[inline]
    fn each(&mut self, length: usize, slot: Slot) -> &mut Self {
        self.run(length, |offset, _| (slot, offset))
    }

    #[inline]
    fn reals(&mut self, length: usize) -> &mut Self {
        self.run(length, |offset, first| (Series { first, width: 0 }, offset))
    }

    #[inline]
    fn pointers(&mut self, length: usize) -> &mut Self {
        self.run(length, |offset, _| (Pointer(length - offset), offset.min(1)))
    }

    #[inline]
    fn knots(&mut self, length: usize, degree: usize) -> &mut Self {
        self.run(length, |offset, first| {
            let from_end = (offset + degree + 2).saturating_sub(length);
            let role = if offset == 0 {
                0
            } else if offset <= degree {
                1
            } else {
                2 + from_end.min(2)
            };
            (Knot(first), role)
        })
    }

    #[inline]
    fn table(&mut self, length: usize, width: usize, roles: usize) -> &mut Self {
        self.run(length, |offset, first| {
            (Series { first, width }, if roles > 0 { offset % roles } else { offset.min(2) })
        })
    }

    #[inline]
    fn points(&mut self, dimensions: usize, width: usize, rows: usize) -> &mut Self {
        self.run(dimensions.saturating_mul(width).saturating_mul(rows), |offset, _| {
            let (point, axis) = (offset / dimensions, offset % dimensions);
            let cell = Cell { column: point % width, row: point / width, width, pace: None };
            (Coordinate { axis, dimensions, cell }, axis)
        })
    }

    #[inline]
    fn point(&mut self, dimensions: usize) -> &mut Self {
        self.run(dimensions, |axis, _| (Coordinate { axis, dimensions, cell: Cell::default() }, axis))
    }

    #[inline]
    fn direction(&mut self) -> &mut Self {
        self.run(3, |axis, _| (Direction(axis), axis))
    }

    /// `count` times the slots of `pattern`.
    #[inline]
    fn repeat(&mut self, count: usize, pattern: &[Slot]) -> &mut Self {
        self.run(count.saturating_mul(pattern.len()), |offset, _| {
            (pattern[offset % pattern.len()], offset % pattern.len())
        })
    }
}

/// Walks the edges of a loop (508), each of which says how many curves it has.
#[derive(Default)]
pub struct LoopEdges {
    start: usize,
    done: usize,
}

/// The slot and role of the parameter after `integers`, which holds each earlier one, or 0 where it was no integer.
pub fn slot(kind: u32, integers: &[i32], edges: &mut LoopEdges) -> (Slot, u32) {
    let index = integers.len();
    // Small enough that sums of a few cannot overflow.
    let count = |at: usize| integers.get(at).map_or(0, |&count| count.clamp(0, 1 << 24) as usize);
    let mut layout = Layout { index, first: 0, run: 0, found: None };
    let list = layout.each(1, Integer);
    let one = Pointer(1);
    match kind {
        100 => list.reals(1).point(2).points(2, 2, 1),
        102 | 402 => list.each(1, Integer).pointers(count(1)),
        104 => list.reals(7).points(2, 2, 1),
        106 if count(1) == 1 => list.each(2, Integer).reals(1).points(2, count(2), 1),
        106 => list.each(2, Integer).points(3, count(2) * count(1).saturating_sub(1).min(2), 1),
        108 => list.direction().reals(1).each(1, one).point(3).reals(1),
        110 => list.points(3, 2, 1),
        112 => list.each(4, Integer).knots(count(4) + 1, 0).table(12 * (count(4) + 1), 12, 12),
        114 => {
            let patches = (count(3) + 1).saturating_mul(count(4) + 1);
            list.each(4, Integer).knots(count(3) + 1, 0).knots(count(4) + 1, 0).table(
                patches.saturating_mul(48),
                48,
                48,
            )
        }
        116 => list.point(3).each(1, one),
        118 => list.pointers(2).each(2, Integer),
        120 => list.pointers(2).reals(2),
        122 => list.each(1, one).point(3),
        123 => list.direction(),
        124 => list.direction().reals(1).direction().reals(1).direction().reals(1),
        126 => {
            let points = count(1) + 1;
            list.each(6, Integer).knots(points + count(2) + 1, count(2)).table(points, 0, 0);
            list.points(3, points, 1).reals(2).direction()
        }
        128 => {
            let (width, rows) = (count(1) + 1, count(2) + 1);
            list.each(9, Integer).knots(width + count(3) + 1, count(3)).knots(rows + count(4) + 1, count(4));
            list.table(width.saturating_mul(rows), width, 0).points(3, width, rows).reals(4)
        }
        141 => list
            .each(2, Integer)
            .each(1, one)
            .each(1, Integer)
            .repeat(count(4), &[one, Integer, Integer, one]),
        142 => list.each(1, Integer).pointers(3).each(1, Integer),
        143 => list.each(1, Integer).each(1, one).each(1, Integer).pointers(count(3)),
        144 => list.each(1, one).each(2, Integer).pointers(count(3) + 1),
        212 => list.each(1, Integer).repeat(count(1), &[Unknown; 12]),
        214 => list.each(1, Integer).reals(3).points(2, count(1) + 1, 1),
        308 => list.each(3, Unknown).pointers(count(3)),
        408 => list.each(1, one).point(3).reals(1),
        502 => list.each(1, Integer).points(3, count(1), 1),
        504 => list.each(1, Integer).repeat(count(1), &[one, one, Integer, one, Integer]),
        508 if index >= 2 => {
            edges.start = edges.start.max(2);
            if edges.done < count(1) && index == edges.start + 5 + 2 * count(edges.start + 4) {
                (edges.start, edges.done) = (index, edges.done + 1);
            }
            list.first = edges.start;
            let more = usize::from(edges.done < count(1));
            list.repeat(more, &[Integer, one, Integer, Integer, Integer])
                .repeat(more * count(edges.start + 4), &[Integer, one])
        }
        510 => list.each(1, one).each(2, Integer).pointers(count(2)),
        514 => list.each(1, Integer).repeat(count(1), &[one, Integer]),
        _ => list,
    };
    layout.found.unwrap_or((Unknown, (index - layout.first).min(60) as u32))
}
