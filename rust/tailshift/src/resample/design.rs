//! The data of a call, checked and cut into independent samples, each with its plan.

use super::checks::{complete_rows, dependence_warning, require_columns};
use super::data::Data;
use super::draw::scheme::{Plan, Scheme};
use super::sample::{Draws, Sample};
use super::sizes::{Rate, Size};
use super::statistic::Statistic;
use super::tuning;
use crate::error::require;
use crate::numeric::rng::derive;
use crate::numeric::summary::is_constant;
use crate::series::missing_code_warning;
use crate::{Error, Monitor, Note, Result};

pub(crate) struct Design<'a> {
    pub samples: Vec<Sample<'a>>,
    pub n_missing: usize,
    pub n_strata: Option<usize>,
    pub notes: Vec<Note>,
}

impl<'a> Design<'a> {
    pub(crate) fn new(
        data: &Data<'a>,
        statistic: &'a dyn Statistic,
        seed: u64,
        monitor: &Monitor,
    ) -> Result<Self> {
        let tables = match *data {
            Data::Columns(ref columns) => vec![columns.clone()],
            Data::TwoSamples(first, second) => vec![vec![first], vec![second]],
            Data::Independent(_) | Data::Grouped { .. } => {
                return Err(Error::Unsuitable(
                    "only the bootstraps take labels and Data::Independent".into(),
                ));
            }
        };
        let mut design =
            Self { samples: Vec::new(), n_missing: 0, n_strata: None, notes: Vec::new() };
        for (table, number) in tables.iter().zip(0..) {
            require_columns(statistic, table.len())?;
            let values = complete_rows(table)?;
            design.n_missing += table[0].len() - values[0].len();
            design.notes.extend(table.iter().find_map(|column| missing_code_warning(column)));
            let mut sample = Sample::new(values, statistic, derive(seed, number), monitor.clone())?;
            sample.require_estimate()?;
            sample.sign = if number + 1 < tables.len() as u64 { -1.0 } else { 1.0 };
            design.samples.push(sample);
        }
        Ok(design)
    }

    pub(crate) fn len(&self) -> usize {
        self.samples.iter().map(Sample::len).sum()
    }

    pub(crate) fn estimate(&self) -> f64 {
        self.samples.iter().map(|sample| sample.sign * sample.estimate).sum()
    }

    pub(crate) fn is_constant(&self) -> bool {
        self.samples.iter().all(|sample| sample.values.iter().all(|column| is_constant(column)))
    }

    /// Gives each sample a scheme with smaller resamples, by default of n to the power `power`.
    pub(crate) fn plan_reduced(
        &mut self,
        scheme: Scheme,
        size: Size,
        rate: Rate,
        power: f64,
    ) -> Result<()> {
        let rate = match rate {
            Rate::Given(rate) => rate,
            Rate::Estimated => {
                let rates = self.samples.iter().map(|sample| tuning::estimate_rate(sample, scheme));
                rates.sum::<Result<f64>>()? / self.samples.len() as f64
            }
        };
        for sample in &mut self.samples {
            let n = sample.len();
            let largest = n - usize::from(matches!(scheme, Scheme::Subsample | Scheme::Subseries));
            sample.rate = rate;
            let size = match size {
                Size::Given(size) => {
                    let remedy =
                        format!("with {n} values and scheme={scheme} it must be at most {largest}");
                    require(size <= largest, "size", size, remedy).map(|()| size)?
                }
                Size::BickelSakov => tuning::bickel_sakov(sample, scheme)?,
                Size::Rule | Size::Calibrated => {
                    ((n as f64).powf(power).round() as usize).max(2).min(largest)
                }
            };
            sample.plan = Plan::new(scheme, n, size, 1.0);
        }
        Ok(())
    }

    /// Refuses or warns of a scheme that ignores the order of rows where that matters.
    pub(crate) fn check_independence(&mut self, scheme: Scheme, remedy: &str) -> Result<()> {
        for sample in &self.samples {
            if let Some(note) =
                dependence_warning(&sample.columns(), sample.statistic, scheme, remedy)?
            {
                self.notes.push(note);
                break;
            }
        }
        Ok(())
    }

    /// All resamples if they number at most `wanted`, and otherwise that many at random.
    pub(crate) fn draws(&self, wanted: usize) -> Draws {
        match &self.samples[..] {
            [only] => only.plan.count(wanted).map(|count| Draws { count, is_exhaustive: true }),
            _ => None,
        }
        .unwrap_or(Draws::random(wanted))
    }

    /// For each resample, the signed sum of what `parts` has for each sample.
    pub(crate) fn combine<T: AsRef<[f64]>>(&self, parts: impl IntoIterator<Item = T>) -> Vec<f64> {
        let mut sums = Vec::new();
        for (sample, part) in self.samples.iter().zip(parts) {
            sums.resize(part.as_ref().len(), 0.0);
            sums.iter_mut().zip(part.as_ref()).for_each(|(sum, value)| *sum += sample.sign * value);
        }
        sums
    }
}
