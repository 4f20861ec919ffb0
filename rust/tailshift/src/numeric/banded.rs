//! Normal equations whose unknowns meet only their neighbours.

use std::array::from_fn;
use std::hint::black_box;
use std::ops::Range;

use rayon::prelude::*;

use super::hardware::widest;

/// An unknown whose pivot is a lesser share of its diagonal is not determined by the data.
const UNDETERMINED: f64 = 1e-13;
const HUGE_PIVOT: f64 = 1e100;
/// So many right sides are solved for at once. Their sums fill the vector registers.
const PANEL: usize = 32;
type Panel = [f64; PANEL];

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

    fn left_of(&self, row: usize) -> Range<usize> {
        (row + 1).saturating_sub(self.width)..row
    }

    /// The Cholesky factor. An unknown that the data do not determine gets a huge pivot, and so
    /// solves to zero.
    pub(crate) fn factor(self) -> Self {
        if self.width >= self.size().max(2 * PANEL) {
            return self.factor_by_panels();
        }
        self.factor_by_entries()
    }

    fn factor_by_entries(mut self) -> Self {
        for row in 0..self.size() {
            let first = self.left_of(row).start;
            for column in first..=row {
                let known: f64 =
                    (first..column).map(|k| self.get(row, k) * self.get(column, k)).sum();
                let (entry, rest) = (self.get(row, column), self.get(row, column) - known);
                self.entries[row * self.width + row - column] = if column == row {
                    pivot(entry, rest)
                } else {
                    rest / self.get(column, column)
                };
            }
        }
        self
    }

    /// The same bits for a dense matrix. Each thread takes a panel of rows as far as the factor is known.
    fn factor_by_panels(mut self) -> Self {
        let size = self.size();
        for known in (0..size).step_by(PANEL * rayon::current_num_threads()) {
            let begin = |start: usize| {
                let rows = start..size.min(start + PANEL);
                let entry = |row, column| {
                    if (column..rows.end).contains(&row) { self.get(row, column) } else { 0.0 }
                };
                let lanes = |column| from_fn(|lane| entry(start + lane, column));
                let mut panel: Vec<Panel> = (0..rows.end).map(lanes).collect();
                self.forward_panel(&mut panel, 0..known);
                (rows, panel)
            };
            let starts =
                (known..size).into_par_iter().step_by(PANEL).take(rayon::current_num_threads());
            for (rows, mut panel) in starts.map(begin).collect::<Vec<_>>() {
                self.forward_panel(&mut panel, known..rows.start);
                self.finish_rows(rows, panel);
            }
        }
        self
    }

    /// Stores these `rows` of the factor, from their `panel`, which is solved up to their first.
    fn finish_rows(&mut self, rows: Range<usize>, mut panel: Vec<Panel>) {
        for (own, column) in rows.clone().enumerate() {
            let known = weighted_sum(panel[..column].iter().map(|lanes| lanes[own]), &panel);
            let rest: Panel = from_fn(|lane| panel[column][lane] - known[lane]);
            let pivot = pivot(panel[column][own], rest[own]);
            panel[column] = from_fn(|lane| if lane == own { pivot } else { rest[lane] / pivot });
        }
        for (lane, row) in rows.enumerate() {
            let entries = self.entries[row * self.width..][..=row].iter_mut().rev();
            entries.zip(&panel).for_each(|(entry, lanes)| *entry = lanes[lane]);
        }
    }

    /// [`Self::forward`] in these `rows`, for a right side in each lane, with the same bits.
    fn forward_panel(&self, right: &mut [Panel], rows: Range<usize>) {
        for row in rows {
            let columns = self.left_of(row);
            let entries = self.entries[row * self.width + 1..][..columns.len()].iter().rev();
            let (known, pivot) =
                (weighted_sum(entries.copied(), &right[columns]), self.get(row, row));
            right[row] = from_fn(|lane| (right[row][lane] - known[lane]) / pivot);
        }
    }

    /// The same for right sides that lie one after another, on all threads.
    pub(crate) fn forward_each(&self, rights: &mut [f64]) {
        let size = self.size();
        rights.par_chunks_mut(PANEL * size).for_each(|rights| {
            let lanes = |row| from_fn(|lane| rights.get(lane * size + row).copied().unwrap_or(0.0));
            let mut panel: Vec<Panel> = (0..size).map(lanes).collect();
            self.forward_panel(&mut panel, 0..size);
            for (lane, right) in rights.chunks_mut(size).enumerate() {
                right.iter_mut().zip(&panel).for_each(|(value, lanes)| *value = lanes[lane]);
            }
        });
    }

    /// Of a factor: the first unknown that is not determined. A positive definite matrix has none.
    pub(crate) fn undetermined(&self) -> Option<usize> {
        (0..self.size()).find(|&row| self.get(row, row) == HUGE_PIVOT)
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

/// The factor's diagonal, from the matrix's `entry` and the `rest` that earlier unknowns leave of it.
fn pivot(entry: f64, rest: f64) -> f64 {
    if rest > UNDETERMINED * entry { rest.sqrt() } else { HUGE_PIVOT }
}

fn weighted_sum(weights: impl Iterator<Item = f64>, panels: &[Panel]) -> Panel {
    widest(
        #[inline(always)]
        || {
            let mut sum = [-0.0; PANEL];
            for (weight, panel) in weights.zip(panels) {
                for lane in 0..PANEL {
                    sum[lane] += weight * panel[lane];
                }
            }
            // Unless the sums pass through memory, the compiler takes their lanes apart.
            black_box(sum)
        },
    )
}

/// Solves `N` systems at once, each in its own lane, and leaves their solutions in `right`. One alone
/// would spend its time waiting for divisions. Each row of `matrix` has the diagonal and the entries
/// left of it, and is overwritten by the factors L and 1 / D of L D Lᵀ.
pub(crate) fn solve_side_by_side<const N: usize, const WIDTH: usize>(
    matrix: &mut [[[f64; N]; WIDTH]],
    right: &mut [[f64; N]],
) {
    let less = |a: [f64; N], b: [f64; N], c: [f64; N]| from_fn(|lane| a[lane] - b[lane] * c[lane]);
    for row in 0..matrix.len() {
        let (mut own, diagonal) = (matrix[row], matrix[row][0]);
        for back in (1..WIDTH).rev().filter(|&back| back <= row) {
            let (entry, above) = (own[back], &matrix[row - back]);
            own[back] = from_fn(|lane| entry[lane] * above[0][lane]);
            own[0] = less(own[0], entry, own[back]);
            for nearer in 1..back {
                own[nearer] = less(own[nearer], entry, matrix[row - nearer][back - nearer]);
            }
            right[row] = less(right[row], own[back], right[row - back]);
        }
        let is_determined = |lane: usize| own[0][lane] > UNDETERMINED * diagonal[lane];
        own[0] = from_fn(|lane| if is_determined(lane) { own[0][lane].recip() } else { 0.0 });
        matrix[row] = own;
    }
    for row in (0..matrix.len()).rev() {
        let mut own = from_fn(|lane| right[row][lane] * matrix[row][0][lane]);
        for ahead in (1..WIDTH).filter(|ahead| row + ahead < matrix.len()) {
            own = less(own, matrix[row + ahead][ahead], right[row + ahead]);
        }
        right[row] = own;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lanes_agree_with_single_systems() {
        let entry = |row: usize, back: usize, lane: usize| match back {
            0 => 9.0 + lane as f64,
            _ => ((7 * row + 3 * back + lane) as f64).sin(),
        };
        let mut matrix: Vec<[[f64; 2]; 4]> =
            (0..9).map(|row| from_fn(|back| from_fn(|lane| entry(row, back, lane)))).collect();
        let mut right: Vec<[f64; 2]> = (0..9).map(|row| [f64::from(row); 2]).collect();
        solve_side_by_side(&mut matrix, &mut right);
        for lane in 0..2 {
            let mut single = Banded::zeros(9, 4);
            for (row, back) in
                (0..9).flat_map(|row| (0..4.min(row + 1)).map(move |back| (row, back)))
            {
                single.add(row, row - back, entry(row, back, lane));
            }
            let expected = single.solve((0..9).map(f64::from).collect());
            assert!(right.iter().zip(expected).all(|(own, x)| (own[lane] - x).abs() < 1e-12));
        }
    }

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

    #[test]
    fn panels_give_the_bits_of_single_entries() {
        let size = 2 * PANEL + 5;
        let x = crate::simulate::ar1(size * size, 0.5, 4.0, 1).unwrap();
        // The last unknown repeats the first, and so is not determined.
        let column = |number: usize| &x[number % (size - 1) * size..][..size];
        let mut matrix = Banded::zeros(size, size);
        for (row, other) in (0..size).flat_map(|row| (0..=row).map(move |other| (row, other))) {
            matrix.add(row, other, crate::numeric::summary::dot(column(row), column(other)));
        }
        let factor = matrix.clone().factor_by_panels();
        assert_eq!(factor.entries, matrix.factor_by_entries().entries);
        let (mut together, mut alone) = (x.clone(), x);
        factor.forward_each(&mut together);
        alone.chunks_mut(size).for_each(|right| factor.forward(right));
        assert_eq!(together, alone);
    }
}
