//! The detector's tuned constants. `benches/calibrate/streams.py` scores each on both sides.

use crate::tuning::tuning;

tuning! {
    /// A level's score is u + `curvature` · u³, for a rank u from -1 to 1. Less suits heavy tails,
    /// and more suits light ones and the spread.
    curvature = 0.6;
    /// The sums pass a deviance z² at this times exp(-z² / 2) of the rows, near z² = 18. It gives
    /// normal noise the rate of false alarms that was asked for.
    chances = 0.87;
    /// A sum of k rows is renewed only every k rows, so it may take k to this power times the risk.
    span_power = 0.7;
    /// The share of the false alarms that goes to the spread.
    scale_share = 0.25;
    /// The share that goes to each kind of far run.
    run_share = 0.05;
    /// The cost in deviance of a slow memory of the level. Any memory at lag one lowers it. More
    /// finds weak changes sooner in a young stream, and takes more slow noise for one.
    slow_cost = 9.0;
    /// The likely sum of the spread's correlations. Its memory is faint even where it is long.
    scale_memory = 0.32;
    /// Where the spread has a slow correlation c, sums have heavier tails. Their deviance must then
    /// be 1 + this · c times as large.
    volatility = 5.5;
    /// A step of this deviance is left out of the memory, which would otherwise explain it away.
    likely_step = 11.0;
    /// Fewer pairs of rows than this are not trusted to show a negative memory.
    trusted_pairs = 300.0;
    /// The rows before a change tell of the noise's memory, up to so many of them.
    inherited_rows = 200.0;
    /// A fit waits while a sum is beyond this share of its limit, lest it learn the change.
    brewing = 0.65;
    /// The fences lie so many ranges between the deciles beyond those: 4.6σ in normal noise.
    fence = 1.3;
    /// With n rows that range may be too small by the factor 1 + (this / n)².
    few_rows = 24.0;
    /// Before any far run was seen, the chance that one goes on for another row.
    first_stay = 0.14;
    /// A far row whose innovation ranks below this, from -1 to 1, may be a shock that dies away.
    lasting_rank = 0.6;
    /// A change is abrupt if a step adds this deviance to a line. In a drift it must add twice that.
    abrupt = 12.0;
    /// A change can be gradual only if a line explains this share of what the step does.
    line_share = 0.4;
}
