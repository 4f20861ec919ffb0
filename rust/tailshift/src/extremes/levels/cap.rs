//! A value at which the extremes pile up, as at a gauge's limit or in a river that runs dry.

use super::recipe::YearPeaks;

/// This many events at the very highest value, and twice as many as at the next, make a cap.
pub(super) const LEAST_TIES: usize = 5;

#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Cap {
    /// Turned like the values.
    pub value: f64,
    /// The annual maxima, or else the events, that reach it.
    pub count: usize,
    /// The mean wait for it that the record shows.
    wait: f64,
}

impl Cap {
    /// It is looked for in the annual maxima if those are `true_years`, and then in the peaks.
    pub(super) fn of(years: &[YearPeaks], true_years: bool) -> Option<Self> {
        let maxima: Vec<f64> = years.iter().filter_map(|year| Some(year.maximum?.0)).collect();
        let total = maxima.len() as f64 + 1.0;
        if let Some((value, count)) = pile(maxima).filter(|_| true_years) {
            return Some(Self { value, count, wait: -1.0 / (-(count as f64) / total).ln_1p() });
        }
        let (value, count) = pile(years.iter().flat_map(|year| &year.peaks).copied().collect())?;
        let exposure: f64 = years.iter().map(|year| year.exposure).sum();
        Some(Self { value, count, wait: exposure / count as f64 })
    }

    /// No smooth curve reaches a cap as often as the record does, so this raises a fitted `level`
    /// to it from the cap's own wait on, less so many standard `errors` of that wait.
    pub(super) fn raise(self, level: f64, wait: f64, errors: f64) -> f64 {
        let from = self.wait * (-errors / (self.count as f64).sqrt()).exp();
        if wait >= from { level.max(self.value) } else { level }
    }
}

/// The highest value and its count, if they make a cap.
pub(super) fn pile(mut values: Vec<f64>) -> Option<(f64, usize)> {
    values.sort_unstable_by(|a, b| b.total_cmp(a));
    let mut ties = values.chunk_by(|a, b| a == b).map(<[f64]>::len);
    let (top, next) = (ties.next()?, ties.next()?);
    (top >= LEAST_TIES && top >= 2 * next).then(|| (values[0], top))
}
