//! The block length of Hall, Horowitz and Jing (1995), for any quantity that a block bootstrap estimates.
//!
//! The estimate from the whole series with a pilot length stands in for the truth. The length h
//! whose estimates on subsamples of size s come nearest to it is scaled up by (n/s)^exponent, and
//! becomes the next pilot.

use std::ops::Range;

use super::parallel::in_parallel;
use crate::numeric::summary::{first_max, mean, root_mean_square};
use crate::{Error, Monitor, Result};

const MAX_ITERATIONS: usize = 25;

pub(crate) struct BlockSearch {
    pub n: usize,
    pub subsample_size: usize,
    /// At most this many subsamples are used, evenly spaced.
    pub subsamples: usize,
    /// The lengths tried on them, ascending.
    pub lengths: Vec<usize>,
    pub pilot: usize,
    pub exponent: f64,
    /// Whether only lengths below the pilot compete.
    pub stays_below_pilot: bool,
}

pub(crate) struct Chosen {
    pub length: f64,
    pub iterations: usize,
    /// The last round's mean squared error at each length.
    pub curve: Vec<(usize, f64)>,
}

impl BlockSearch {
    /// `estimates(rows, lengths)` gives the bootstrap's estimate on `rows` with each block length,
    /// or NaN where there is none.
    pub(crate) fn run(
        &self,
        monitor: &Monitor,
        estimates: impl Fn(Range<usize>, &[usize]) -> Result<Vec<f64>> + Sync,
    ) -> Result<Chosen> {
        let spare = self.n - self.subsample_size;
        let count = self.subsamples.min(spare + 1);
        let on_subsample = |number: usize| {
            let start = number * spare / (count - 1).max(1);
            estimates(start..start + self.subsample_size, &self.lengths)
        };
        let table = in_parallel(count, 8 * self.subsample_size, monitor, |numbers| {
            numbers.map(on_subsample).collect::<Result<Vec<_>>>()
        })?;
        // The subsamples' estimates do not depend on the pilot, so their moments serve every round.
        let moments = |(place, &length): (usize, &usize)| {
            let column =
                table.iter().flatten().map(|row| row[place]).filter(|value| value.is_finite());
            let column: Vec<f64> = column.collect();
            (!column.is_empty())
                .then(|| (length, mean(&column), root_mean_square(&column, mean(&column))))
        };
        let moments: Vec<(usize, f64, f64)> =
            self.lengths.iter().enumerate().filter_map(moments).collect();

        let mut pilots = vec![self.pilot];
        loop {
            let pilot = pilots[pilots.len() - 1];
            let aim = estimates(0..self.n, &[pilot])?[0];
            let competing =
                moments.iter().filter(|entry| !self.stays_below_pilot || entry.0 < pilot.max(2));
            let errors: Vec<(usize, f64)> = competing
                .map(|&(length, mean, spread)| (length, spread.hypot(mean - aim)))
                .collect();
            let best = first_max(
                errors.iter().filter(|_| aim.is_finite()).map(|&(length, error)| (length, -error)),
            );
            let (best, _) = best.ok_or_else(|| {
                Error::Unsuitable(
                    "the statistic is undefined on the subsamples; raise subsample_size".into(),
                )
            })?;
            let length =
                best as f64 * (self.n as f64 / self.subsample_size as f64).powf(self.exponent);
            let next = (length.round() as usize).clamp(1, self.n / 2);
            if pilots.contains(&next) || pilots.len() == MAX_ITERATIONS {
                let curve =
                    errors.into_iter().map(|(length, error)| (length, error * error)).collect();
                return Ok(Chosen { length, iterations: pilots.len(), curve });
            }
            pilots.push(next);
        }
    }
}
