//! The data of a call, checked and cut into independent samples, each with its plan.

use std::borrow::Cow;

use super::draw::scheme::{Plan, Scheme};
use super::statistic::influence::HEAD;
use super::statistic::{Resamples, Shape, Statistic};
use super::tuning;
use crate::error::{require, require_between};
use crate::limits::MAX_LENGTH;
use crate::rng::derive;
use crate::series::{Present, count_present, missing_code_warning};
use crate::summary::{autocorrelation, centred, is_constant};
use crate::{Error, Monitor, Note, Result};

/// What a statistic is computed from. A slice converts to one column. NaN marks a missing value.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Data<'a> {
    /// Columns of one length, resampled by rows. A row with any missing value is skipped.
    Columns(Vec<&'a [f64]>),
    /// Two independent samples, resampled apart. The estimate is the statistic of the second minus
    /// that of the first.
    TwoSamples(&'a [f64], &'a [f64]),
}

impl<'a, T: AsRef<[f64]> + ?Sized> From<&'a T> for Data<'a> {
    fn from(column: &'a T) -> Self {
        Self::Columns(vec![column.as_ref()])
    }
}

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
}

impl<'a> Sample<'a> {
    /// With the plan of the ordinary bootstrap. The estimate may be NaN.
    pub(crate) fn new(
        values: Vec<Cow<'a, [f64]>>,
        statistic: &'a dyn Statistic,
        seed: u64,
        monitor: Monitor,
    ) -> Result<Self> {
        let n = values[0].len();
        let plan = Plan::new(Scheme::Iid, n, n, 1.0);
        let mut sample =
            Self { values, statistic, estimate: 0.0, sign: 1.0, plan, rate: 0.5, seed, monitor };
        sample.estimate = sample.evaluate(&Resamples::whole(n))?[0];
        Ok(sample)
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
        Sample { values, plan, monitor: self.monitor.quiet(), ..*self }
    }
}

pub(crate) struct Design<'a> {
    pub samples: Vec<Sample<'a>>,
    pub n_missing: usize,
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
        };
        let mut design = Self { samples: Vec::new(), n_missing: 0, notes: Vec::new() };
        for (table, number) in tables.iter().zip(0..) {
            let needed = statistic.columns().unwrap_or(table.len().max(1));
            let hint = if table.len() == 2 {
                "; to compare two samples, use a difference such as 'mean_difference'"
            } else {
                ""
            };
            let remedy = format!("the statistic takes {needed} column(s){hint}");
            require(table.len() == needed, "column", format!("{} column(s)", table.len()), remedy)?;
            let values = complete_rows(table)?;
            design.n_missing += table[0].len() - values[0].len();
            design.notes.extend(table.iter().find_map(|column| missing_code_warning(column)));
            let mut sample = Sample::new(values, statistic, derive(seed, number), monitor.clone())?;
            if !sample.estimate.is_finite() {
                return Err(Error::Unsuitable(format!(
                    "the statistic is {} on the data, so there is nothing to resample; a constant \
                     column, a zero denominator or an overflow can cause that",
                    sample.estimate
                )));
            }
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
        if scheme.has_blocks() || scheme == Scheme::Subseries {
            return Ok(());
        }
        let is_serial = self.samples[0].statistic.shape() == Shape::Serial;
        require(
            !is_serial,
            "scheme",
            scheme,
            format!("it destroys the order that the statistic measures; use {remedy}"),
        )?;
        self.notes.extend(self.samples.iter().find_map(dependence).map(|(what, rho)| {
            Note::warning(format!(
                "{what} autocorrelated ({rho:.2} at lag 1), which scheme={scheme} ignores. \
                 If the rows are in time order, use {remedy}."
            ))
        }));
        Ok(())
    }
}

/// What in a sample is clearly autocorrelated, and how much.
fn dependence(sample: &Sample<'_>) -> Option<(&'static str, f64)> {
    // A sample that is sorted by a column is a table of independent values, not a series.
    let columns = sample.columns();
    if columns.iter().any(|column| column.is_sorted() || column.is_sorted_by(|a, b| a >= b)) {
        return None;
    }
    let heads: Vec<&[f64]> =
        columns.iter().map(|column| &column[..column.len().min(HEAD)]).collect();
    let clear = |x: &[f64]| {
        let rho = autocorrelation(&centred(x).0, 1);
        (rho.abs() > (4.0 / (x.len() as f64).sqrt()).max(0.1)).then_some(rho)
    };
    // Returns can be uncorrelated while their squares, which a variance averages, are not.
    let in_influence = || {
        (sample.statistic.shape() == Shape::General).then_some(())?;
        let rho = clear(&sample.statistic.influence(&heads)?)?;
        Some(("The rows' contributions to the statistic are", rho))
    };
    heads.iter().copied().find_map(clear).map(|rho| ("The data are", rho)).or_else(in_influence)
}

fn complete_rows<'a>(columns: &[&'a [f64]]) -> Result<Vec<Cow<'a, [f64]>>> {
    if let [column] = columns {
        return Ok(vec![Present::new(column, 2)?.values]);
    }
    let n = columns[0].len();
    for column in columns {
        require(
            column.len() == n,
            "column",
            column.len(),
            format!("every column must have the {n} rows of the first"),
        )?;
        count_present(column, 2)?;
    }
    let rows: Vec<usize> =
        (0..n).filter(|&row| columns.iter().all(|column| !column[row].is_nan())).collect();
    if rows.len() < 2 {
        return Err(Error::TooShort { n: rows.len(), needed: 2 });
    }
    Ok(columns.iter().map(|column| rows.iter().map(|&row| column[row]).collect()).collect())
}
