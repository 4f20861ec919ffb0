//! The options of the test for one shift.

use crate::error::{require, require_between, require_probability};
use crate::limits::MAX_LENGTH;
use crate::options::{choices, options};
use crate::shift::Aspect;
use crate::{Alternative, At, Cycles, Result, Window};

choices! {
    /// The test statistic.
    ShiftMethod for "method" {
        /// Hodges-Lehmann, or Wilcoxon where ties would spoil it.
        Auto = "auto",
        /// The median of the differences across the split.
        HodgesLehmann = "hodges_lehmann",
        /// The cumulative sum of ranks.
        Wilcoxon = "wilcoxon",
        /// The cumulative sum of values, which is not robust.
        Cusum = "cusum",
        /// The cumulative sum of the squared ranks of the deviations. It is the test of scale.
        Mood = "mood",
        /// The cumulative sum of the values beyond a quantile. It is the test of a quantile.
        Exceedances = "exceedances",
        /// The cumulative sum of how far apart those values lie. It is the test of clustering.
        Gaps = "gaps",
    }
}

/// How the long-run standard deviation σ is estimated.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum BlockRule {
    /// By an autoregression of the series with its estimated shift removed. More powerful than the
    /// published rules, and a large shift cannot hide itself by inflating σ.
    Auto,
    /// The blocks of Dehling, Fried and Wendler (2015), of a length l that follows the lag-one
    /// autocorrelation.
    Adaptive,
    /// The same blocks, of length l = floor((3n)^(1/3) + 1).
    Fixed,
    /// The same blocks, of this length l.
    Length(usize),
}

options! {
    /// Options of [`shift_test`](crate::shift::shift_test).
    ShiftOptions {
        /// What may have changed.
        of: Aspect = Aspect::Level,
        /// The test statistic.
        method: ShiftMethod = ShiftMethod::Auto,
        /// The estimate of the long-run standard deviation.
        block_length: BlockRule = BlockRule::Auto,
        /// The direction of the shift looked for.
        alternative: Alternative = Alternative::TwoSided,
        /// The length in rows of a cycle, which is removed first. With a published `block_length`
        /// that is done by the medians of its phases.
        period: Option<usize> = None,
        /// Other cycles to remove first, in place of `period`: those of the calendar, or any found.
        cycles: Cycles = Cycles::None,
        /// The level of the intervals, which all tests give but that of one level at an unknown
        /// time.
        confidence_level: f64 = 0.95,
        /// For a quantile or for clustering, which one: 0.95 by default. Below 0.5 it is the lower
        /// tail.
        quantile: Option<f64> = None,
        /// The one time to test, if it is known beforehand: the first after the shift.
        at: Option<At> = None,
        /// With `at`, how much to compare on each side. That contrast is then judged against the
        /// same at the record's other times, which suits a series that drifts by itself.
        window: Option<Window> = None,
    }
}

impl ShiftOptions {
    /// Refuses options that suit no series.
    pub fn validate(&self) -> Result<()> {
        if let BlockRule::Length(length) = self.block_length {
            require_between("block_length", length, 1, MAX_LENGTH)?;
        }
        let suits = match self.method {
            ShiftMethod::Auto => true,
            ShiftMethod::Mood => self.of == Aspect::Scale,
            ShiftMethod::Exceedances => self.of == Aspect::Quantile,
            ShiftMethod::Gaps => self.of == Aspect::Clustering,
            _ => self.of == Aspect::Level,
        };
        let remedy = format!("it does not test of={}; use 'auto'", self.of);
        require(suits, "method", self.method, remedy)?;
        let remedy = "the published rules are for a level; use 'auto'";
        require(
            self.of == Aspect::Level || self.block_length == BlockRule::Auto,
            "block_length",
            "given",
            remedy,
        )?;
        let remedy = "the published rules are for an unknown time; use 'auto'";
        require(
            self.at.is_none() || self.block_length == BlockRule::Auto,
            "block_length",
            "given",
            remedy,
        )?;
        if let Some(At::Time(time)) = self.at {
            require(!time.is_nan(), "at", time, "it must be a time")?;
        }
        if let Some(window) = self.window {
            require(self.at.is_some(), "window", window, "it needs at=, the time to test")?;
            require(!window.is_zero(), "window", window, "it must be positive")?;
        }
        self.of.validate(self.quantile)?;
        require_probability("confidence_level", self.confidence_level)?;
        validate_season(self.period, &self.cycles)
    }
}

pub(crate) fn validate_season(period: Option<usize>, cycles: &Cycles) -> Result<()> {
    period.map_or(cycles.validate(), |period| {
        require(period >= 2, "period", period, "it must be at least 2 rows")?;
        require(*cycles == Cycles::None, "period", period, "set it or the cycles, not both")
    })
}
