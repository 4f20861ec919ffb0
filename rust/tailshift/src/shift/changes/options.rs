//! The options of the search for changes.

use std::fmt::{Display, Formatter};
use std::str::FromStr;

use super::engine::Settings;
use crate::error::{require, require_alpha, require_between, require_probability};
use crate::limits::{MAX_LENGTH, MIN_LENGTH};
use crate::options::{choices, options, unquoted};
use crate::shift::single::options::validate_season;
use crate::shift::{Aspect, ShiftOptions};
use crate::{Cycles, Error, Result};

choices! {
    /// How the changes are searched for.
    ChangeMethod for "method" {
        /// A robust likelihood with autoregressive noise, in which jumps, slopes and bends compete.
        Auto = "auto",
        /// As in Dehling, Fried and Wendler (2015): their test with adaptive blocks, applied again
        /// on both sides of each shift that it finds. Changes can mask one another.
        BinarySegmentation = "binary_segmentation",
    }
}

/// The least size of the changes that are reported.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum MinShift {
    /// In the units of the data.
    Absolute(f64),
    /// As a share of the level before the change: 0.05 for 5%. Any change from 0 passes.
    Relative(f64),
}

impl MinShift {
    pub(crate) fn validate(self) -> Result<()> {
        let (Self::Absolute(least) | Self::Relative(least)) = self;
        let remedy = "it must be finite and not negative, and holds for rises and falls alike";
        require(least.is_finite() && least >= 0.0, "min_shift", self, remedy)
    }

    pub(crate) fn admits(self, shift: f64, relative_shift: Option<f64>) -> bool {
        match self {
            Self::Absolute(least) => shift.abs() >= least,
            Self::Relative(least) => relative_shift.is_none_or(|share| share.abs() >= least),
        }
    }
}

impl Display for MinShift {
    fn fmt(&self, f: &mut Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Absolute(least) => write!(f, "{least}"),
            Self::Relative(least) => write!(f, "'{}%'", (100.0 * least) as f32),
        }
    }
}

impl FromStr for MinShift {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let size = match unquoted(text).strip_suffix('%') {
            Some(percent) => format!("{}e-2", percent.trim()).parse().map(Self::Relative),
            None => unquoted(text).parse().map(Self::Absolute),
        };
        size.map_err(|_| {
            Error::option("min_shift", text, "write a number, or a share such as '5%'")
        })
    }
}

options! {
    /// Options of [`change_points`](crate::shift::change_points).
    ChangeOptions {
        /// What may have changed.
        of: Aspect = Aspect::Level,
        /// The search.
        method: ChangeMethod = ChangeMethod::Auto,
        /// The chance α of reporting any change in a series that has none.
        alpha: f64 = 0.05,
        /// The fewest values in a segment. Shorter excursions count as outliers.
        min_size: usize = 5,
        /// Keeps only this many changes, the strongest. It alters none of them.
        max_changes: Option<usize> = None,
        /// Keeps only the changes of at least this size, before `max_changes` counts them.
        min_shift: Option<MinShift> = None,
        /// The length in rows of a cycle, which is removed first.
        period: Option<usize> = None,
        /// Other cycles to remove first, in place of `period`: those of the calendar, or any found.
        cycles: Cycles = Cycles::None,
        /// The level of the intervals.
        confidence_level: f64 = 0.95,
        /// Whether the level may slope. Without that, a weak step is found more often, and a true
        /// trend comes back as steps or as wandering.
        trend: bool = true,
        /// For a quantile or for clustering, which one: 0.95 by default. Below 0.5 it is the lower
        /// tail.
        quantile: Option<f64> = None,

    }
}

impl ChangeOptions {
    /// Refuses options that suit no series.
    pub fn validate(&self) -> Result<()> {
        require_alpha(self.alpha)?;
        let is_known = self.of == Aspect::Level || self.method == ChangeMethod::Auto;
        require(is_known, "method", self.method, "it finds changes in level only; use 'auto'")?;
        self.of.validate(self.quantile)?;
        require_probability("confidence_level", self.confidence_level)?;
        require_between("min_size", self.min_size, 2, MAX_LENGTH)?;
        self.min_shift.map_or(Ok(()), MinShift::validate)?;
        validate_season(self.period, &self.cycles)
    }

    /// Those with which a test fits the level, and its season.
    pub(super) fn for_test(options: &ShiftOptions) -> Self {
        let same = Self::default().period(options.period).cycles(options.cycles.clone());
        let same = same
            .confidence_level(options.confidence_level)
            .of(options.of)
            .quantile(options.quantile);
        same.min_size(MIN_LENGTH / 2).monitor(options.monitor.clone())
    }

    pub(super) fn settings(&self) -> Settings<'_> {
        let Self { alpha, min_size, trend, confidence_level, ref monitor, .. } = *self;
        Settings { alpha, min_size, trend, confidence_level, monitor }
    }
}
