//! The estimate at one threshold, and the mean of several with its jackknife.

use super::calibration::tuning;
use crate::extremes::index::spells::{Counts, Spells};
use crate::extremes::record::{Exceedances, Prepared};
use crate::numeric::summary::{mean, root_mean_square};
use crate::{Monitor, Result};

/// The jackknife leaves out each of this many stretches of time.
const STRETCHES: usize = 30;

pub(super) struct Level {
    pub threshold: f64,
    spells: Spells,
    pub run_length: usize,
}

impl Level {
    pub(super) fn new(exceedances: &Exceedances<'_>, monitor: &Monitor) -> Result<Self> {
        let spells = Spells::new(exceedances);
        Ok(Self {
            threshold: exceedances.threshold(),
            run_length: spells.run_length(monitor)?,
            spells,
        })
    }

    pub(super) fn exceedances(&self) -> f64 {
        self.spells.counts(0).starts
    }

    pub(super) fn clusters(&self) -> Counts {
        self.spells.counts(self.run_length)
    }

    pub(super) fn theta(&self, run_length: usize) -> f64 {
        self.spells.counts(run_length).theta(self.spells.counts(0))
    }

    /// A run length that outlasts slow clusters too.
    pub(super) fn long_run_length(&self) -> usize {
        let Counts { starts, chances } = self.clusters();
        self.run_length + (tuning().long_run_share * chances / starts).ceil() as usize
    }

    /// The estimate without each stretch in turn, with the threshold and the run length held.
    fn jackknife(&self, run_length: usize, stretches: usize, end: usize) -> Vec<f64> {
        let [clusters, overall] =
            [run_length, 0].map(|run| self.spells.counts_by_stretch(run, stretches, end));
        let without = |(clusters, overall): (Counts, Counts)| {
            let theta = self
                .spells
                .counts(run_length)
                .minus(clusters)
                .theta(self.spells.counts(0).minus(overall));
            // With nothing left to count, the estimate could be anything.
            if theta.is_finite() { theta } else { 0.0 }
        };
        clusters.into_iter().zip(overall).map(without).collect()
    }
}

/// An estimate, and the same without each stretch of time in turn.
pub(super) struct Jackknifed {
    pub value: f64,
    pub without: Vec<f64>,
}

impl Jackknifed {
    /// The mean estimate of the `levels`, each at the `run_length` chosen for it.
    pub(super) fn mean_of(
        series: &Prepared,
        levels: &[&Level],
        run_length: fn(&Level) -> usize,
    ) -> Self {
        let end = series.values.len();
        let mut without = vec![0.0; STRETCHES.min(end)];
        for level in levels {
            let each = level.jackknife(run_length(level), without.len(), end);
            for (mean, theta) in without.iter_mut().zip(each) {
                *mean += theta / levels.len() as f64;
            }
        }
        let thetas: Vec<f64> = levels.iter().map(|level| level.theta(run_length(level))).collect();
        Self { value: mean(&thetas), without }
    }

    pub(super) fn minus(&self, other: &Self) -> Self {
        let without = self.without.iter().zip(&other.without).map(|(a, b)| a - b).collect();
        Self { value: self.value - other.value, without }
    }

    pub(super) fn error(&self) -> f64 {
        let spread = root_mean_square(&self.without, mean(&self.without));
        spread * ((self.without.len() - 1) as f64).sqrt()
    }

    /// The value shrunk as by James and Stein, to 0 if it is within so many standard `errors`.
    pub(super) fn shrunk(&self, errors: f64) -> f64 {
        let noise = errors * self.error();
        if self.value.abs() > noise { self.value - noise * noise / self.value } else { 0.0 }
    }
}
