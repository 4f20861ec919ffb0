//! The numbers that the models of scale, of rates and of several columns were tuned with, and their reasons.
//!
//! `scale_and_columns.py` and `rates.py` in `benches/calibrate` score each beside other values.

crate::tuning::tuning! {
    /// Bounded scores need this many rows, for each unit of ln n, to show a significant change.
    rows_per_log = 4.0;

    // Scale.

    /// The centre minimises e² / (e² + c²), where c is this many median sizes of e. At 1.7 that is
    /// closest to a squared rank; less suits skewed noise better.
    loss_width = 1.3;
    /// A piece is measured from its own centre if that is this many median sizes from the series'.
    off_centre = 0.1;
    /// A deviation's score is its rank to this power. At 2, Mood's, it is the best for t₂ noise.
    rank_power = 2.0;
    /// The share of the recent scores' average that is kept from row to row. It suits volatility
    /// that lasts for ten or twenty rows, as that of daily returns does.
    kept = 0.85;
    /// Each fitted level lowers the estimate of the memory by about this over n.
    memory_bias = 10.0;
    /// The test adds this over √n to the memory, which a short series hardly shows.
    test_margin = 0.5;
    /// The test puts back half of the memory that its step took, but at most this over n.
    test_return = 60.0;
    /// In a short series the estimate of the memory is mostly noise. The test draws it towards this,
    usual_memory = 0.25;
    /// and halfway at so many rows.
    memory_rows = 50.0;
    /// What each change in scale must gain in addition. Steps imitate spells of volatility well.
    scale_break = 1.0;
    /// A ratio's variance is raised by this factor, because the levels and the position were
    /// estimated too. Skewed noise needs all of it.
    ratio_allowance = 1.35;
    /// The variance around a change is drawn towards the series' with the weight of so many rows.
    pooled_rows = 20.0;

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

    // Several columns.

    /// A level's score is e / √(e² + c²), where c is this many median sizes of the innovations e.
    /// That is close to their ranks, and needs no sort.
    score_width = 2.0;
    /// No score lies further out than this many standard deviations. Only those of rare events would.
    largest_score = 4.0;
    /// A drift of less than this χ² stays in the scores. It may be a weak step that others share.
    weak_drift = 25.0;
    /// The columns' correlations shrink as if so many independent rows a column had been added.
    shrinking_rows = 1.0;
    /// They shrink by at least this, so that columns which nearly repeat each other do not make
    /// their rounding errors count.
    least_shrinkage = 0.05;
    /// The rows in each of the blocks whose sums show what chance gives. Longer ones see more of a
    /// memory that the columns share, and are fewer.
    block_rows = 12.0;
    /// Of many columns' intervals some miss. Two count as one change if the gap between them, over
    /// the wider one's width plus `min_size`, is at most this times ln(columns with a change).
    merge_slack = 0.33;
    /// What a single line costs beyond a joint change. Without it a weak step would often pass for
    /// a trend, and with much more a weak trend for a step.
    joint_line = 8.0;
    /// It costs less by this times the share of the columns with a clear trend, less that with steps.
    trend_odds = 20.0;
}
