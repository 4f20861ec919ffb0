//! What is asked about: the level of a series, its scale, or its tail.

use crate::Result;
use crate::error::{require, require_probability};
use crate::numeric::estimate::Estimate;
use crate::options::choices;

choices! {
    /// What may have changed.
    Aspect for "of" {
        /// Where the values lie.
        Level = "level",
        /// How far they spread around their level, whatever that does.
        Scale = "scale",
        /// The value that only a given share of them pass, such as the 99th percentile.
        Quantile = "quantile",
        /// How closely the values beyond a quantile follow each other: the extremal index θ, which
        /// is 1 for independent values and falls as their clusters grow.
        Clustering = "clustering",
    }
}

/// The quantile of a tail, unless one is given.
pub const DEFAULT_QUANTILE: f64 = 0.95;

impl Aspect {
    /// Refuses a `quantile` that does not suit this aspect.
    pub(super) fn validate(self, quantile: Option<f64>) -> Result<()> {
        let Some(quantile) = quantile else { return Ok(()) };
        let remedy =
            format!("it does not apply to of={self}; pass of='quantile' or of='clustering'");
        require(matches!(self, Self::Quantile | Self::Clustering), "quantile", quantile, remedy)?;
        require_probability("quantile", quantile)
    }
}

/// A quantile or an extremal index on the two sides of a change.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Sides {
    /// Just before it.
    pub before: f64,
    /// From it on.
    pub after: f64,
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
