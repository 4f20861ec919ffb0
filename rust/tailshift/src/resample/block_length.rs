//! The choice of a block length from the data.

use std::borrow::Cow;
use std::ops::Range;

use super::data::Data;
use super::design::Design;
use super::draw::scheme::{Plan, Scheme};
use super::hall_horowitz_jing::BlockSearch;
use super::politis_white;
use super::sample::{Draws, Sample};
use super::statistic::Statistic;
use crate::error::{refuse_unused, require, require_between};
use crate::limits::{MAX_LENGTH, MAX_RESAMPLES, require_feasible};
use crate::numeric::rng::derive;
use crate::numeric::summary::{mean, root_mean_square};
use crate::options::{choices, options};
use crate::{Error, Note, NoteKind, Result};

const SUBSAMPLES: usize = 100;
const LEAST_LENGTH: usize = 16;

choices! {
    /// The rule for the block length.
    BlockMethod for "method" {
        /// A formula in the autocorrelations, for the variance of a mean.
        PolitisWhite = "politis_white",
        /// The least error over subsamples, for any statistic.
        HallHorowitzJing = "hall_horowitz_jing",
    }
}

choices! {
    /// What the bootstrap is to estimate, which sets how the length grows with n.
    BlockTarget for "target" {
        /// The variance: n^(1/3).
        Variance = "variance",
        /// The bias: n^(1/3).
        Bias = "bias",
        /// A one-sided probability: n^(1/4).
        OneSided = "one-sided",
        /// A two-sided probability: n^(1/5).
        TwoSided = "two-sided",
    }
}

options! {
    /// Options of [`block_length`]. All but the first two belong to Hall, Horowitz and Jing's rule.
    BlockOptions {
        /// The rule.
        method: BlockMethod = BlockMethod::PolitisWhite,
        /// The block scheme that the length is for.
        scheme: Scheme = Scheme::Stationary,
        /// What is estimated; by default the variance.
        target: Option<BlockTarget> = None,
        /// The size s of the subsamples; by default the lesser of n/4 and 10 √n.
        subsample_size: Option<usize> = None,
        /// The first pilot length b; by default that of Politis and White.
        pilot: Option<usize> = None,
        /// The resamples behind each estimate; by default 500.
        n_resamples: Option<usize> = None,
        /// The seed of the resamples.
        seed: u64 = 0,
    }
}

impl BlockOptions {
    /// Refuses options that suit no series.
    pub fn validate(&self) -> Result<()> {
        require(
            self.scheme.has_blocks(),
            "scheme",
            self.scheme,
            "it has no blocks; choose 'stationary', 'moving', 'circular' or 'nonoverlapping'",
        )?;
        let (resamples, method) =
            (self.method == BlockMethod::HallHorowitzJing, format!("method={}", self.method));
        refuse_unused("target", self.target, resamples, &method)?;
        for (name, value, low, high) in [
            ("subsample_size", self.subsample_size, 4, MAX_LENGTH),
            ("pilot", self.pilot, 1, MAX_LENGTH),
            ("n_resamples", self.n_resamples, 2, MAX_RESAMPLES),
        ] {
            refuse_unused(name, value, resamples, &method)?;
            require_between(name, value, low, high)?;
        }
        Ok(())
    }
}

/// The result of [`block_length`].
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct BlockLength {
    /// The block length, not rounded, and at least 1.
    pub length: f64,
    /// The size of the subsamples, if any were used.
    pub subsample_size: Option<usize>,
    /// The number of pilot lengths tried, if any.
    pub iterations: Option<usize>,
    /// The mean squared error on the subsamples at each length tried.
    pub curve: Vec<(usize, f64)>,
    /// The number of rows used.
    pub n: usize,
    /// The number of rows skipped as missing.
    pub n_missing: usize,
    /// What the reader should know.
    pub notes: Vec<Note>,
}

