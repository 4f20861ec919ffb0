//! The numbers that the engine was tuned with, and the reason for each.
//!
//! `benches/calibrate/thresholds.py` simulates the tables of [`jump_threshold`].
//! `benches/calibrate/ablation.md` says what each value of [`Tuning`] buys.

/// The false-alarm rate at which the thresholds were simulated.
pub(crate) const ALPHA: f64 = 0.05;

/// The lengths at which the thresholds were simulated.
const LENGTHS: [f64; 8] = [12.0, 20.0, 40.0, 100.0, 200.0, 1e3, 5e3, 3e4];
/// The deviance that one jump must gain in independent noise.
const INDEPENDENT: [f64; 8] = [3.9, 6.2, 7.8, 8.5, 8.5, 8.4, 9.6, 9.4];
/// The same in persistent noise and in a random walk, where each step is a try of its own.
const WANDERING: [f64; 8] = [8.3, 12.2, 12.3, 11.8, 13.4, 13.3, 15.2, 17.9];

/// The deviance that one jump must gain in `n` rows, beyond the penalties for its two pieces.
pub(super) fn jump_threshold(n: f64, persistence: f64) -> f64 {
    let place = LENGTHS.partition_point(|&length| length < n).clamp(1, LENGTHS.len() - 1);
    let share = (n / LENGTHS[place - 1]).ln() / (LENGTHS[place] / LENGTHS[place - 1]).ln();
    let at = |table: [f64; 8]| {
        table[place - 1] + share.clamp(0.0, 1.0) * (table[place] - table[place - 1])
    };
    let [independent, wandering] = [at(INDEPENDENT), at(WANDERING)];
    #[cfg(feature = "calibrate")]
    let [independent, wandering] = tried().unwrap_or([independent, wandering]);
    independent
        + (persistence / tuning().full_persistence).clamp(0.0, 1.0) * (wandering - independent)
}

/// The two thresholds that the script is trying.
#[cfg(feature = "calibrate")]
fn tried() -> Option<[f64; 2]> {
    use crate::tuning::read;
    Some([read("independent")?, read("wandering")?])
}

crate::tuning::tuning! {
    // The penalties of a shape, in deviance.

    /// From this persistence on, a jump has the threshold of a random walk. Weak but long memory
    /// raises as many false alarms.
    full_persistence = 0.7;
    /// The share of its threshold that each further step between flat pieces pays.
    further_step = 0.25;
    /// The same for each further bend.
    further_bend = 0.5;
    /// What a step must gain over a single line. A weak trend would otherwise often pass for one.
    step_over_line = 5.5;
    /// A bend's threshold over a jump's. Bends at nearby rows are much alike, so there are fewer
    /// tries.
    bend_share = 0.6;
    /// For a slope, so that at most about 5% of flat series of 30 rows get one, and fewer of longer
    /// ones.
    slope = 2.5;
    /// The same for each unit of ln n, as in Schwarz's criterion.
    slope_per_log = 0.7;
    /// The share of that which a slope pays if it bends from another, so that curves are followed.
    bent_slope = 0.6;
    /// For a jump beside a slope, so that a smooth curve is not drawn as a staircase.
    beside_slope = 7.0;
    /// For a jump that takes several rows, which has more shapes to try.
    ramp = 5.0;
    /// The same for each unit of the logarithm of their number, so that a drift is no ramp.
    ramp_per_log = 1.0;
    /// For each unit of ln(n / length) of a piece.
    short_piece = 2.0;
    /// The share of that for the first and the last piece, which helps to find a recent change.
    outer_piece = 0.5;
    /// What a break must gain in addition where there are others. Once a series is known to have
    /// changes, a stricter test costs little power and keeps false ones from joining them.
    among_others = 5.0;
    /// For each unit of ln(1 / α). It is 2 for one χ², and the largest of many has a longer tail.
    tail_slope = 2.3;
    /// The degrees of freedom of a small p-value, for each row of the series.
    tail_degrees = 2.0;
    /// The degrees of freedom of a break's gain, for each row of its shortest piece.
    degrees_per_row = 1.5;
    /// The same, from the rest of the series.
    least_degrees = 5.0;

    // The search. These trade time against the chance of missing the best fit.

    /// The gain, in long-run variances, for which the scan proposes a split or fits a slope.
    scan_threshold = 5.0;
    /// Bounded scores need this many rows, for each unit of ln n, to show a significant change.
    rows_per_log = 4.0;
    /// A fit this far behind in the criterion is given up.
    hopeless = 15.0;
    /// And this much more for each piece of a first proposal, whose false breaks cost it some.
    hopeless_per_piece = 4.0;
    /// Twice as much at so many rows, and so on. The bursts that pass for pieces grow with the
    /// series, and would outweigh a faint change.
    hopeless_rows = 3000.0;

    // Shortcuts for fits with many pieces. `benches/calibrate/shortcuts.py` scores them.

    /// With more, only the neighbours of breaks that went are tested again. Without that, stairs
    /// of 10 rows take 60 times as long; from 16 to 256 it makes no difference.
    many_pieces = 64.0;
    /// One of so many weak breaks stays, if at most that share of all are strong. It saves a third
    /// or more of the time of a heavy-tailed walk.
    thinning = 4.0;
    /// Pieces that are shorter on average are too many for bursts, and get no more slack for
    /// being in a long series. At 10 a saw takes twice as long; with none of that slack, true
    /// changes in t₂ noise are lost.
    rows_per_burst = 20.0;

    // The report.

    /// A ramp is one change if its rows are at most those of its two flanks to this power.
    ramp_power = 0.7;
    /// Flattens the likelihood of a position, whose lines and noise were estimated.
    position_temperature = 1.15;
}

// Sizes and tolerances. Results hardly depend on them.

/// A gain in deviance beyond this leaves no doubt, and need not be known well.
pub(crate) const OVERWHELMING: f64 = 100.0;
/// A position whose loss is this far above the least has no weight.
pub(crate) const NEGLIGIBLE: f64 = 30.0;
/// The most rounds of any iteration.
pub(crate) const ROUNDS: usize = 8;
/// A first proposal with no more pieces than this is always followed up.
pub(crate) const FEW_PIECES: usize = 4;
