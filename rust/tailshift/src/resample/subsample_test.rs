//! P-values by subsampling and by the m-out-of-n bootstrap (Berg, McMurry and Politis 2010).
//!
//! With t the distance of the estimate from the null, t* the same on a resample of b rows, and
//! τ(n) = n^rate, the p-value is the share of resamples in which the [`Form`]'s root exceeds τ(n) t.

use std::borrow::Cow;

use super::data::Data;
use super::design::Design;
use super::draw::scheme::{Marks, Plan, Scheme};
use super::engine::note_undefined;
use super::parallel::in_parallel;
use super::politis_white;
use super::sample::{Draws, Sample};
use super::sizes::{Rate, Size};
use super::statistic::Statistic;
use super::tuning::size_grid;
use crate::error::{require, require_between};
use crate::limits::MAX_RESAMPLES;
use crate::numeric::rng::{derive, stream};
use crate::numeric::summary::first_max;
use crate::options::{choices, options};
use crate::{Alternative, Error, Note, NoteKind, Result};

/// Calibration tests this many resampled data sets, each with 199 resamples.
const CALIBRATION_TRIALS: usize = 1000;
/// The level at which it does.
const CALIBRATION_LEVEL: f64 = 0.05;

choices! {
    /// The root that stands in for the statistic's law under the null.
    Form for "form" {
        /// τ(b) |θ* - θ̂|, corrected for sampling without replacement. The p-value is never 0.
        Deviation = "deviation",
        /// τ(b) (t* - t): the paper's equation 11. It often rejects too much.
        Centered = "centered",
        /// τ(b) t*: the paper's equation 10. It loses power.
        Uncentered = "uncentered",
    }
}

options! {
    /// Options of [`subsample_test`].
    SubsampleOptions {
        /// The statistic's value under the null hypothesis.
        null: f64 = 0.0,
        /// The root.
        form: Form = Form::Deviation,
        /// [`Scheme::Subsample`], [`Scheme::MOutOfN`] or, for dependent data, [`Scheme::Subseries`].
        scheme: Scheme = Scheme::Subsample,
        /// The size b of the resamples. The rule is n^(2/3), and √n for sub-series.
        size: Size = Size::Rule,
        /// The rate of convergence.
        rate: Rate = Rate::Given(0.5),
        /// The side of the null that is looked for.
        alternative: Alternative = Alternative::TwoSided,
        /// The number of resamples. If no more than that exist, all are taken.
        n_resamples: usize = 9999,
        /// The seed of the resamples.
        seed: u64 = 0,
    }
}

impl SubsampleOptions {
    /// Refuses options that suit no data.
    pub fn validate(&self) -> Result<()> {
        require(self.null.is_finite(), "null", self.null, "it must be finite")?;
        let is_known =
            matches!(self.scheme, Scheme::Subsample | Scheme::MOutOfN | Scheme::Subseries);
        require(
            is_known,
            "scheme",
            self.scheme,
            "choose one of 'subsample', 'm_out_of_n', 'subseries'",
        )?;
        require_between("n_resamples", self.n_resamples, 2, MAX_RESAMPLES)?;
        self.size.validate().and(self.rate.validate())
    }
}

/// The result of [`subsample_test`].
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SubsampleTest {
    /// The statistic on the data.
    pub estimate: f64,
    /// τ(n) t.
    pub statistic: f64,
    /// The share of the roots that exceed `statistic`.
    pub p_value: f64,
    /// The root on each resample where it is defined.
    pub distribution: Vec<f64>,
    /// The size of the resamples; for two samples, of the second's.
    pub size: usize,
    /// The rate of convergence.
    pub rate: f64,
    /// The number of resamples taken.
    pub n_resamples: usize,
    /// The number of rows used.
    pub n: usize,
    /// The number of rows skipped as missing.
    pub n_missing: usize,
    /// What the reader should know.
    pub notes: Vec<Note>,
}

