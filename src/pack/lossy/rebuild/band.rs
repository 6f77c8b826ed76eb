//! Least squares whose normal equations are banded, by Cholesky's method.

/// A symmetric matrix, of which the diagonal and `width` diagonals below it are kept.
#[derive(Clone, Debug)]
pub struct Band {
    width: usize,
    values: Vec<f64>,
}

/// The lower triangular factor of a [`Band`].
#[derive(Clone, Debug)]
pub struct Factor(Band);

impl Band {
    pub fn new(size: usize, width: usize) -> Self {
        Self { width, values: vec![0.0; size * (width + 1)] }
    }

    fn size(&self) -> usize {
        self.values.len() / (self.width + 1)
    }

    fn place(&self, row: usize, column: usize) -> usize {
        (row + 1) * self.width + column
    }

    /// A row's values before the diagonal, and the column of the first.
    fn left_of(&self, row: usize) -> (usize, &[f64]) {
        let first = row.saturating_sub(self.width);
        (first, &self.values[self.place(row, first)..self.place(row, row)])
    }

    /// `column` is at most `row`.
    pub fn add(&mut self, row: usize, column: usize, value: f64) {
        let at = self.place(row, column);
        self.values[at] += value;
    }

    /// Adds an equation's square. Its terms are in the order of their unknowns.
    pub fn add_equation(&mut self, terms: &[(usize, f64)], weight: f64) {
        for (index, &(row, a)) in terms.iter().enumerate() {
            terms[..=index].iter().for_each(|&(column, b)| self.add(row, column, weight * a * b));
        }
    }

    /// `None` unless the matrix is positive definite.
    pub fn factor(mut self) -> Option<Factor> {
        for row in 0..self.size() {
            let first = row.saturating_sub(self.width);
            for column in first..=row {
                let [a, b] = [row, column].map(|at| &self.values[self.place(at, first)..][..column - first]);
                let known: f64 = a.iter().zip(b).map(|(a, b)| a * b).sum();
                let at = self.place(row, column);
                let left = self.values[at] - known;
                self.values[at] = if column < row {
                    left / self.values[self.place(column, column)]
                } else {
                    (left > 0.0).then(|| left.sqrt())?
                };
            }
        }
        Some(Factor(self))
    }
}

impl Factor {
    pub fn solve<T>(&self, sums: &mut [T])
    where
        T: Copy + std::ops::SubAssign + std::ops::Mul<f64, Output = T>,
    {
        self.solve_with(sums, |_, value| value);
    }

    /// From the last unknown to the first, `settle` may move each, and those before it make up for that.
    pub fn solve_with<T>(&self, sums: &mut [T], mut settle: impl FnMut(usize, T) -> T)
    where
        T: Copy + std::ops::SubAssign + std::ops::Mul<f64, Output = T>,
    {
        let band = &self.0;
        for row in 0..band.size() {
            let (mut sum, (first, factors)) = (sums[row], band.left_of(row));
            sums[first..].iter().zip(factors).for_each(|(known, &factor)| sum -= *known * factor);
            sums[row] = sum * (1.0 / band.values[band.place(row, row)]);
        }
        for row in (0..band.size()).rev() {
            let value = settle(row, sums[row] * (1.0 / band.values[band.place(row, row)]));
            sums[row] = value;
            let (first, factors) = band.left_of(row);
            sums[first..].iter_mut().zip(factors).for_each(|(sum, &factor)| *sum -= value * factor);
        }
    }
}
