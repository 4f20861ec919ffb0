//! The numbers that the search in several columns was tuned with, and the reason for each.
//!
//! `benches/calibrate/ablation.md` says what each buys.

crate::tuning::tuning! {
    /// No score lies further out than this many standard deviations. Only those of rare events
    /// would.
    largest_score = 4.0;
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
    /// It costs less by this times the share of the columns with a clear trend, less that with
    /// steps.
    trend_odds = 20.0;
}
