//! Every number that the search for changes was tuned with, and the reason for it.
//!
//! `benches/calibrate/thresholds.py` simulates the tables of [`jump_threshold`].
//! `benches/calibrate/tuning.py` scores each value of [`Tuning`] against a lower and a higher one.

/// The false-alarm rate at which the thresholds were simulated.
pub(super) const ALPHA: f64 = 0.05;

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
    /// A bend's threshold over a jump's. Bends at nearby rows are much alike, so there are fewer tries.
    bend_share = 0.6;
    /// For a slope, so that at most about 5% of flat series of 30 rows get one, and fewer of longer ones.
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
    /// For each unit of the logarithm of a jump's squared size, in heavy-tailed noise.
    jump_size = 2.0;
    /// Beyond the largest shock of the noise, that size shrinks by this power of their ratio.
    size_fading = 12.0;
    /// For a ramp, times what a shock of 1 builds up by in its rows, over the degrees of freedom.
    natural_ramp = 50.0;
    /// For each unit of ln(n / length) of a piece.
    short_piece = 2.0;
    /// The share of that for the first and the last piece, which helps to find a recent change.
    outer_piece = 0.5;
    /// What a break must gain in addition where there are others. Once a series is known to have
    /// changes, a stricter test costs little power and keeps false ones from joining them.
    among_others = 5.0;
    /// For each unit of skewness over √length: the Cornish-Fisher term at a typical threshold.
    skewness = 30.0;
    /// For each unit of ln(1 / α). It is 2 for one χ², and the largest of many has a longer tail.
    tail_slope = 2.3;
    /// The degrees of freedom of a small p-value, for each row of the series.
    tail_degrees = 2.0;
    /// The degrees of freedom of a break's gain, for each row of its shortest piece.
    degrees_per_row = 1.5;
    /// The same, from the rest of the series.
    least_degrees = 5.0;

    // The penalties and limits of the noise.

    /// For the square of the persistence, so that a step in a short series is not read as a walk.
    persistence = 3.0;
    /// For one over the degrees of freedom, so that it is not read as a shock.
    heavy_tail = 8.0;
    /// For each lag beyond the first. It is low, so that long memory is not read as changes.
    lag = 3.0;
    /// The least scale, in typical kinks.
    least_scale = 0.4;
    /// A spike is at least this high, in typical kinks.
    spike_height = 3.5;
    /// Its neighbours differ by at most this share of its height.
    spike_base = 0.3;

    // The local scale, which averages ln(offset + kink).

    /// Keeps ties from counting as infinitely calm.
    kink_offset = 0.25;
    /// A kink counts as at most this many times the typical one, or those around it, so that a jump
    /// is no volatile stretch.
    largest_kink = 4.0;
    /// The excess of that average which chance gives in steady noise.
    chance_excess = 0.3;
    /// Its deficit is cut off here, so that a calm stretch is not trusted too far.
    most_calm = 0.6;
    /// A segment whose typical kink is below this is tried with a scale of its own.
    calm_segment = 0.2;
    /// A gap of this many typical steps is a hole, which no curve can be followed across.
    hole = 5.0;
    /// A series is a smooth curve if its squared steps are this many times its squared kinks.
    smooth_step = 4.0;
    /// The offset flattens the logarithm, so a variance goes with a power above 2.
    variance_power = 3.0;

    // What the search is given.

    /// A step of this many usual ones is huge: 7 standard deviations of normal noise.
    huge_step = 4.0;
    /// A single row this many usual steps out is an excursion, and a rise as large is a passage: 22
    /// standard deviations. The model's own ramps follow any curve that is smaller.
    far_out = 12.0;

    // The scale of ranks.

    /// The penalty for a law that is read off the values.
    ranks = 8.0;
    /// The same for each row. The values keep their place unless a t law plainly misfits.
    ranks_per_row = 0.15;
    /// Ranks may not blur a piece whose values would lie together with less than this chance.
    plain_piece = 1e-5;
    /// The least scale of the innovations, over that of the ranks. Any monotone curve is a perfect
    /// line in ranks, which must not count as a perfect fit.
    least_rank_scale = 0.25;
    /// The narrowest mode that counts, in typical kinks.
    finest_mode = 0.02;
    /// The standard errors by which ranks within modes must show more autocorrelation to be used.
    clear_modes = 1.5;
    /// The χ² from which a cosine of the ranks helps to place a change.
    clear_cosine = 10.0;

    // The search. These trade time against the chance of missing the best fit.

    /// The gain, in long-run variances, for which the scan proposes a split or fits a slope.
    scan_threshold = 5.0;
    /// The scan clips values this many standard deviations from their running median.
    scan_clip = 2.5;
    /// The most autocorrelation that the scan allows for. Changes must explain any more.
    scan_persistence = 0.8;
    /// A rise over a few rows is tried as a jump from this squared score on, plus 2 ln n.
    abrupt_score = 2.0;
    /// Noise below this persistence hides no jump, and needs no second start. Nor does noise below
    /// `full_persistence` around breaks that clearly gain.
    short_memory = 0.5;
    /// The deviance a piece must gain over the plain fit for that start to be needless too.
    clear_gain = 20.0;
    /// A fit this far behind in the criterion is given up.
    hopeless = 15.0;
    /// And this much more for each piece of a first proposal, whose false breaks cost it some.
    hopeless_per_piece = 4.0;
    /// Twice as much at so many rows, and so on. The bursts that pass for pieces grow with the series,
    /// and would outweigh a faint change.
    hopeless_rows = 3000.0;
    /// Fits this close in the criterion do about as well as each other.
    near = 6.0;
    /// A partial shape is given up this many of the dearest breaks behind.
    beam_reach = 1.3;

    // Shortcuts in long series. `benches/calibrate/long_series.py` scores them.

    /// A jump among over `SAMPLE` rows that gains less is dropped untested. That is under half of
    /// what it needs, and above the gain of 95% of the jumps put at a row for no reason.
    faint = 4.0;
    /// A jump that moves by less than the shorter of its pieces over this leaves the fit as it is.
    rows_per_nudge = 500.0;

    // The report.

    /// A series wanders if it is worth fewer independent values than this.
    wander_worth = 15.0;
    /// It must also be this persistent, as any short series would otherwise.
    wander_persistence = 0.75;
    /// The share of the series' variance that a tested bend must explain for the eye to see it.
    visible_bend = 0.001;
    /// The same for a turning point of a series that wanders, which has them at every scale.
    visible_turn = 0.007;
    /// A turning point must also explain this many variances of one innovation.
    turn_over_noise = 10.0;
    /// Turning points lie at least this share of the series apart, so that they stay few.
    closest_turns = 0.05;
    /// A ramp is one change if its rows are at most those of its two flanks to this power.
    ramp_power = 0.7;
    /// Its slope must also exceed theirs by this many times their difference.
    ramp_steepness = 5.0;
    /// Rows within this share of its height are still at the level of a flank.
    ramp_margin = 0.1;
    /// A step does nearly as well as a trend if its deviance is at most this much higher.
    nearly_step = 3.0;
    /// Flattens the likelihood of a position, whose lines and noise were estimated.
    position_temperature = 1.15;
}

