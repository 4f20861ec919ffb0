//! The options of [`return_level`](super::return_level).

use crate::error::{refuse_unused, require, require_between, require_probability};
use crate::extremes::{Separation, Tail, Threshold};
use crate::limits::MAX_RESAMPLES;
use crate::options::{choices, options};
use crate::{Cycles, Result, Window};

/// In years. A level that is rarer has an infinite return period.
pub(super) const LONGEST_PERIOD: f64 = 1e9;
/// One row a century, and one a nanosecond.
const ROWS_PER_YEAR: [f64; 2] = [0.01, 3.2e16];

choices! {
    /// What is fitted.
    LevelMethod for "method" {
        /// Peaks and annual maxima together, with penalties on the shape. With a threshold, `Gpd`.
        Auto = "auto",
        /// The generalised Pareto law of cluster peaks, by maximum likelihood.
        Gpd = "gpd",
        /// The generalised extreme value law of annual maxima, by maximum likelihood.
        Gev = "gev",
    }
}

choices! {
    /// How the limits of a level are found.
    LevelInterval for "interval" {
        /// `Profile`, which covers best.
        Auto = "auto",
        /// The levels whose profile deviance is within the χ² quantile.
        Profile = "profile",
        /// The estimate plus or minus a normal quantile times its standard error.
        Delta = "delta",
        /// BCa limits from resamples of whole years.
        Bootstrap = "bootstrap",
    }
}

choices! {
    /// What a return period of T years means.
    Convention for "convention" {
        /// A year passes the level with chance 1/T.
        AnnualMaximum = "annual_maximum",
        /// Events pass the level once in T years on average.
        MeanRecurrence = "mean_recurrence",
    }
}

choices! {
    /// How the extremes drift along covariates.
    DriftForm for "drift" {
        /// The three forms, weighted by how well they fit. For the GEV it is a shift.
        Auto = "auto",
        /// All extremes move by the same amount, as temperatures and sea levels tend to.
        Shift = "shift",
        /// All grow by the same factor, as rain and floods tend to.
        Scale = "scale",
        /// Their location and the logarithm of their scale each have slopes of their own.
        ShiftAndScale = "shift_and_scale",
    }
}

choices! {
    /// What is taken over a duration.
    Aggregate for "aggregate" {
        /// The mean, as for low flows or heat waves.
        Mean = "mean",
        /// The sum, as for rain.
        Sum = "sum",
    }
}

impl Convention {
    /// The mean wait between events that a return `period` stands for.
    pub(super) fn wait(self, period: f64) -> f64 {
        if self == Self::AnnualMaximum { -1.0 / (-1.0 / period).ln_1p() } else { period }
    }

    /// The inverse of [`Self::wait`].
    pub(super) fn period(self, wait: f64) -> f64 {
        if self == Self::AnnualMaximum { -1.0 / (-1.0 / wait).exp_m1() } else { wait }
    }

    pub(super) fn check(self, period: f64) -> Result<()> {
        let holds = period > 0.0 && period <= LONGEST_PERIOD;
        require(holds, "return_period", period, "it must be above 0 and at most 1e9 years")?;
        require(
            period > 1.0 || self == Self::MeanRecurrence,
            "return_period",
            period,
            "a year passes the level with chance 1 / return_period, so it must be above 1; for \
             shorter ones, pass convention='mean_recurrence'",
        )
    }
}

options! {
    /// Options of [`return_level`](super::return_level).
    LevelOptions {
        /// In years.
        return_periods: Vec<f64> = vec![2.0, 5.0, 10.0, 25.0, 50.0, 100.0],
        /// What is fitted.
        method: LevelMethod = LevelMethod::Auto,
        /// The threshold of the GPD.
        threshold: Option<Threshold> = None,
        /// What parts two events. Missing values do not. `Rows(0)` takes every exceedance.
        run_length: Separation = Separation::Automatic,
        /// The rows in a year, for a record without dates; 1 for annual maxima. It overrides dates.
        rows_per_year: Option<f64> = None,
        /// The month, from 1 to 12, in which a year starts; by default January, or the quietest if
        /// extremes are common around New Year. Without dates, the first row begins January.
        year_start: Option<usize> = None,
        /// The kind of interval.
        interval: LevelInterval = LevelInterval::Auto,
        /// What a return period means.
        convention: Convention = Convention::AnnualMaximum,
        /// Which extremes are studied.
        tail: Tail = Tail::Upper,
        /// The cycles to remove first. The levels are then those of the anomalies.
        cycles: Cycles = Cycles::None,
        /// The level of the intervals.
        confidence_level: f64 = 0.95,
        /// The number of resamples of the bootstrap; by default 999.
        n_resamples: Option<usize> = None,
        /// The seed of the bootstrap.
        seed: u64 = 0,
        /// A value that nothing can pass, such as 0 for a flow. Extremes that approach it are fitted
        /// on the logarithm of their distance. Values that pile up at 0 have that bound by default.
        bound: Option<f64> = None,
        /// The levels are those of the means or sums over this long. Each belongs to its last row.
        duration: Option<Window> = None,
        /// What is taken over the duration.
        aggregate: Aggregate = Aggregate::Mean,
        /// For [`return_level_along`](super::return_level_along), the form of the drift.
        drift: DriftForm = DriftForm::Auto,
    }
}

impl LevelOptions {
    /// Refuses options that suit no series.
    pub fn validate(&self) -> Result<()> {
        require(!self.return_periods.is_empty(), "return_period", "[]", "pass at least one")?;
        self.return_periods.iter().try_for_each(|&period| self.convention.check(period))?;
        require_probability("confidence_level", self.confidence_level)?;
        require_between("year_start", self.year_start, 1, 12)?;
        require_between("n_resamples", self.n_resamples, 2, MAX_RESAMPLES)?;
        let resamples = self.interval == LevelInterval::Bootstrap;
        refuse_unused(
            "n_resamples",
            self.n_resamples,
            resamples,
            format!("interval={}", self.interval),
        )?;
        if let Some(rows) = self.rows_per_year {
            let holds = (ROWS_PER_YEAR[0]..=ROWS_PER_YEAR[1]).contains(&rows);
            require(holds, "rows_per_year", rows, "it must lie between 0.01 and 3.2e16")?;
        }
        self.threshold.map_or(Ok(()), Threshold::validate)?;
        self.run_length.validate()?;
        require(
            self.method != LevelMethod::Gev
                || (self.threshold.is_none() && self.run_length == Separation::Automatic),
            "method",
            self.method,
            "annual maxima have no threshold, quantile, k or run_length; leave it out, or pass 'gpd'",
        )?;
        if let Some(bound) = self.bound {
            require(bound.is_finite(), "bound", bound, "it must be finite")?;
            let remedy = "anomalies have no bound; leave out period=";
            require(self.cycles == Cycles::None, "bound", bound, remedy)?;
        }
        if let Some(duration) = self.duration {
            require(!duration.is_zero(), "duration", duration, "it must be positive")?;
        }
        let is_used = self.duration.is_some() || self.aggregate == Aggregate::Mean;
        require(is_used, "aggregate", self.aggregate, "it needs duration=")?;
        self.cycles.validate()
    }
}
