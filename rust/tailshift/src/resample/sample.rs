//! One independent sample with its statistic, and what its resamples give.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use super::draw::scheme::{Plan, Scheme};
use super::statistic::several::{Picked, require_width};
use super::statistic::{Resamples, Statistic};
use crate::{Error, Monitor, Result};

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

    pub(crate) fn evaluate(&self, resamples: &Resamples) -> Result<Vec<f64>> {
        let values = self.evaluate_any_width(resamples)?;
        require_width(&values, resamples, self.width).map(|()| values)
    }

    pub(crate) fn evaluate_any_width(&self, resamples: &Resamples) -> Result<Vec<f64>> {
        match &self.apart {
            Some((sample_of, count)) => {
                self.statistic.evaluate_apart(&self.values[0], &resamples.split(sample_of, *count))
            }
            None => self.statistic.evaluate_many(&self.columns(), resamples),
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

/// How many resamples are taken, and whether they are all that there are.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Draws {
    pub count: usize,
    pub is_exhaustive: bool,
}

impl Draws {
    pub(crate) fn random(count: usize) -> Self {
        Self { count, is_exhaustive: false }
    }
}

/// The statistic on each resample, and the number of rows behind it.
#[derive(Default)]
pub(crate) struct Replicates {
    pub values: Vec<f64>,
    /// Empty where all have the plan's size.
    pub sizes: Vec<u32>,
}

/// A set of resamples that is the same for every statistic of a sample.
#[derive(Clone, Copy)]
pub(crate) enum Pass {
    Resamples,
    Jackknife,
    Stretches,
    /// Sets of rows are overwritten in turn, to see which matter.
    Blanked,
}

/// Statistics that are computed together, and their values in each [`Pass`] so far.
pub(crate) struct Shared<'a> {
    pub statistic: Picked<'a>,
    pub width: usize,
    pub passes: [OnceLock<Result<Replicates>>; 4],
}
