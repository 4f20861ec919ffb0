//! The values that one fit is made to.

use crate::{Error, Result};

/// The fewest values that are fitted.
pub(super) const MIN_VALUES: usize = 5;
/// The fewest distinct ones among them.
const MIN_DISTINCT: usize = 3;
/// What the values are called, and what helps if they are too few.
const PEAKS: [&str; 2] = [
    "independent extreme event(s)",
    "a high threshold leaves few, and a low one or a long run_length joins them",
];
const MAXIMA: [&str; 2] = [
    "usable annual maxima",
    "a year that ties at the lowest value gives none, and nor does one that is mostly missing, \
     whose peaks the default method can use",
];

/// Peaks or annual maxima, as excesses between 0 and 1, so that no fit depends on their unit.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Sample {
    pub origin: f64,
    /// From the origin to the highest value.
    pub span: f64,
    pub excesses: Vec<f64>,
    /// For annual maxima, the share of its year that each is the maximum of. Empty for peaks.
    pub covers: Vec<f64>,
    /// The years in which nothing passed the origin; for peaks, nothing else.
    pub quiet_years: f64,
}

impl Sample {
    /// Those of the `peaks` of so many `years` that lie above `threshold`.
    pub(super) fn of_peaks(peaks: &[f64], threshold: f64, years: f64) -> Result<Self> {
        let above = peaks.iter().copied().filter(|&peak| peak > threshold).collect();
        Self::new(above, threshold, Vec::new(), years, PEAKS)
    }

    /// The maximum and the cover of each year. Of a maximum at or below `censor`, only that counts.
    pub(super) fn of_maxima(maxima: &[(f64, f64)], censor: f64) -> Result<Self> {
        let (above, below): (Vec<_>, Vec<_>) = maxima.iter().partition(|year| year.0 > censor);
        let (values, covers): (Vec<f64>, Vec<f64>) = above.into_iter().unzip();
        let lowest = values.iter().copied().fold(f64::INFINITY, f64::min);
        let quiet_years = below.iter().map(|year: &(f64, f64)| year.1).sum();
        let origin = if censor.is_finite() { censor } else { lowest };
        Self::new(values, origin, covers, quiet_years, MAXIMA)
    }

    fn new(
        mut values: Vec<f64>,
        origin: f64,
        covers: Vec<f64>,
        quiet_years: f64,
        [noun, remedy]: [&str; 2],
    ) -> Result<Self> {
        let (count, mut distinct) = (values.len(), Vec::new());
        for value in &values {
            if distinct.len() < MIN_DISTINCT && !distinct.contains(value) {
                distinct.push(*value);
            }
        }
        if count < MIN_VALUES {
            return Err(Error::Unsuitable(format!(
                "the record has {count} {noun}, and a fit needs at least {}; {remedy}",
                MIN_VALUES
            )));
        }
        if distinct.len() < MIN_DISTINCT {
            return Err(Error::Unsuitable(format!(
                "the extremes take only {} distinct value(s), as at a gauge's limit or after \
                 coarse rounding, so they show no tail to fit",
                distinct.len()
            )));
        }
        let span = values.iter().copied().fold(origin, f64::max) - origin;
        values.iter_mut().for_each(|value| *value = (*value - origin) / span);
        Ok(Self { origin, span, excesses: values, covers, quiet_years })
    }

    pub(super) fn len(&self) -> usize {
        self.excesses.len()
    }

    pub(super) fn is_peaks(&self) -> bool {
        self.covers.is_empty()
    }
}

/// A threshold that about `count` of the `values` pass, midway between two distinct ones so that
/// it splits no tie. If all must pass, it is `floor`.
pub(super) fn threshold_for(values: &[f64], count: usize, floor: f64) -> f64 {
    if count == 0 || count >= values.len() {
        return floor;
    }
    let last = *values.to_vec().select_nth_unstable_by(count - 1, |a, b| b.total_cmp(a)).1;
    let others =
        |keep: fn(&f64, &f64) -> bool| values.iter().copied().filter(move |v| keep(v, &last));
    match (others(f64::lt).reduce(f64::max), others(f64::gt).reduce(f64::min)) {
        (Some(below), _) => below.midpoint(last),
        (None, Some(above)) if !floor.is_finite() => last.midpoint(above),
        (None, _) => floor,
    }
}
