//! The numbers that the search for changes in clustering was tuned with, and the reason for each.
//!
//! A *mean gap* is 1 / p rows, where p is the share of the values beyond the quantile.
//! `benches/calibrate/ablation.md` says what each value of [`Tuning`] buys.

crate::tuning::tuning! {
    /// The gap, in mean gaps, over which an exceedance stops belonging to the one before. A longer
    /// one sees looser clusters, and takes more independent values for clusters.
    cluster_reach = 0.06;
    /// A gap of so many mean gaps ends a spell. Shorter ones leave neighbouring spells dependent.
    spell_gap = 0.5;
    /// A spell's score grows only logarithmically beyond this many gaps, so that one long burst is
    /// no change.
    largest_spell = 3.0;
    /// One threshold for all is tried too, if it leaves each stretch this part of its exceedances.
    least_part = 0.25;
    /// What a break need gain less than the engine asks. The scores' variance includes any change,
    /// and the search would else be far stricter than the test.
    spell_rebate = 2.5;
}

/// With fewer values beyond the quantile, only the very largest change could be significant.
pub(super) const FEWEST_EXCEEDANCES: usize = 30;
/// The fewest spells in a segment.
pub(super) const FEWEST_SPELLS: usize = 4;