/// Tests whether the true value of `statistic` is `options.null`.
pub fn subsample_test<'a>(
    data: impl Into<Data<'a>>,
    statistic: &'a dyn Statistic,
    options: &SubsampleOptions,
) -> Result<SubsampleTest> {
    options.validate()?;
    let mut design = Design::new(&data.into(), statistic, options.seed, &options.monitor)?;
    if statistic.distance_from(&design.samples[0].columns()).is_some() {
        require(
            options.null == 0.0,
            "null",
            options.null,
            "a distance from the null law is tested against 0",
        )?;
        require(
            options.alternative != Alternative::Less,
            "alternative",
            options.alternative,
            "a distance cannot be less than 0",
        )?;
        require(
            design.samples.len() == 1,
            "statistic",
            "difference",
            "a distance from a law takes one sample",
        )?;
    }
    design.check_independence(options.scheme, "scheme='subseries'")?;
    let power = if options.scheme == Scheme::Subseries { 0.5 } else { 2.0 / 3.0 };
    design.plan_reduced(options.scheme, options.size, options.rate, power)?;
    if options.size == Size::Calibrated {
        let power = calibrate(&design, power, options)?;
        design.plan_reduced(
            options.scheme,
            Size::Rule,
            Rate::Given(design.samples[0].rate),
            power,
        )?;
    }

    let draws = design.draws(options.n_resamples);
    let (distance, mut roots) = roots(&design, draws, options.null, options)?;
    let mut notes = design.notes.clone();
    notes.extend(note_undefined(&roots)?);
    notes.extend(draws.is_exhaustive.then(|| {
        NoteKind::Exhaustive.info(format!("All {} possible resamples were taken.", draws.count))
    }));
    roots.retain(|root| root.is_finite());
    let mut p_value = p_value(distance, &roots, options.form);
    if design.is_constant() {
        notes.push(
            NoteKind::Constant.info("The data are constant, so the resamples have no spread."),
        );
        p_value = if distance <= 0.0 { 1.0 } else { p_value };
    }
    let last = &design.samples[design.samples.len() - 1];
    let tau = (design.len() as f64).powf(last.rate);
    Ok(SubsampleTest {
        estimate: design.estimate(),
        statistic: tau * distance,
        p_value,
        distribution: roots.into_iter().map(|root| tau * root).collect(),
        size: last.plan.size,
        rate: last.rate,
        n_resamples: draws.count,
        n: design.len(),
        n_missing: design.n_missing,
        notes,
    })
}

/// t, and each resample's root over τ(n).
fn roots(
    design: &Design<'_>,
    draws: Draws,
    null: f64,
    options: &SubsampleOptions,
) -> Result<(f64, Vec<f64>)> {
    let (first, orient) = (&design.samples[0], |value| options.alternative.orient(value));
    let distance = orient(design.estimate() - null);
    if let (Form::Deviation, Some(from_sample)) =
        (options.form, first.statistic.distance_from(&first.columns()))
    {
        let sample = Sample { statistic: from_sample.as_ref(), ..first.clone() };
        return Ok((distance, sample.deviations(&sample.replicates(draws)?, 0.0)));
    }
    let replicates =
        design.samples.iter().map(|sample| sample.replicates(draws)).collect::<Result<Vec<_>>>()?;
    if options.form == Form::Deviation {
        let scaled = design
            .samples
            .iter()
            .zip(&replicates)
            .map(|(sample, each)| sample.deviations(each, sample.estimate));
        return Ok((distance, design.combine(scaled).into_iter().map(orient).collect()));
    }
    let drawn: usize = design.samples.iter().map(|sample| sample.plan.size).sum();
    let ratio = (drawn as f64 / design.len() as f64).powf(first.rate);
    let centre = if options.form == Form::Centered { distance } else { 0.0 };
    let values = design.combine(replicates.iter().map(|replicates| &replicates.values));
    Ok((
        distance,
        values.into_iter().map(|value| ratio * (orient(value - null) - centre)).collect(),
    ))
}

