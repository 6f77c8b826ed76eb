//! Sparse linear systems.

use faer::linalg::solvers::Solve;
use faer::sparse::{SparseColMat, Triplet};
use faer::{Mat, Side};

/// Entries that are added at one place are summed.
pub struct System<const SIDES: usize> {
    entries: Vec<Triplet<usize, usize, f64>>,
    pub sides: Vec<[f64; SIDES]>,
}

impl<const SIDES: usize> System<SIDES> {
    pub fn new(unknowns: usize) -> Self {
        Self { entries: Vec::new(), sides: vec![[0.0; SIDES]; unknowns] }
    }

    pub fn add(&mut self, row: usize, column: usize, value: f64) {
        self.entries.push(Triplet::new(row, column, value));
    }

    /// For a positive definite matrix, of which the lower triangle was added.
    pub fn solve_symmetric(self) -> Option<Vec<[f64; SIDES]>> {
        self.solved_by(&self.matrix()?.sp_cholesky(Side::Lower).ok()?)
    }

    pub fn solve(self) -> Option<Vec<[f64; SIDES]>> {
        self.solved_by(&self.matrix()?.sp_lu().ok()?)
    }

    fn matrix(&self) -> Option<SparseColMat<usize, f64>> {
        SparseColMat::try_new_from_triplets(self.sides.len(), self.sides.len(), &self.entries).ok()
    }

    fn solved_by(&self, factors: &impl Solve<f64>) -> Option<Vec<[f64; SIDES]>> {
        let mut values = Mat::from_fn(self.sides.len(), SIDES, |row, side| self.sides[row][side]);
        factors.solve_in_place(values.as_mut());
        let rows: Vec<_> =
            (0..self.sides.len()).map(|row| std::array::from_fn(|side| values[(row, side)])).collect();
        rows.as_flattened().iter().all(|value: &f64| value.is_finite()).then_some(rows)
    }
}
