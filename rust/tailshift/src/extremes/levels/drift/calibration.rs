//! The tuned constants of a drift. `benches/calibrate/drift.py` scores them.

use crate::tuning::tuning;

tuning! {
    /// The peaks of each year that the drift is fitted to. More measure it better, and assume more
    /// boldly that the lesser ones drift as the highest do.
    drift_peaks = 8.0;
    /// A peak is the highest value within so many years on each side: a week.
    peak_reach = 0.0192;
    /// The limits of ratios and changes also span a fit in which only so many peaks a year drift.
    guard_peaks = 4.0;
    /// In that fit the lesser peaks stay where they are, unless its log-likelihood then lags by more.
    guard_lag = 20.0;
    /// The cost in log-likelihood of each further slope. It is twice Akaike's, because the peaks of
    /// a year overstate their evidence.
    slope_cost = 2.0;
    /// The share by which the correlation between neighbouring years is raised. With none,
    /// spells of wet years pass for a drift too often.
    memory_margin = 0.5;
    /// The standard deviation of the penalty on the shape.
    drift_shape_spread = 0.25;
}
