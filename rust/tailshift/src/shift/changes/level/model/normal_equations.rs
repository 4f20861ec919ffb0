//! One step of reweighted least squares.

use crate::numeric::banded::Banded;

/// The weighted least squares problem for the next step, and the loss before it.
pub(super) struct NormalEquations {
    pub normal: Banded,
    pub right: Vec<f64>,
    pub loss: f64,
}

impl NormalEquations {
    pub(super) fn plus(mut self, other: &Self) -> Self {
        self.right.iter_mut().zip(&other.right).for_each(|(own, other)| *own += other);
        Self { normal: self.normal.plus(&other.normal), loss: self.loss + other.loss, ..self }
    }

    /// Adds a row in which the unknowns from `lowest` on have these `terms`.
    pub(super) fn add_row(&mut self, lowest: usize, terms: &[f64], weight: f64, innovation: f64) {
        for (row, term) in terms.iter().enumerate() {
            self.right[lowest + row] += weight * term * innovation;
            for (column, other) in terms[..=row].iter().enumerate() {
                self.normal.add(lowest + row, lowest + column, weight * term * other);
            }
        }
    }
}
