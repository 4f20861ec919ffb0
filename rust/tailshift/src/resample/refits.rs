//! The bootstrap of a model that is costly to fit, and from which many numbers are read.

use super::draw::scheme::{Marks, Plan, Scheme};
use super::interval::law::Law;
use super::parallel::in_parallel;
use super::statistic::influence::skewness_acceleration;
use crate::numeric::rng::stream;
use crate::{Monitor, Result};

/// The jackknife leaves out at most this many groups of units.
const GROUPS: usize = 100;

/// The model on each resample of independent units, and without each group of them.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Refits<T> {
    /// Without those to which no model could be fitted.
    pub resampled: Vec<T>,
    left_out: Vec<T>,
}

impl<T: Send> Refits<T> {
    /// Calls `fit` with the numbers of the `units` in each of `count` resamples.
    pub(crate) fn new(
        units: usize,
        count: usize,
        seed: u64,
        monitor: &Monitor,
        fit: impl Fn(&[u32]) -> Option<T> + Sync,
    ) -> Result<Self> {
        let (plan, groups) = (Plan::new(Scheme::Iid, units, units, 1.0), units.min(GROUPS));
        let fit_each = |count: usize, draw: &(dyn Fn(usize, &mut Vec<u32>) + Sync)| {
            let parts = in_parallel(count, 100 * units, monitor, |numbers| {
                let fits = numbers.filter_map(|number| {
                    let mut chosen = Vec::with_capacity(units);
                    draw(number, &mut chosen);
                    fit(&chosen)
                });
                Ok(fits.collect::<Vec<T>>())
            });
            parts.map(|parts| parts.into_iter().flatten().collect())
        };
        Ok(Self {
            resampled: fit_each(count, &|number, chosen| {
                plan.draw(&mut stream(seed, number as u64), &mut Marks::default(), chosen);
            })?,
            left_out: fit_each(groups, &|group, chosen| {
                chosen.extend((0..units as u32).filter(|&unit| unit as usize % groups != group));
            })?,
        })
    }

    /// The BCa limits of the number that `read` takes from a model, or else its percentiles.
    pub(crate) fn limits(&self, estimate: f64, level: f64, read: impl Fn(&T) -> f64) -> [f64; 2] {
        let mut law = Law::new(self.resampled.iter().map(|model| read(model) - estimate), false);
        let acceleration = skewness_acceleration(self.left_out.iter().map(|model| -read(model)));
        let tails = [0.5 - 0.5 * level, 0.5 + 0.5 * level];
        let shares = match tails.map(|tail| law.accelerated(tail, acceleration, 0.0)) {
            [Some(low), Some(high)] => [low, high],
            _ => tails,
        };
        shares.map(|share| estimate + law.quantile(share))
    }
}
