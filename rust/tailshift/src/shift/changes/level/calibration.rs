//! The numbers that the search for changes in level was tuned with, and the reason for each.
//!
//! `benches/calibrate/ablation.md` says what each buys.

crate::tuning::tuning! {
    // What a jump costs in heavy-tailed noise, in deviance.

    /// For each unit of the logarithm of a jump's squared size, in heavy-tailed noise.
    jump_size = 2.0;
    /// Beyond the largest shock of the noise, that size shrinks by this power of their ratio.
    size_fading = 12.0;
    /// For a ramp, times what a shock of 1 builds up by in its rows, over the degrees of freedom.
    natural_ramp = 50.0;

    // The penalties and limits of the noise.

    /// For the square of the persistence, so that a step in a short series is not read as a walk.
    persistence = 3.0;
    /// For one over the degrees of freedom, so that it is not read as a shock.
    heavy_tail = 8.0;
    /// For each lag beyond the first. It is low, so that long memory is not read as changes.
    lag = 3.0;
    /// Floor on the innovation scale, in median absolute second differences.
    least_scale = 0.4;
    /// A spike is at least this high, in the same unit.
    spike_height = 3.5;
    /// Its neighbours differ by at most this share of its height.
    spike_base = 0.3;

    // The local scale, which averages ln(offset + second difference).

    /// Keeps ties from counting as infinitely calm.
    log_offset = 0.25;
    /// The excess of that average which chance gives in steady noise.
    chance_excess = 0.3;
    /// Its deficit is cut off here, so that a calm stretch is not trusted too far.
    most_calm = 0.6;
    /// A segment whose median second difference is below this is tried with a scale of its own.
    calm_segment = 0.2;
    /// A gap of this many typical steps is a hole, which no curve can be followed across.
    hole = 5.0;
    /// A series is a smooth curve if its squared steps are this many times its squared second
    /// differences.
    smooth_step = 4.0;
    /// The offset flattens the logarithm, so a variance goes with a power above 2.
    variance_power = 3.0;

    // What the search is given.

    /// A step of this many usual ones is huge: 7 standard deviations of normal noise.
    huge_step = 4.0;
    /// A single row this many usual steps out is an excursion, and a rise as large is a huge ramp:
    /// 22 standard deviations. The model's own ramps follow any curve that is smaller.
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
    /// The narrowest mode that counts, in median second differences.
    finest_mode = 0.02;
    /// The standard errors by which ranks within modes must show more autocorrelation to be used.
    clear_modes = 1.5;

    // The search. These trade time against the chance of missing the best fit.

    /// The scan clips values this many standard deviations from their running median.
    scan_clip = 2.5;
    /// The most autocorrelation that the scan allows for. Changes must explain any more.
    scan_persistence = 0.8;
    /// A rise over a few rows is tried as a jump from this squared score on, plus 2 ln n.
    abrupt_score = 2.0;
    /// Noise below this persistence hides no jump, and needs no second start.
    short_memory = 0.5;
    /// Nor does noise below `full_persistence`, if each piece gains this deviance over the null fit.
    clear_gain = 20.0;


    // Shortcuts in long series.

    /// A jump that gains less is dropped untested. That is under half of
    /// what it needs, and above the gain of 95% of the jumps put at a row for no reason.
    faint = 4.0;


    // Rates.

    /// A stay away from a floor is a level of its own if it holds this share of the rows off it.
    longest_stay = 0.25;
    /// A passing event counts as at most this many typical ones.
    highest_event = 4.0;
    /// What each change in a rate must gain in addition. Its long-run variance is an estimate,
    /// whose error grows with the root of the memory; so this does too.
    rate_break = 1.5;
    /// What a single line costs in addition, so that a weak step does not pass for a trend.
    rate_line = 4.0;

    // One of several columns.

    /// A level's score is e / √(e² + c²), where c is this many median sizes of the innovations e.
    /// That is close to their ranks, and needs no sort.
    score_width = 2.0;
    /// A drift of less than this χ² stays in the scores. It may be a weak step that others share.
    weak_drift = 25.0;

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
    /// A ramp's slope must exceed those of its flanks by this many times their difference.
    ramp_steepness = 5.0;
    /// Rows within this share of its height are still at the level of a flank.
    ramp_margin = 0.1;
    /// A step does nearly as well as a trend if its deviance is at most this much higher.
    nearly_step = 3.0;
    /// A trend does nearly as well as the changes if its criterion is at most this much higher.
    nearly_trend = 6.0;
}

// Sizes and tolerances. Results hardly depend on them.

/// The degrees of freedom that are tried, about evenly spaced in their reciprocals' logarithm.
pub(super) const DEGREES: [f64; 8] = [1.0, 1.5, 2.2, 3.2, 5.0, 8.0, 15.0, 40.0];
/// The noise stays just stationary, so that every level is determined.
pub(super) const MOST_PERSISTENT: f64 = 0.9999;
/// A fit ends when a round gains less deviance than this.
pub(super) const TOLERANCE: f64 = 0.2;
/// A long series' noise is fitted on a sample, whose error moves the deviance by at most 1 for each
/// so many rows.
pub(super) const ROWS_PER_ERROR: usize = 64;
/// The most rows that a jump may take. A slower huge ramp is a sloping piece.
pub(super) const WIDEST: usize = 16;
/// The local scale is taken over this many rows on each side.
pub(super) const LOCAL_ROWS: usize = 12;
/// The entropy comes from order statistics this many apart.
pub(super) const SPACING: usize = 3;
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
