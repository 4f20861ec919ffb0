//! The numbers that the default extremal index was tuned with, and the reason for each.
//!
//! `benches/calibrate/extremal_index.py` scores each against a lower and a higher value.

crate::tuning::tuning! {
    // Slow clusters.

    /// A long run length adds this share of the mean wait between clusters.
    long_run_share = 0.4;
    /// The standard errors by which the estimate must fall at that run length, if nothing else
    /// speaks for slow clusters.
    fall_errors = 2.0;
    /// The share of the values in each tail, for the test of volatility. A smaller one has less
    /// power, and a larger one mixes in the ordinary autocorrelation.
    volatility_share = 0.1;
    /// The longest lag of that test.
    volatility_lags = 12.0;
    /// Its score from which volatility counts as persistent, and fully so at one more. It is high
    /// so that chance moves the estimate of only one other series in a thousand.
    volatility_errors = 3.0;

    // The way to the limit.

    /// The standard errors by which two thresholds' estimates must differ to count.
    drift_errors = 2.5;
    /// The most bias that is allowed for, over the root of the share of values that exceed. That
    /// is its rate where ordinary noise blurs a tail like Student's t₂.
    most_bias = 0.35;
    /// A rise is measured from this many levels below the central one: four times the exceedances.
    rise_levels = 8.0;
}