fn p_value(distance: f64, roots: &[f64], form: Form) -> f64 {
    // Discrete statistics tie exactly, which rounding must not decide.
    let tolerance = 1e-12 * distance.abs();
    let count =
        |holds: &dyn Fn(f64) -> bool| roots.iter().filter(|&&root| holds(root)).count() as f64;
    let defined = count(&|root| root.is_finite());
    match form {
        Form::Deviation => (1.0 + count(&|root| root >= distance - tolerance)) / (1.0 + defined),
        _ => count(&|root| root > distance + tolerance) / defined,
    }
}

/// The power of n whose test rejects most nearly as often as it should on data sets resampled from
/// these, where the estimate is the truth (Politis, Romano and Wolf 1999, chapter 9).
fn calibrate(design: &Design<'_>, usual: f64, options: &SubsampleOptions) -> Result<f64> {
    let (trials, level, first) = (CALIBRATION_TRIALS, CALIBRATION_LEVEL, &design.samples[0]);
    let n = design.samples.iter().map(Sample::len).min().unwrap_or(0);
    if n < 10 {
        return Err(Error::TooShort { n, needed: 10 });
    }
    let powers: Vec<f64> = size_grid(n, 0.2, 0.8, 9)
        .iter()
        .map(|&size| (size as f64).ln() / (n as f64).ln())
        .collect();
    let world = |sample: &Sample<'_>| match options.scheme {
        Scheme::Subseries => {
            // Twice the usual length, since these blocks must keep the dependence and not only estimate it.
            let length = 2.0 * politis_white::length(sample, Scheme::Stationary)?;
            Ok(Plan::new(Scheme::Stationary, sample.len(), sample.len(), length))
        }
        _ => Ok(Plan::new(Scheme::Iid, sample.len(), sample.len(), 1.0)),
    };
    let worlds = design.samples.iter().map(world).collect::<Result<Vec<Plan>>>()?;
    let from_sample = first.statistic.distance_from(&first.columns());
    let (statistic, null) = from_sample
        .as_deref()
        .map_or((first.statistic, design.estimate()), |distance| (distance, 0.0));

    let rejections = |trial: usize| -> Result<Vec<bool>> {
        let mut copy =
            Design { samples: Vec::new(), n_missing: 0, n_strata: None, notes: Vec::new() };
        for (sample, world) in design.samples.iter().zip(&worlds) {
            let (seed, mut rows) = (derive(sample.seed, u64::MAX - trial as u64), Vec::new());
            world.draw(&mut stream(seed, u64::MAX), &mut Marks::default(), &mut rows);
            let pick =
                |column: &Cow<'_, [f64]>| rows.iter().map(|&row| column[row as usize]).collect();
            let resampled = Sample::new(
                sample.values.iter().map(pick).collect(),
                statistic,
                seed,
                sample.monitor.quiet(),
            )?;
            copy.samples.push(Sample { sign: sample.sign, ..resampled });
        }
        let rejects = |&power: &f64| {
            copy.plan_reduced(options.scheme, Size::Rule, Rate::Given(first.rate), power)?;
            let (distance, roots) = roots(&copy, copy.draws(199), null, options)?;
            Ok(distance.is_finite() && p_value(distance, &roots, options.form) <= level)
        };
        powers.iter().map(rejects).collect()
    };
    let outcomes = in_parallel(trials, 199 * n, &options.monitor, |numbers| {
        numbers.map(rejections).collect::<Result<Vec<_>>>()
    })?;
    let miss = |place: usize| {
        let rejected = outcomes.iter().flatten().filter(|trial| trial[place]).count();
        // The rates are noisy, so a size far from the usual one must be clearly better.
        (rejected as f64 / trials as f64 - level).abs() + 0.05 * (powers[place] - usual).abs()
    };
    Ok(first_max(powers.iter().enumerate().map(|(place, &power)| (power, -miss(place))))
        .map_or(usual, |best| best.0))
}
