//! The options that the engine needs.

use crate::Monitor;
use crate::limits::MIN_LENGTH;

#[derive(Clone, Copy)]
pub(crate) struct Settings<'a> {
    /// The chance of any break in a series that has none.
    pub alpha: f64,
    /// The fewest rows in a piece.
    pub min_size: usize,
    /// Whether pieces may slope.
    pub trend: bool,
    pub confidence_level: f64,
    pub monitor: &'a Monitor,
}

impl Settings<'_> {
    /// The fewest rows in a piece, among `n` in all; none if they are too few to search.
    pub(crate) fn min_size_among(self, n: usize) -> Option<usize> {
        (n >= MIN_LENGTH).then_some(self.min_size.min(n / 2))
    }
}
