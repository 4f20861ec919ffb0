//! Normal equations whose unknowns meet only their neighbours.

/// A symmetric positive definite matrix, as the diagonal and `width - 1` entries left of it.
#[derive(Clone)]
pub(crate) struct Banded {
    width: usize,
    entries: Vec<f64>,
}

impl Banded {
    pub(crate) fn zeros(size: usize, width: usize) -> Self {
        Self { width, entries: vec![0.0; size * width] }
    }

    pub(crate) fn size(&self) -> usize {
        self.entries.len() / self.width
    }

    /// `column` must be at most `row`, and within the band.
    pub(crate) fn add(&mut self, row: usize, column: usize, value: f64) {
        self.entries[row * self.width + row - column] += value;
    }

    pub(crate) fn get(&self, row: usize, column: usize) -> f64 {
        self.entries[row * self.width + row - column]
    }

    /// The sum of two matrices of one size.
    pub(crate) fn plus(&self, other: &Self) -> Self {
        let mut sum = Self::zeros(self.size(), self.width.max(other.width));
        for part in [self, other] {
            for (own, row) in sum.entries.chunks_mut(sum.width).zip(part.entries.chunks(part.width))
            {
                own.iter_mut().zip(row).for_each(|(own, entry)| *own += entry);
            }
        }
        sum
    }

    pub(crate) fn times(&self, factor: f64) -> Self {
        Self {
            width: self.width,
            entries: self.entries.iter().map(|entry| factor * entry).collect(),
        }
    }

    fn left_of(&self, row: usize) -> std::ops::Range<usize> {
        (row + 1).saturating_sub(self.width)..row
    }

    /// The Cholesky factor. An unknown that the data do not determine gets a huge pivot, and so
    /// solves to zero.
    pub(crate) fn factor(mut self) -> Self {
        for row in 0..self.size() {
            let first = self.left_of(row).start;
            for column in first..=row {
                let known: f64 =
                    (first..column).map(|k| self.get(row, k) * self.get(column, k)).sum();
                let (entry, rest) = (self.get(row, column), self.get(row, column) - known);
                self.entries[row * self.width + row - column] = match column == row {
                    false => rest / self.get(column, column),
                    true if rest > 1e-13 * entry => rest.sqrt(),
                    true => 1e100,
                };
            }
        }
        self
    }

    /// The x for which this matrix times x is `right`.
    pub(crate) fn solve(self, mut right: Vec<f64>) -> Vec<f64> {
        let factor = self.factor();
        factor.forward(&mut right);
        factor.backward(&mut right);
        right
    }

    /// Of a factor L: replaces b by the solution of L y = b.
    pub(crate) fn forward(&self, right: &mut [f64]) {
        for row in 0..right.len() {
            let known: f64 = self.left_of(row).map(|k| self.get(row, k) * right[k]).sum();
            right[row] = (right[row] - known) / self.get(row, row);
        }
    }

    /// Of a factor L: replaces y by the solution of Lᵀ x = y, in the first `right.len()` unknowns.
    pub(crate) fn backward(&self, right: &mut [f64]) {
        for row in (0..right.len()).rev() {
            right[row] /= self.get(row, row);
            for k in self.left_of(row) {
                right[k] -= self.get(row, k) * right[row];
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn solves_a_tridiagonal_system() {
        let mut matrix = Banded::zeros(4, 2);
        (0..4).for_each(|row| matrix.add(row, row, 2.0));
        (1..4).for_each(|row| matrix.add(row, row - 1, -1.0));
        let (factor, mut right) = (matrix.factor(), [0.0, 0.0, 0.0, 5.0]);
        factor.forward(&mut right);
        factor.backward(&mut right);
        assert!(right.iter().zip(1..).all(|(x, expected)| (x - f64::from(expected)).abs() < 1e-12));
    }
}
