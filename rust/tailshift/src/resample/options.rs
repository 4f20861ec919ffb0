//! The options of the bootstraps.

use std::sync::Arc;

use super::draw::scheme::{Resampler, Scheme};
use super::sizes::{Rate, Size};
use crate::error::{refuse_unused, require, require_between, require_probability};
use crate::limits::{MAX_LENGTH, MAX_RESAMPLES};
use crate::options::{choices, options};
use crate::{Alternative, Error, Result};

choices! {
    /// How confidence limits are read from the resamples.
    Interval for "interval" {
        /// The best valid one for the scheme and the statistic.
        Auto = "auto",
        /// The quantiles of the resampled statistic.
        Percentile = "percentile",
        /// Those quantiles reflected about the estimate; also called hybrid.
        Basic = "basic",
        /// The estimate plus or minus a normal quantile times the standard error.
        Normal = "normal",
        /// Percentiles corrected for bias and skewness. Only for [`Scheme::Iid`].
        Bca = "bca",
        /// The bootstrap t, with nested resampling where no standard error has a formula.
        Studentized = "studentized",
        /// The basic interval at a level calibrated by a second level of resampling.
        Iterated = "iterated",
        /// The exact binomial interval, for the mean of data with two values such as 0 and 1.
        ClopperPearson = "clopper_pearson",
        /// Student's t for a mean, or Welch's for a difference of means. Only for [`Scheme::Iid`].
        Student = "student",
    }
}

impl Interval {
    pub(super) fn takes_spread_as_known(self) -> bool {
        matches!(self, Self::Percentile | Self::Basic | Self::Normal | Self::Bca)
    }
}

options! {
    /// Options of [`bootstrap`](super::bootstrap()) and [`bootstrap_many`](super::bootstrap_many).
    BootstrapOptions {
        /// How rows are drawn.
        scheme: Scheme = Scheme::Iid,
        /// Another way to draw them, in place of `scheme`.
        #[serde(with = "crate::output::storage::only_none")]
        resampler: Option<Arc<dyn Resampler>> = None,
        /// The kind of interval.
        interval: Interval = Interval::Auto,
        /// The block length, or for [`Scheme::Stationary`] its mean; by default Politis and White's.
        block_length: Option<f64> = None,
        /// The size m of smaller resamples. The rule is n^(3/4) for iterated intervals, else
        /// n^(2/3) for subsamples and √n for the other schemes.
        size: Size = Size::Rule,
        /// The size l of second-level resamples; by default 2m²/n.
        inner_size: Option<usize> = None,
        /// The rate of convergence, by which smaller resamples are scaled.
        rate: Rate = Rate::Given(0.5),
        /// The number B of resamples. If no more than that exist, all are taken.
        n_resamples: usize = 9999,
        /// The second-level resamples of each; by default 999 when iterating, and 100 otherwise.
        n_inner: Option<usize> = None,
        /// The level of the interval.
        confidence_level: f64 = 0.95,
        /// Both limits, or one.
        alternative: Alternative = Alternative::TwoSided,
        /// The seed of the resamples.
        seed: u64 = 0,
    }
}

impl BootstrapOptions {
    pub(super) fn draws_independent_rows(&self) -> bool {
        self.scheme == Scheme::Iid && self.resampler.is_none()
    }

    /// Refuses options that suit no data.
    pub fn validate(&self) -> Result<()> {
        require_between("n_resamples", self.n_resamples, 2, MAX_RESAMPLES)?;
        require_between("n_inner", self.n_inner, 2, MAX_RESAMPLES)?;
        require_between("inner_size", self.inner_size, 1, MAX_LENGTH)?;
        require_probability("confidence_level", self.confidence_level)?;
        self.size.validate().and(self.rate.validate())?;
        let (is_custom, is_reduced) = (self.resampler.is_some(), self.scheme.is_reduced());
        let (scheme, interval) =
            (format!("scheme={}", self.scheme), format!("interval={}", self.interval));
        require(
            !is_custom || self.scheme == Scheme::Iid,
            "scheme",
            self.scheme,
            "a resampler replaces it; leave it out",
        )?;
        if let Some(length) = self.block_length.filter(|_| !self.scheme.has_blocks()) {
            let remedy = format!(
                "{scheme} does not use it; for blocks, pass scheme='stationary' or 'moving'"
            );
            return Err(Error::option("block_length", length, remedy));
        }
        refuse_unused("size", self.size.label(), is_reduced, &scheme)?;
        refuse_unused(
            "rate",
            self.rate.label(),
            is_reduced || (is_custom && self.rate != Rate::Estimated),
            &scheme,
        )?;
        refuse_unused("inner_size", self.inner_size, is_reduced, &scheme)?;
        let nests = matches!(self.interval, Interval::Iterated | Interval::Studentized);
        refuse_unused("inner_size", self.inner_size, nests, &interval)?;
        refuse_unused("n_inner", self.n_inner, nests, &interval)?;
        require(
            self.size != Size::Calibrated,
            "size",
            "'calibrate'",
            "only tests are calibrated; try 'bickel_sakov'",
        )?;
        require(
            self.draws_independent_rows()
                || !matches!(self.interval, Interval::Bca | Interval::Student),
            "interval",
            self.interval,
            "it needs scheme='iid'; use 'auto'",
        )?;
        self.block_length.map_or(Ok(()), |length| {
            let is_whole = length.fract() == 0.0 || self.scheme == Scheme::Stationary;
            let remedy = "it must be at least 1, and a whole number unless scheme='stationary'";
            require(
                (1.0..=MAX_LENGTH as f64).contains(&length) && is_whole,
                "block_length",
                length,
                remedy,
            )
        })
    }
}
