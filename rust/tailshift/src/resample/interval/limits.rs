//! Confidence limits from the deviations d* = θ* - θ̂ of the resamples, scaled to the whole sample.
//!
//! With Q their quantiles, the limit that the true value lies below with chance p is θ̂ plus:
//!
//! | Interval | Distance |
//! |---|---|
//! | percentile | Q(p) |
//! | basic | -Q(1 - p) |
//! | normal | z(p) · sd |
//! | BCa | Q at a level corrected for median bias and skewness |
//! | studentized | -se · the (1 - p)-quantile of d* / se* |
//! | student | t(p) · se, without resamples |
//! | iterated | -Q at the (1 - p)-quantile of the share of d** ≤ d* |

use super::choice::resolve;
use super::law::Law;
use super::nested::Inner;
use super::small::Means;
use super::units::Units;
use crate::numeric::distributions::{normal_quantile, widening};
use crate::numeric::summary::standard_deviation;
use crate::resample::design::Design;
use crate::resample::draw::group_means::Totals;
use crate::resample::draw::shortcuts::BlockSums;
use crate::resample::engine::note_undefined;
use crate::resample::options::{BootstrapOptions, Interval};
use crate::resample::plan::inner;
use crate::resample::sample::{Draws, Replicates, Sample};
use crate::resample::statistic::influence::acceleration;
use crate::resample::statistic::{Shape, Statistic};
use crate::{Error, Note, NoteKind, Result};

/// Everything that was resampled, from which any interval can be read.
pub(crate) struct Resampled<'a> {
    pub design: &'a Design<'a>,
    pub draws: Draws,
    pub replicates: Vec<Replicates>,
    /// NaN where the statistic is undefined.
    pub deviations: Vec<f64>,
    pub law: Law,
    /// The one that the resamples were drawn for, and later the one that could be used.
    pub interval: Interval,
    pub inner: Option<Inner>,
    /// For rows in groups.
    pub(super) units: Option<Units>,
    pub notes: Vec<Note>,
}

/// How the standard error of each resample is found.
#[derive(PartialEq)]
pub(crate) enum Studentizer {
    Blocks,
    Groups,
    Formula,
    Nested,
}

impl Studentizer {
    pub(crate) fn of(design: &Design<'_>, draws: Draws) -> Self {
        let sample @ Sample { plan, statistic, .. } = &design.samples[0];
        let keeps_order = plan.scheme.has_blocks()
            || plan.scheme == crate::resample::Scheme::Subseries
            || plan.custom.is_some();
        if plan.groups.is_some() {
            if statistic.shape() == Shape::Mean { Self::Groups } else { Self::Nested }
        } else if plan.scheme.has_blocks()
            && statistic.shape() == Shape::Mean
            && !draws.is_exhaustive
        {
            Self::Blocks
        } else if !keeps_order
            && sample.apart.is_none()
            && statistic.standard_error(&sample.columns()).is_some()
        {
            Self::Formula
        } else {
            Self::Nested
        }
    }
}

/// A statistic's standard error, as a statistic.
struct ErrorOf<'a>(&'a dyn Statistic);

impl Statistic for ErrorOf<'_> {
    fn evaluate(&self, columns: &[&[f64]]) -> f64 {
        self.0.standard_error(columns).unwrap_or(f64::NAN)
    }
}

