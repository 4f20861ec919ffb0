//! What is asked about: the level of a series, or its scale.

use crate::numeric::estimate::Estimate;
use crate::options::choices;

choices! {
    /// What may have changed.
    Aspect for "of" {
        /// Where the values lie.
        Level = "level",
        /// How far they spread around their level, whatever that does.
        Scale = "scale",
    }
}

/// The spread after a change, over that before it.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Ratio {
    /// The Hodges-Lehmann estimate: the median ratio of a later deviation to an earlier one.
    pub value: f64,
    /// Its lower limit.
    pub low: f64,
    /// Its upper limit.
    pub high: f64,
}

impl Ratio {
    /// From the shift of the logarithms and its limits.
    pub(super) fn of_logs(shifts: Estimate<f64>) -> Self {
        let Estimate { value, low, high } = shifts.map(|shift| shift.exp().min(f64::MAX));
        Self { value, low, high }
    }

    /// What it adds to the spread `before` it, with the limits.
    pub(super) fn shifts(self, before: f64) -> Estimate<f64> {
        let Self { value, low, high } = self;
        Estimate { value, low, high }.map(|ratio| (before * (ratio - 1.0)).min(f64::MAX))
    }
}
