//! The threshold of the up-crossing estimator, by the bootstrap's mean squared error (Prata Gomes,
//! Neves and Mexia).

use super::upcrossings::{Ranks, bootstrap_estimates};
use crate::error::{refuse_unused, require, require_between};
use crate::extremes::record::{Prepared, Tail, Threshold};
use crate::limits::{MAX_LENGTH, MAX_RESAMPLES, require_feasible};
use crate::numeric::summary::first_max;
use crate::options::{choices, options};
use crate::resample::{BlockSearch, Plan, Scheme};
use crate::series::Record;
use crate::{Cycle, Cycles, Error, Note, NoteKind, Result};

pub(super) const MIN_LENGTH: usize = 50;
/// The fewest top values that a chosen threshold has.
const LEAST_K: usize = 10;
/// The share of the series, and of each subsample, that exceeds while the block length is chosen.
const BLOCK_SHARE: f64 = 0.1;

choices! {
    /// How the threshold is chosen.
    ThresholdMethod for "method" {
        /// The least variance plus squared distance from a bias-corrected estimate.
        OnePass = "one_pass",
        /// As published: the least bootstrap error about the last round's estimate, repeated. It
        /// drifts to low thresholds and low estimates.
        Iterated = "iterated",
    }
}

options! {
    /// Options of [`select_threshold`].
    ThresholdOptions {
        /// The rule.
        method: ThresholdMethod = ThresholdMethod::OnePass,
        /// Moving, non-overlapping or circular blocks.
        scheme: Scheme = Scheme::Moving,
        /// The block length b. By default 2n^(1/3) for one pass, and Hall, Horowitz and Jing's
        /// for the iterated rule.
        block_length: Option<usize> = None,
        /// The size s of Hall, Horowitz and Jing's subsamples; by default n/5, at most 2,000.
        subsample_size: Option<usize> = None,
        /// Their first pilot length; by default 2n^(1/3).
        pilot: Option<usize> = None,
        /// The k of the first aim. By default min(n/5, 2n^(2/3)) for one pass, and else 20.
        k_aux: Option<usize> = None,
        /// The largest k considered. By default n/5 for one pass, and else 0.9n.
        k_max: Option<usize> = None,
        /// The number B of resamples. By default 200 for one pass, and else 500.
        n_resamples: Option<usize> = None,
        /// Which extremes are studied.
        tail: Tail = Tail::Upper,
        /// The cycles to remove first. The extremes are then those of the anomalies, and a
        /// threshold is a distance from the usual value for the time.
        cycles: Cycles = Cycles::None,
        /// The seed of the resamples.
        seed: u64 = 0,
    }
}

impl ThresholdOptions {
    /// Refuses options that suit no series.
    pub fn validate(&self) -> Result<()> {
        self.cycles.validate()?;
        let is_known = self.scheme.has_blocks() && self.scheme != Scheme::Stationary;
        require(
            is_known,
            "scheme",
            self.scheme,
            "choose one of 'moving', 'nonoverlapping', 'circular'",
        )?;
        let searches = self.method == ThresholdMethod::Iterated && self.block_length.is_none();
        let instead =
            if self.block_length.is_some() { "a given block_length" } else { "method='one_pass'" };
        refuse_unused("subsample_size", self.subsample_size, searches, instead)?;
        refuse_unused("pilot", self.pilot, searches, instead)?;
        require_between("n_resamples", self.n_resamples, 2, MAX_RESAMPLES)?;
        self.check_sizes(MAX_LENGTH)
    }

    fn check_sizes(&self, n: usize) -> Result<()> {
        require_between("block_length", self.block_length, 1, n / 2)?;
        require_between("subsample_size", self.subsample_size, 10, n - 1)?;
        require_between("pilot", self.pilot, 2, n / 2)?;
        require_between("k_aux", self.k_aux, 1, n - 1)?;
        require_between("k_max", self.k_max, 1, n - 1)
    }
}

/// The error of the estimate at one k.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct ErrorPoint {
    /// The number of top values.
    pub k: usize,
    /// The up-crossing estimate there.
    pub theta: f64,
    /// Its estimated mean squared error.
    pub mse: f64,
}

/// The result of [`select_threshold`].
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ThresholdChoice {
    /// The chosen number of top values.
    pub k: usize,
    /// The (k + 1)-th most extreme value.
    pub threshold: f64,
    /// The up-crossing estimate there.
    pub theta: f64,
    /// The block length of the resamples.
    pub block_length: usize,
    /// The rounds of minimisation.
    pub iterations: usize,
    /// The number of resamples.
    pub n_resamples: usize,
    /// The error at each k, in the round that gave the choice.
    pub curve: Vec<ErrorPoint>,
    /// The cycles that were removed.
    pub cycles: Vec<Cycle>,
    /// The number of values used.
    pub n: usize,
    /// The number of missing values.
    pub n_missing: usize,
    /// What the reader should know.
    pub notes: Vec<Note>,
}