/// Chooses a block length for resampling `statistic` on `data`.
pub fn block_length<'a>(
    data: impl Into<Data<'a>>,
    statistic: &'a dyn Statistic,
    options: &BlockOptions,
) -> Result<BlockLength> {
    options.validate()?;
    let design = Design::new(&data.into(), statistic, options.seed, &options.monitor)?;
    let [sample] = &design.samples[..] else {
        return Err(Error::Unsuitable(
            "a block length belongs to one series; choose it for each sample".into(),
        ));
    };
    let n = sample.len();
    let length = match options.pilot {
        Some(pilot) if !design.is_constant() => pilot as f64,
        _ => politis_white::length(sample, options.scheme)?,
    };
    let mut chosen = BlockLength {
        length,
        subsample_size: None,
        iterations: None,
        curve: Vec::new(),
        n,
        n_missing: design.n_missing,
        notes: design.notes.clone(),
    };
    if design.is_constant() {
        chosen
            .notes
            .push(NoteKind::Constant.info("The series is constant, so any block length serves."));
    } else if options.method == BlockMethod::HallHorowitzJing {
        if n < LEAST_LENGTH {
            return Err(Error::TooShort { n, needed: LEAST_LENGTH });
        }
        let search = search(n, length, options)?;
        let (target, draws) = (
            options.target.unwrap_or(BlockTarget::Variance),
            Draws::random(options.n_resamples.unwrap_or(500)),
        );
        let steps = (SUBSAMPLES * search.lengths.len()) as f64
            * draws.count as f64
            * search.subsample_size as f64;
        require_feasible(steps, "n_resamples", draws.count)?;
        let estimator = Estimator::new(sample, options.scheme, target, draws, search.pilot)?;
        let found =
            search.run(&options.monitor, |rows, lengths| estimator.estimates(rows, lengths))?;
        (chosen.length, chosen.curve) = (found.length, found.curve);
        (chosen.subsample_size, chosen.iterations) =
            (Some(search.subsample_size), Some(found.iterations));
    }
    Ok(chosen)
}

fn search(n: usize, pilot: f64, options: &BlockOptions) -> Result<BlockSearch> {
    require_between("subsample_size", options.subsample_size, 4, n - 1)?;
    require_between("pilot", options.pilot, 1, n / 2)?;
    let subsample_size = options.subsample_size.unwrap_or((n / 4).min(10 * n.isqrt()));
    let lengths = std::iter::successors(Some(1), |length| Some(length + 1 + length / 6));
    Ok(BlockSearch {
        n,
        subsample_size,
        subsamples: SUBSAMPLES,
        lengths: lengths.take_while(|&length| length <= subsample_size / 3).collect(),
        pilot: pilot.round() as usize,
        exponent: match options.target {
            Some(BlockTarget::OneSided) => 1.0 / 4.0,
            Some(BlockTarget::TwoSided) => 1.0 / 5.0,
            _ => 1.0 / 3.0,
        },
        stays_below_pilot: false,
    })
}

/// The bootstrap's estimate of the target, on a scale that does not depend on the sample size.
struct Estimator<'a> {
    sample: &'a Sample<'a>,
    scheme: Scheme,
    target: BlockTarget,
    draws: Draws,
    /// The root's standard deviation under the pilot: the unit, and where probabilities are taken.
    unit: f64,
}

impl<'a> Estimator<'a> {
    fn new(
        sample: &'a Sample<'a>,
        scheme: Scheme,
        target: BlockTarget,
        draws: Draws,
        pilot: usize,
    ) -> Result<Self> {
        let mut estimator = Self { sample, scheme, target, draws, unit: 1.0 };
        let roots = estimator.roots(sample, pilot)?;
        estimator.unit = root_mean_square(&roots, mean(&roots)).max(f64::MIN_POSITIVE);
        Ok(estimator)
    }

    fn roots(&self, part: &Sample<'_>, length: usize) -> Result<Vec<f64>> {
        let n = part.len();
        let replicates =
            part.replanned(Plan::new(self.scheme, n, n, length as f64)).replicates(self.draws)?;
        let roots = replicates
            .values
            .into_iter()
            .map(|value| (value - part.estimate) / self.unit * (n as f64).sqrt());
        Ok(roots.filter(|root| root.is_finite()).collect())
    }

    fn estimates(&self, rows: Range<usize>, lengths: &[usize]) -> Result<Vec<f64>> {
        let Sample { statistic, seed, monitor, .. } = self.sample;
        let values =
            self.sample.values.iter().map(|column| Cow::Borrowed(&column[rows.clone()])).collect();
        let part =
            Sample::new(values, *statistic, derive(*seed, rows.start as u64), monitor.quiet())?;
        let estimate = |&length: &usize| {
            let roots = self.roots(&part, length)?;
            let centre = mean(&roots);
            let share = |holds: fn(f64) -> bool| {
                roots.iter().filter(|&&root| holds(root - centre)).count() as f64
                    / roots.len() as f64
            };
            Ok(match self.target {
                BlockTarget::Variance => root_mean_square(&roots, centre).powi(2),
                BlockTarget::Bias => centre * (rows.len() as f64).sqrt(),
                BlockTarget::OneSided => share(|root| root <= 1.0),
                BlockTarget::TwoSided => share(|root| root.abs() <= 1.0),
            })
        };
        lengths.iter().map(estimate).collect()
    }
}
