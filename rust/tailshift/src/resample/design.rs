//! The data of a call, checked and cut into independent samples, each with its plan.

use std::borrow::Cow;
use std::sync::Arc;

use super::checks::{complete_rows, dependence_warning, require_columns};
use super::data::Data;
use super::draw::scheme::{Plan, Scheme};
use super::engine::Shared;
use super::statistic::{Resamples, Statistic};
use super::tuning;
use crate::error::{require, require_between};
use crate::limits::MAX_LENGTH;
use crate::rng::derive;
use crate::series::missing_code_warning;
use crate::summary::is_constant;
use crate::{Error, Monitor, Note, Result};

/// The size of resamples that are smaller than the sample.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Size {
    /// A power of n that suits the scheme.
    Rule,
    /// This many rows.
    Given(usize),
    /// The size at which the law of the root changes least (Bickel and Sakov).
    BickelSakov,
    /// For a test, the size whose rejections under a resampled null come nearest to 5%.
    Calibrated,
}

/// The power of n at which the estimate converges.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Rate {
    /// This power: 1/2 for most statistics, 1 for an extreme.
    Given(f64),
    /// From how the spread of the statistic falls with the size of the resamples.
    Estimated,
}

impl Size {
    pub(crate) fn validate(self) -> Result<()> {
        if let Self::Given(size) = self {
            require_between("size", size, 1, MAX_LENGTH)
        } else {
            Ok(())
        }
    }

    pub(crate) fn label(self) -> Option<String> {
        match self {
            Self::Rule => None,
            Self::Given(size) => Some(size.to_string()),
            Self::BickelSakov => Some("'bickel_sakov'".into()),
            Self::Calibrated => Some("'calibrate'".into()),
        }
    }
}

impl Rate {
    pub(crate) fn validate(self) -> Result<()> {
        match self {
            Self::Given(rate) => require(
                rate > 0.0 && rate <= 5.0,
                "rate",
                rate,
                "it must lie above 0 and be at most 5",
            ),
            Self::Estimated => Ok(()),
        }
    }

    pub(crate) fn label(self) -> Option<String> {
        match self {
            Self::Given(0.5) => None,
            Self::Given(rate) => Some(rate.to_string()),
            Self::Estimated => Some("'estimate'".into()),
        }
    }
}

/// One independent sample, with the statistic on it and the way it is resampled.
#[derive(Clone)]
pub(crate) struct Sample<'a> {
    pub values: Vec<Cow<'a, [f64]>>,
    pub statistic: &'a dyn Statistic,
    pub estimate: f64,
    /// -1 for the first of two samples, and otherwise 1.
    pub sign: f64,
    pub plan: Plan,
    pub rate: f64,
    pub seed: u64,
    pub monitor: Monitor,
    /// If its one column holds several independent samples: which each row is in, and their number.
    pub apart: Option<(Arc<[u8]>, usize)>,
    /// The values that the statistic gives for each resample.
    pub width: usize,
    /// If the statistic is one of several that are computed together: those, and its number.
    pub part_of: Option<(&'a Shared<'a>, usize)>,
}

impl<'a> Sample<'a> {
    /// With the plan of the ordinary bootstrap. The estimate may be NaN.
    pub(crate) fn new(
        values: Vec<Cow<'a, [f64]>>,
        statistic: &'a dyn Statistic,
        seed: u64,
        monitor: Monitor,
    ) -> Result<Self> {
        let mut sample = Self::without_estimate(values, statistic, seed, monitor);
        sample.estimate = sample.evaluate(&Resamples::whole(sample.len()))?[0];
        Ok(sample)
    }

    pub(crate) fn without_estimate(
        values: Vec<Cow<'a, [f64]>>,
        statistic: &'a dyn Statistic,
        seed: u64,
        monitor: Monitor,
    ) -> Self {
        let n = values[0].len();
        let plan = Plan::new(Scheme::Iid, n, n, 1.0);
        Self {
            values,
            statistic,
            estimate: f64::NAN,
            sign: 1.0,
            plan,
            rate: 0.5,
            seed,
            monitor,
            apart: None,
            width: 1,
            part_of: None,
        }
    }

    pub(crate) fn require_estimate(&self) -> Result<()> {
        if self.estimate.is_finite() {
            return Ok(());
        }
        Err(Error::Unsuitable(format!(
            "the statistic is {} on the data, so there is nothing to resample; a constant \
             column, a zero denominator or an overflow can cause that",
            self.estimate
        )))
    }

    /// Each row's influence, if the statistic has a formula for it.
    pub(crate) fn influence(&self) -> Option<Vec<f64>> {
        self.apart.is_none().then(|| self.statistic.influence(&self.columns()))?
    }

    pub(crate) fn len(&self) -> usize {
        self.values[0].len()
    }

    pub(crate) fn columns(&self) -> Vec<&[f64]> {
        self.values.iter().map(AsRef::as_ref).collect()
    }

    /// The same sample under another plan, without progress reports.
    pub(crate) fn replanned(&self, plan: Plan) -> Sample<'_> {
        let values = self.columns().into_iter().map(Cow::Borrowed).collect();
        Sample {
            values,
            plan,
            monitor: self.monitor.quiet(),
            apart: self.apart.clone(),
            part_of: None,
            ..*self
        }
    }
}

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
}