impl<'a> Resampled<'a> {
    /// Draws the resamples, unless the `replicates` of a single sample are given.
    pub(crate) fn new(
        design: &'a Design<'a>,
        options: &BootstrapOptions,
        replicates: Option<Replicates>,
    ) -> Result<Self> {
        let draws = design.draws(options.n_resamples);
        let units = Units::of(&design.samples[0], jackknife_groups(draws))?;
        let interval = resolve(design, units.as_ref(), options);
        let studentizer =
            (interval == Interval::Studentized).then(|| Studentizer::of(design, draws));
        let nests = interval == Interval::Iterated || studentizer == Some(Studentizer::Nested);
        let inner = inner(design, options, nests)?;

        // Whatever looks at a resample again needs the very rows, which most shortcuts never draw.
        let draw = |sample: &Sample<'_>| match studentizer {
            _ if nests => sample.plain_replicates(draws),
            Some(Studentizer::Formula | Studentizer::Groups) => sample.same_replicates(draws),
            _ => sample.replicates(draws),
        };
        let replicates = match replicates {
            Some(given) => vec![given],
            None => design.samples.iter().map(draw).collect::<Result<_>>()?,
        };
        let scaled = design
            .samples
            .iter()
            .zip(&replicates)
            .map(|(sample, each)| sample.deviations(each, sample.estimate));
        let mut deviations = design.combine(scaled);
        deviations
            .iter_mut()
            .filter(|deviation| deviation.is_infinite())
            .for_each(|deviation| *deviation = f64::NAN);
        let mut notes = design.notes.clone();
        notes.extend(note_undefined(&deviations)?);
        notes.extend(draws.is_exhaustive.then(|| {
            NoteKind::Exhaustive.info(format!("All {} possible resamples were taken.", draws.count))
        }));
        let law = Law::new(deviations.iter().copied(), draws.is_exhaustive);
        Ok(Self { design, draws, replicates, deviations, law, interval, inner, units, notes })
    }

    /// The distances from the estimate for the chances `levels`, or `None` if the data do not
    /// admit this interval.
    pub(crate) fn distances(
        &mut self,
        interval: Interval,
        levels: &[f64],
    ) -> Result<Option<Vec<f64>>> {
        let mut distances: Vec<f64> = match interval {
            Interval::Percentile | Interval::Auto | Interval::ClopperPearson => {
                levels.iter().map(|&p| self.quantile(p)).collect()
            }
            Interval::Basic => levels.iter().map(|&p| -self.quantile(1.0 - p)).collect(),
            Interval::Normal => {
                levels.iter().map(|&p| normal_quantile(p) * self.law.standard_deviation()).collect()
            }
            Interval::Bca => {
                let (acceleration, tolerance) = (self.acceleration()?, self.tolerance());
                let read = |&p: &f64| {
                    self.law
                        .accelerated(p, acceleration, tolerance)
                        .map_or(f64::NAN, |p| self.quantile(p))
                };
                levels.iter().map(read).collect()
            }
            Interval::Studentized => {
                levels.iter().for_each(|&p| self.note_if_beyond(p));
                let (error, mut pivots) = self.pivots()?;
                levels.iter().map(|&p| -error * pivots.quantile(1.0 - p)).collect()
            }
            Interval::Student => {
                let remedy =
                    "it is for a mean or a difference of means, without groups; use 'auto'";
                let means = Means::of(self.design)
                    .ok_or_else(|| Error::option("interval", interval, remedy))?;
                levels.iter().map(|&p| means.distance(p)).collect()
            }
            Interval::Iterated => {
                let shares = self.nested(|number, inner| {
                    let outer = self.deviations[number];
                    let below = inner.iter().filter(|&&deviation| deviation <= outer).count();
                    if outer.is_nan() { outer } else { below as f64 / inner.len() as f64 }
                })?;
                let mut shares = Law::new(shares, self.draws.is_exhaustive);
                levels.iter().map(|&p| -self.quantile(shares.quantile(1.0 - p))).collect()
            }
        };
        if let Some(units) = &self.units
            && interval.takes_spread_as_known()
        {
            // Outwards, even where bias has put a limit on the other side of the estimate.
            for (distance, &p) in distances.iter_mut().zip(levels) {
                *distance += ((widening(p, units.degrees) - 1.0) * *distance).copysign(p - 0.5);
            }
        }
        Ok(distances.iter().all(|distance| distance.is_finite()).then_some(distances))
    }

    /// As [`Design::nested`], for an interval that has a second level.
    fn nested(&self, summarise: impl Fn(usize, &mut Vec<f64>) -> f64 + Sync) -> Result<Vec<f64>> {
        let second_level =
            |inner| self.design.nested(self.draws, &self.replicates, inner, summarise);
        self.inner.as_ref().map_or(Ok(Vec::new()), second_level)
    }

    /// Deviations this small are rounding error.
    pub(crate) fn tolerance(&self) -> f64 {
        let size: f64 = self.design.samples.iter().map(|sample| sample.estimate.abs()).sum();
        (1e-14 * size).max(1e-12 * self.law.standard_deviation())
    }

    fn quantile(&mut self, p: f64) -> f64 {
        self.note_if_beyond(p);
        self.law.quantile(p)
    }

    fn note_if_beyond(&mut self, p: f64) {
        let text = "A limit lies at the edge of the resamples; more of them would place it better.";
        if self.law.is_beyond(p) && !self.notes.contains(&NoteKind::FewResamples.info(text)) {
            self.notes.push(NoteKind::FewResamples.info(text));
        }
    }

    /// Independent samples add their third cumulants.
    fn acceleration(&self) -> Result<f64> {
        if let Some(units) = &self.units {
            return Ok(units.acceleration);
        }
        let groups = jackknife_groups(self.draws);
        if let [only] = &self.design.samples[..] {
            return acceleration(only, groups);
        }
        let total = self.law.standard_deviation().max(f64::MIN_POSITIVE);
        let share = |(sample, replicates): (&Sample<'_>, &Replicates)| {
            let spread = Law::new(replicates.values.iter().copied(), false).standard_deviation();
            Ok(acceleration(sample, groups)? * (sample.sign * spread / total).powi(3))
        };
        self.design.samples.iter().zip(&self.replicates).map(share).sum()
    }

    /// The estimate's standard error, and the law of the deviations over their own.
    fn pivots(&self) -> Result<(f64, Law)> {
        let studentizer = Studentizer::of(self.design, self.draws);
        let (mut error, mut errors) = (0.0_f64, vec![0.0_f64; self.draws.count]);
        if studentizer == Studentizer::Nested {
            error = self.law.standard_deviation();
            errors = self.nested(|_, inner| standard_deviation(inner))?;
        } else {
            for sample in &self.design.samples {
                let (own, each) = closed_form_errors(sample, self.draws, &studentizer)?;
                error = error.hypot(own);
                errors.iter_mut().zip(each).for_each(|(total, error)| *total = total.hypot(error));
            }
        }
        // Blocks draw the ends of the series less often, which shifts the resamples' mean.
        let centre = if studentizer == Studentizer::Blocks { self.law.mean() } else { 0.0 };
        let tolerance = self.tolerance();
        let pivot = |(deviation, error): (&f64, f64)| match deviation - centre {
            small if small.abs() <= tolerance => 0.0,
            deviation => deviation / if error <= tolerance { 0.0 } else { error },
        };
        Ok((
            error,
            Law::new(self.deviations.iter().zip(errors).map(pivot), self.draws.is_exhaustive),
        ))
    }
}

