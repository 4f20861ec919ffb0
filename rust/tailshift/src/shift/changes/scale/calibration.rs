//! The numbers that the search for changes in scale was tuned with, and the reason for each.
//!
//! `benches/calibrate/ablation.md` says what each buys.

crate::tuning::tuning! {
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
    /// What each change in scale must gain in addition. Steps imitate spells of volatility well,
    /// and the scores are skewed.
    scale_break = 2.0;
    /// A ratio's variance is raised by this factor, because the levels and the position were
    /// estimated too. Skewed noise needs all of it.
    ratio_allowance = 1.35;
    /// The variance around a change is drawn towards the series' with the weight of so many rows.
    pooled_rows = 20.0;

}
