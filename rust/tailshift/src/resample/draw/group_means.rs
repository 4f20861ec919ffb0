//! Replicates of the mean of rows in strata or clusters, without forming the resamples.

use std::ops::Range;

use rayon::prelude::*;

use super::groups::{Groups, Stratum};
use super::indices::Indices;
use super::summer::{Summer, sum_at};
use crate::limits::require_feasible;
use crate::numeric::rng::{derive, stream};
use crate::numeric::summary::{centred, dot, mean, sum_by};
use crate::resample::parallel::{each, in_parallel};
use crate::resample::sample::{Draws, Sample};
use crate::{Result, Stream};

/// The strata's pools together have this many sums for each replicate, which adds a quarter to the
/// Monte Carlo variance of the standard error.
const POOLED: f64 = 4.0;
/// No pool is smaller.
const LEAST_POOL: usize = 32;
/// So many strata have their pools at one time.
const STRATA_AT_ONCE: usize = 1024;
/// So many replicates share a stream when they draw from the pools.
const REPLICATES_AT_ONCE: usize = 512;

/// Each unit's sum of the centred values, and its size. A unit then costs one addition.
pub(crate) struct Totals<'a> {
    groups: &'a Groups,
    totals: Vec<[f64; 2]>,
    unit: f64,
}

impl<'a> Totals<'a> {
    pub(crate) fn new(x: &[f64], groups: &'a Groups) -> Self {
        let (x, unit) = centred(x);
        let total = |rows: &Range<u32>| {
            [sum_by(&x[rows.start as usize..rows.end as usize], |value| value), rows.len() as f64]
        };
        Self { groups, totals: groups.units.iter().map(total).collect(), unit }
    }

    /// The sum and the size of the resample that [`Groups::draw`] makes.
    fn drawn(&self, rng: &mut Stream) -> [f64; 2] {
        let add = |[sum, size]: [f64; 2], unit: usize| {
            [sum + self.totals[unit][0], size + self.totals[unit][1]]
        };
        self.groups.strata.iter().fold([0.0; 2], |total, stratum| stratum.fold(rng, total, add))
    }

    pub(crate) fn replicates(&self, sample: &Sample<'_>, draws: Draws) -> Result<Vec<f64>> {
        each(sample, draws, self.totals.len(), |rng| {
            let [sum, size] = self.drawn(rng);
            sample.estimate + self.unit * (sum / size)
        })
    }

    /// The linearised standard error of the mean, and that of each replicate.
    pub(crate) fn errors(&self, sample: &Sample<'_>, draws: Draws) -> Result<(f64, Vec<f64>)> {
        let own = |stratum: &Stratum| {
            let sums: Vec<f64> =
                self.totals[stratum.units.clone()].iter().map(|total| total[0]).collect();
            let (count, centre) = (sums.len() as f64, mean(&sums));
            sum_by(&sums, |sum| (sum - centre).powi(2)) * count / (count - 1.0).max(1.0)
        };
        let variances: Vec<f64> = self.groups.strata.iter().map(own).collect();
        let errors = each(sample, draws, 2 * self.totals.len(), |rng| {
            // Among single rows the mean is a constant, which no stratum's variance depends on.
            let [sum, size] = match self.groups.are_clusters {
                true => self.drawn(&mut rng.clone()),
                false => [0.0, sample.len() as f64],
            };
            let add = |[total, squares]: [f64; 2], unit: usize| {
                let residual = self.totals[unit][0] - sum / size * self.totals[unit][1];
                [total + residual, squares + residual * residual]
            };
            let variance = |(stratum, own): (&Stratum, &f64)| {
                let ([total, squares], count) =
                    (stratum.fold(rng, [0.0; 2], add), stratum.units.len() as f64);
                // A unit that is set aside takes a degree of freedom, and of two it leaves none.
                let degrees = count - 1.0 - f64::from(stratum.sets_one_aside());
                if degrees > 0.0 {
                    (squares * count - total * total).max(0.0) / degrees
                } else {
                    *own
                }
            };
            self.unit
                * (self.groups.strata.iter().zip(&variances).map(variance).sum::<f64>().sqrt()
                    / size)
        })?;
        Ok((self.unit * (variances.iter().sum::<f64>().sqrt() / sample.len() as f64), errors))
    }
}

/// For strata of single rows. A stratum with a small share of the variance does not need a sum of
/// its own for every replicate. It gets a pool of them in proportion to that share, and each
/// replicate draws one.
pub(super) fn stratified(sample: &Sample<'_>, groups: &Groups, draws: Draws) -> Result<Vec<f64>> {
    require_feasible(draws.count as f64 * groups.strata.len() as f64, "n_resamples", draws.count)?;
    let (mut x, unit) = centred(&sample.values[0]);
    let centre = |stratum: &Stratum| {
        let own = &mut x[stratum.units.clone()];
        let centre = mean(own);
        own.iter_mut().for_each(|value| *value -= centre);
        dot(own, own) * own.len() as f64 / (own.len() - 1).max(1) as f64
    };
    let variances: Vec<f64> = groups.strata.iter().map(centre).collect();
    let per_variance = POOLED * draws.count as f64 / variances.iter().sum::<f64>();
    let pool = |number: usize| {
        let size = ((per_variance * variances[number]) as usize).max(LEAST_POOL).min(draws.count);
        let mut pool =
            sums(sample, &x, &groups.strata[number], derive(sample.seed, number as u64), size)?;
        if size < draws.count {
            // The error of a pool's mean would be in every replicate.
            let (centre, stretch) = (mean(&pool), (size as f64 / (size - 1) as f64).sqrt());
            pool.iter_mut().for_each(|sum| *sum = (*sum - centre) * stretch);
        }
        Ok((Indices::below(size), pool))
    };
    let varying: Vec<usize> =
        (0..variances.len()).filter(|&number| variances[number] > 0.0).collect();
    let mut totals = vec![0.0; draws.count];
    for (batch, strata) in (0..).zip(varying.chunks(STRATA_AT_ONCE)) {
        let pools: Vec<_> = strata.par_iter().map(|&number| pool(number)).collect::<Result<_>>()?;
        totals.par_chunks_mut(REPLICATES_AT_ONCE).enumerate().try_for_each(|(part, totals)| {
            let mut rng = stream(derive(sample.seed, u64::MAX - 1 - batch), part as u64);
            for (indices, pool) in &pools {
                if pool.len() == draws.count {
                    totals
                        .iter_mut()
                        .zip(&pool[part * REPLICATES_AT_ONCE..])
                        .for_each(|(total, sum)| *total += sum);
                    continue;
                }
                indices.fold(&mut rng, totals.len(), 0, |place, at| {
                    totals[place] += pool[at];
                    place + 1
                });
            }
            sample.monitor.check()
        })?;
    }
    Ok(totals.into_iter().map(|total| sample.estimate + unit * (total / x.len() as f64)).collect())
}