/// A jackknife costs a tenth of the resamples.
fn jackknife_groups(draws: Draws) -> usize {
    (draws.count / 10).max(100)
}

/// A sample's standard error, and that of each of its resamples scaled to the sample's size.
fn closed_form_errors(
    sample: &Sample<'_>,
    draws: Draws,
    studentizer: &Studentizer,
) -> Result<(f64, Vec<f64>)> {
    if let Some(groups) = &sample.plan.groups {
        return Totals::new(&sample.values[0], groups).errors(sample, draws);
    }
    if *studentizer == Studentizer::Blocks {
        let sums = BlockSums::new(&sample.values[0]);
        // Geometric blocks reach further than fixed ones of their mean length.
        let stretch =
            if sample.plan.scheme == crate::resample::Scheme::Stationary { 1.5 } else { 1.0 };
        let length = ((stretch * sample.plan.block_length).round() as usize).min(sample.len() / 2);
        return Ok((sums.error_of_mean(length.max(1)), sums.errors(sample, draws)?));
    }
    let formula = ErrorOf(sample.statistic);
    let errors = Sample { statistic: &formula, ..sample.clone() }.plain_replicates(draws)?;
    let scaled = |(error, size): (f64, u32)| {
        error * (f64::from(size) / sample.len() as f64).powf(sample.rate)
    };
    Ok((
        formula.evaluate(&sample.columns()),
        errors.values.into_iter().zip(errors.sizes).map(scaled).collect(),
    ))
}
