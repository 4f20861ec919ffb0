//! The numbers that the default intervals and their warnings were tuned with, and their reasons.
//!
//! `benches/calibrate/bootstrap.py` scores each against a lower and a higher value.

crate::tuning::tuning! {
    /// With fewer hits than this, or fewer misses, too many resamples of a proportion are constant.
    few_hits = 5.0;
    /// A grouped mean is studentized from these degrees of freedom on, which skewed clusters need.
    /// With fewer, the resamples' standard errors come too near 0.
    studentized_degrees = 4.7;
    /// The share of the resamples on their least or greatest value that counts as an atom, if the
    /// values before it are far rarer. Ten times as much always does.
    atom = 0.01;
    /// The bias of a block scheme's variance, over √(block length / n). It is 1 where the length
    /// minimises that variance's mean squared error, and more for an estimated length.
    block_bias = 2.0;

    // The warnings.

    /// The interval of the mean of fewer of a heavy tail's worst rows covers under 90%.
    handful = 20.0;
    /// A χ² with ten or more degrees of freedom passes its mean by this many standard deviations at
    /// most twice in a million times. The margin is for quantiles, whose sums have a longer tail,
    /// and for calls that check many statistics in each of many series.
    spell_deviations = 8.0;
    /// A far autocorrelation is clear beyond this over √n: four standard errors under an AR(1) of 0.8.
    drift_deviations = 10.0;
    /// Below this it stems from a drift or a season that holds under a quarter of the variance.
    least_drift = 0.25;
}