// Sizes and tolerances. Results hardly depend on them.

/// The degrees of freedom that are tried, about evenly spaced in their reciprocals' logarithm.
pub(super) const DEGREES: [f64; 8] = [1.0, 1.5, 2.2, 3.2, 5.0, 8.0, 15.0, 40.0];
/// The noise stays just stationary, so that every level is determined.
pub(super) const MOST_PERSISTENT: f64 = 0.9999;
/// A larger dispersion comes from ties, at which the estimate breaks down.
pub(super) const MOST_DISPERSION: f64 = 3.0;
/// A fit ends when a round gains less deviance than this.
pub(super) const CONVERGED: f64 = 0.2;
/// The same for noise that is fitted on a sample, whose own error is larger than this.
pub(super) const SAMPLE_CONVERGED: f64 = 12.0 * CONVERGED;
/// That error moves a long series' deviance by at most 1 for each so many rows.
pub(super) const ROWS_PER_ERROR: usize = 64;
/// A gain in deviance beyond this leaves no doubt, and need not be known well.
pub(super) const OVERWHELMING: f64 = 100.0;
/// A position whose loss is this far above the least has no weight.
pub(super) const NEGLIGIBLE: f64 = 30.0;
/// The most rounds of any iteration.
pub(super) const ROUNDS: usize = 8;
/// Noise and medians are estimated from about this many rows.
pub(super) const SAMPLE: usize = 4096;
/// The most rows that a jump may take. A slower passage is a sloping piece.
pub(super) const WIDEST: usize = 16;
/// The local scale is taken over this many rows on each side.
pub(super) const LOCAL_ROWS: usize = 12;
/// The entropy comes from order statistics this many apart.
pub(super) const SPACING: usize = 3;
/// The cosines of the ranks that may help to place a change: two for each of five modes.
pub(super) const COSINES: usize = 10;
/// A piece is tried for new breaks at this many evenly spread rows.
pub(super) const GRID: usize = 8;
/// And the whole series at this many of the scan's strongest splits.
pub(super) const STRONGEST: usize = 16;
/// The partial shapes that are followed, of each of the four kinds.
pub(super) const BEAM_WIDTH: usize = 5;
/// A bend may follow this many of those that end flat, and as many that end sloping.
pub(super) const PARENTS: usize = 2;
/// The most modes that are ranked apart.
pub(super) const MOST_MODES: usize = 4;
/// Whether they are is judged by the autocorrelations up to this lag.
pub(super) const MODE_LAGS: usize = 4;
/// A first proposal with no more pieces than this is always followed up.
pub(super) const FEW_PIECES: usize = 4;

/// About [`SAMPLE`] evenly spread values.
pub(super) fn thinned(x: &[f64]) -> impl Iterator<Item = f64> + Clone {
    x.iter().copied().step_by((x.len() / SAMPLE) | 1)
}