/// The sums of `count` resamples of one stratum of `x`.
fn sums(
    sample: &Sample<'_>,
    x: &[f64],
    stratum: &Stratum,
    seed: u64,
    count: usize,
) -> Result<Vec<f64>> {
    let (x, rows) = (&x[stratum.units.clone()], stratum.units.len());
    let summer = (!stratum.sets_one_aside()).then(|| Summer::new(x, rows));
    let parts = in_parallel(count, (rows / 128).max(64), &sample.monitor, |numbers| {
        if let Some(summer) = &summer {
            let streams = numbers.map(|number| stream(seed, number as u64));
            return Ok(summer.sums(&mut streams.collect::<Vec<_>>()));
        }
        // A row is set aside by changing places with the last.
        let (mut x, mut rng) = (x.to_vec(), stream(seed, numbers.start as u64));
        let mut asides = Vec::with_capacity(numbers.len());
        stratum.any.for_each(&mut rng, numbers.len(), |row| asides.push(row));
        let sum = |aside: usize| {
            x.swap(aside, rows - 1);
            sum_at(&x, stratum.other, rows, &mut rng)
        };
        Ok(asides.into_iter().map(sum).collect())
    })?;
    Ok(parts.concat())
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::numeric::ranks::sorted;
    use crate::numeric::summary::{root_mean_square, standard_deviation};
    use crate::resample::draw::arrange::Rows;
    use crate::resample::statistic::kolmogorov_smirnov::Empirical;
    use crate::resample::{Builtin, Statistic};
    use crate::testing::noise;

    const DRAWS: Draws = Draws { count: 20_000, is_exhaustive: false };

    fn grouped(
        n: u64,
        stratum: fn(u64) -> u64,
        cluster: Option<fn(u64) -> u64>,
    ) -> (Sample<'static>, Arc<Groups>) {
        let strata: Vec<u64> = (0..n).map(stratum).collect();
        let cluster: Option<Vec<u64>> = cluster.map(|label| (0..n).map(label).collect());
        let x: Vec<f64> =
            noise(n as usize, 1).iter().zip(&strata).map(|(z, &s)| z.exp() + s as f64).collect();
        let rows = Rows {
            columns: &[&x],
            sample_of: None,
            strata: Some(&strata),
            cluster: cluster.as_deref(),
        };
        let arranged = rows.arrange(&(0..n as u32).collect::<Vec<_>>());
        let x: Vec<f64> = arranged.order.iter().map(|&row| x[row as usize]).collect();
        let mut sample =
            Sample::new(vec![x.into()], &Builtin::Mean, 1, Default::default()).unwrap();
        let groups = Arc::new(arranged.groups);
        sample.plan.groups = Some(Arc::clone(&groups));
        (sample, groups)
    }

    #[test]
    fn pools_have_the_law_of_plain_resampling() {
        for (n, stratum) in [
            (60, (|row| row / 20) as fn(u64) -> u64),
            (900, |row| row / 3),
            (700, |row| u64::max(row, 599) / 10),
        ] {
            let (sample, groups) = grouped(n, stratum, None);
            let plain = sorted(&sample.plain_replicates(DRAWS).unwrap().values);
            let distance =
                Empirical(plain).evaluate(&[&stratified(&sample, &groups, DRAWS).unwrap()]);
            // The two-sample Kolmogorov-Smirnov limit at the level 1e-4.
            assert!(distance < 0.0223, "{n}: {distance}");
        }
    }

    #[test]
    fn totals_equal_plain_resampling() {
        let (sample, groups) = grouped(200, |row| row % 3, Some(|row| row * row / 4000));
        let fast = Totals::new(&sample.values[0], &groups).replicates(&sample, DRAWS).unwrap();
        let plain = sample.plain_replicates(DRAWS).unwrap().values;
        assert!(fast.iter().zip(plain).all(|(fast, plain)| (fast - plain).abs() < 1e-12));
    }

    #[test]
    fn variances_are_unbiased_in_the_smallest_strata() {
        for stratum in [(|row| row / 2) as fn(_) -> _, |row| row / 3] {
            let (sample, groups) = grouped(60, stratum, None);
            let totals = Totals::new(&sample.values[0], &groups);
            let (error, each) = totals.errors(&sample, DRAWS).unwrap();
            let spread = standard_deviation(&totals.replicates(&sample, DRAWS).unwrap());
            assert!((spread / error - 1.0).abs() < 0.02);
            assert!((root_mean_square(&each, 0.0) / error - 1.0).abs() < 0.02);
        }
    }
}
