//! Every number that the default return level was tuned with, and the reason for it.
//!
//! `benches/calibrate/return_levels.py` scores each against a lower and a higher value.

/// The length of record for which the rates below hold. A longer one can afford a higher
/// threshold, so its peaks grow as the root of its length.
pub(super) const USUAL_YEARS: f64 = 50.0;
/// A shorter record is cut into as many windows, and gives as many peaks, as one of this length.
pub(super) const LEAST_YEARS: f64 = 5.0;

crate::tuning::tuning! {
    // Events.

    /// Exceedances within one such window, a week, are one event. Shorter ones count a spell of
    /// high volatility as many events, and longer ones join unrelated storms.
    windows_per_year = 52.0;
    /// The share of the windows that pass the level at which events are told apart.
    busy_share = 0.2;
    /// The peaks that are fitted.
    peaks_per_year = 8.0;
    /// With fewer events a year, they are whole seasons, and tell no more than the annual maxima.
    least_events_per_year = 3.0;
    /// The share of the annual maxima, the lowest, of which only the rank counts. A drought year
    /// says nothing of floods, and would bend the tail.
    censored_share = 0.1;

    // The check of the peaks against the annual maxima.

    /// The deviance of the annual maxima under the peaks' law, beyond which the peaks are not used.
    /// Events that cluster in years of storms or of high volatility seldom reach it.
    plain_misfit = 16.0;
    /// A short record shows a mixture less plainly. This deviance is enough...
    slight_misfit = 5.0;
    /// ...if the peaks also raise the 100-year level by this many scales of the annual maxima.
    overshoot = 2.0;
    /// `censored_share` for a mixture, where the lowest years may lack the great flood.
    mixed_censored_share = 0.5;

    // The penalties on the shape.

    /// Of the first fit, about 0. Measured tails seldom have a shape beyond twice this.
    shape_spread = 0.25;
    /// The annual maxima's shape is expected this far above the peaks', because joining
    /// exceedances into events thins out the lowest peaks.
    drift = 0.04;
    /// The shape towards which a tail may turn beyond the record, as where a rare second kind of
    /// storm takes over. Daily rain has about this one.
    typical_shape = 0.15;
    /// The most by which the shape turns, in a record of the usual length or less. So a plainly
    /// bounded tail keeps a narrow interval.
    hidden_turn = 0.2;
    /// The spread of the penalty towards the turned shape, times the root of the number of values.
    /// At 1 it would have about the weight of the data.
    turn_spread = 0.4;

    // The estimate.

    /// The weight of the first fit to the peaks, where that of the annual maxima has 1.
    peaks_weight = 1.0;
    /// The same for the fit with the turned shape.
    typical_weight = 0.3;
}
