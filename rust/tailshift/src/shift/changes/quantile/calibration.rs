//! The numbers that the search for changes in a quantile was tuned with, and the reason for each.
//!
//! A *mean gap* is 1 / p rows, where p is the share of the values beyond the quantile.
//! `benches/calibrate/ablation.md` says what each value of [`Tuning`] buys.

crate::tuning::tuning! {
    /// The rows that an exceedance covers, in mean gaps. Longer covers join more of a burst into one
    /// event, and leave less of a series of independent values uncovered.
    cover = 0.4;
    /// The shortest segment, in mean gaps. A shorter stretch of high values is a burst.
    shortest_segment = 2.5;
    /// A stretch is cut into so many windows to measure its dispersion. Fewer see more of a long
    /// memory, and measure it less well.
    windows = 20.0;
    /// The likeliest split takes some true dispersion with it. The test puts that back, up to this
    /// factor, beyond which a large step would hide itself.
    dispersion_return = 1.5;
    /// What the fit to cells must gain to win. Misfits are noisy, and must not overturn a weak step.
    rival_lead = 5.0;
    /// A fit whose check loss is this many times its rival's has lost, whatever their misfits.
    plain_loss = 2.0;

}

/// With fewer values beyond a quantile, not even the largest step is significant.
pub(super) const FEWEST_EXCEEDANCES: usize = 10;