/// Chooses the threshold at which the up-crossing estimator of θ errs least.
pub fn select_threshold<'a>(
    record: impl Into<Record<'a>>,
    options: &ThresholdOptions,
) -> Result<ThresholdChoice> {
    options.validate()?;
    let record = record.into();
    let series =
        Prepared::new(record, options.tail, &options.cycles, MIN_LENGTH, &options.monitor)?;
    of_prepared(&series.warning_of_season(record, false), options)
}

pub(super) fn of_prepared(
    series: &Prepared,
    options: &ThresholdOptions,
) -> Result<ThresholdChoice> {
    let (n, rows, iterates) =
        (series.n, series.values.len(), options.method == ThresholdMethod::Iterated);
    options.check_sizes(n)?;
    let k_max = options.k_max.unwrap_or(if iterates { 9 * n / 10 } else { n / 5 });
    let k_aux = options.k_aux.unwrap_or(if iterates {
        20
    } else {
        (n / 5).min((2.0 * (n as f64).powf(2.0 / 3.0)) as usize)
    });
    let n_resamples = options.n_resamples.unwrap_or(if iterates { 500 } else { 200 });
    require_feasible(n_resamples as f64 * rows as f64, "n_resamples", n_resamples)?;
    let auxiliary = series.exceedances(Threshold::Top(k_aux))?;
    if auxiliary.len() == 0 {
        auxiliary.require_enough()?;
    }
    let usual_length = (2.0 * (n as f64).cbrt()).round() as usize;
    let block_length = match options.block_length {
        None if iterates => {
            choose_block_length(series, options.pilot.unwrap_or(usual_length), options)?
        }
        given => given.unwrap_or(usual_length),
    };

    let ranks = Ranks::new(series, k_max.max(k_aux));
    let mut path = vec![f64::NAN; k_max.max(k_aux) + 1];
    ranks.path(0..rows, k_max.max(k_aux), |k, theta| path[k] = theta);
    let plan =
        Plan::new(options.scheme, rows, rows / block_length * block_length, block_length as f64);
    let moments = ranks.moments(&plan, n_resamples, options.seed, k_max, &options.monitor)?;
    let round = |aim: f64| -> Result<(ErrorPoint, Vec<ErrorPoint>)> {
        let point = |k: usize| {
            let ([mean, variance], theta) = (moments[k], path[k]);
            let distance = if iterates { mean } else { theta } - aim;
            (theta > 0.0 && variance.is_finite()).then_some(ErrorPoint {
                k,
                theta,
                mse: variance + distance * distance,
            })
        };
        let curve: Vec<ErrorPoint> = (LEAST_K.min(k_max)..=k_max).filter_map(point).collect();
        let none = || {
            Error::Unsuitable("no threshold in range has an up-crossing: the series only falls, or its extremes all tie".into())
        };
        Ok((first_max(curve.iter().map(|&point| (point, -point.mse))).ok_or_else(none)?.0, curve))
    };

    // Even independent exceedances follow one another at times, which the logarithms allow for.
    let rate = (path[k_aux] * auxiliary.len() as f64 / (n - auxiliary.len()) as f64).min(1.0);
    let corrected = ((-rate).ln_1p() / (-auxiliary.share()).ln_1p()).min(1.0);
    let ((mut best, mut curve), mut iterations) =
        (round(if iterates { path[k_aux] } else { corrected })?, 1);
    let mut previous = k_aux;
    while iterates && best.k != previous {
        options.monitor.check()?;
        let (next, next_curve) = round(best.theta)?;
        iterations += 1;
        if next.mse >= best.mse && next.k != best.k {
            break;
        }
        (previous, best, curve) = (best.k, next, next_curve);
    }

    let mut notes = series.notes.clone();
    if best.k > n / 5 {
        notes.push(NoteKind::ThresholdNotExtreme.warning(format!(
            "The chosen threshold leaves {} of {n} values above it. They are not extreme, and theta comes out too low. \
             Use method='one_pass', or extremal_index.",
            best.k
        )));
    }
    let threshold = series.exceedances(Threshold::Top(best.k))?.threshold();
    Ok(ThresholdChoice {
        k: best.k,
        threshold,
        theta: best.theta,
        block_length,
        iterations,
        n_resamples,
        curve,
        cycles: series.cycles.clone(),
        n,
        n_missing: series.n_missing,
        notes,
    })
}

fn choose_block_length(
    series: &Prepared,
    pilot: usize,
    options: &ThresholdOptions,
) -> Result<usize> {
    let n = series.values.len();
    let subsample_size = options.subsample_size.unwrap_or((n / 5).min(2000));
    let lengths = (1..=(subsample_size / 2).min(1000)).collect();
    let search = BlockSearch {
        n,
        subsample_size,
        subsamples: 1000,
        lengths,
        pilot,
        exponent: 1.0 / 3.0,
        stays_below_pilot: true,
    };
    let estimates = |rows, lengths: &[usize]| {
        Ok(bootstrap_estimates(&series.values, rows, BLOCK_SHARE, options.scheme, lengths))
    };
    Ok((search.run(&options.monitor, estimates)?.length.round() as usize).clamp(1, n / 2))
}
