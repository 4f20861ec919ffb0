//! The tuned constants of the check. `benches/calibrate/streams.py` scores each on both sides.

use crate::tuning::tuning;

tuning! {
    /// Beyond each past deviation, the chance of a larger one falls with this power of its size.
    tail_power = 4.3;
    /// The largest past deviation on each side counts for this share of one, or as the next does.
    /// A single accident should not hide all smaller changes.
    extreme_weight = 0.2;
    /// The deviations of n past commits are widened by the factor 1 + this / n.
    few_commits = 12.0;
    /// A benchmark's noise is drawn to the suite's by this power of their ratio.
    pooling = 0.4;
    /// It moves by at most 1 + this times, since benchmarks can truly differ.
    most_pooling = 0.33;
    /// The standard deviation of how strongly benchmarks feel the machine, around 1.
    sensitivity_spread = 0.5;
    /// A commit's benchmarks have split if their quartiles lie so many times as far apart as usual,
    /// and further than ever before.
    split = 4.0;
    /// The share of `alpha` that goes to what all benchmarks have in common.
    common_share = 0.1;
}
