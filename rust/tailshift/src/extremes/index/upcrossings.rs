//! The up-crossing estimator at every threshold at once, and its block bootstrap.

use std::ops::Range;

use crate::extremes::record::Prepared;
use crate::numeric::ranks::Sorted;
use crate::numeric::rng::stream;
use crate::numeric::summary::prefix_sums;
use crate::resample::{Marks, Plan, Scheme, in_parallel};
use crate::{Monitor, Result};

/// The resamples are summed in this many groups, whatever the number of threads.
const GROUPS: usize = 8;

/// Each value's rank from the top, equal for ties and cut off where it no longer matters.
pub(super) struct Ranks {
    /// `beyond + 1` marks a missing value.
    ranks: Vec<u32>,
    beyond: u32,
}

impl Ranks {
    /// For thresholds down to the top `k_max` values, of the series or of its resamples.
    pub(super) fn new(series: &Prepared, k_max: usize) -> Self {
        let beyond = (3 * k_max + 100).min(series.n) as u32;
        let places: Vec<usize> = series.pieces.iter().cloned().flatten().collect();
        let (mut ranks, mut last) =
            (vec![beyond + 1; series.values.len()], (f64::INFINITY, u32::MAX));
        for (value, at) in Sorted::new(&series.present()).iter().rev() {
            last = (value, last.1.wrapping_add(u32::from(value < last.0)));
            ranks[places[at as usize]] = last.1.min(beyond);
        }
        Self { ranks, beyond }
    }

    /// Visits k and the estimate at the (k + 1)-th highest of the values at `rows`, for each k up
    /// to `k_max` that has an exceedance.
    pub(super) fn path(
        &self,
        rows: impl Iterator<Item = usize>,
        k_max: usize,
        mut visit: impl FnMut(usize, f64),
    ) {
        // By rank: how many values have it, and how the up-crossings change once they exceed.
        let mut tally = vec![[0_i32; 2]; self.beyond as usize + 2];
        let mut previous = self.beyond + 1;
        for rank in rows.map(|row| self.ranks[row]) {
            let rises = i32::from((rank < previous) & (previous <= self.beyond));
            tally[rank as usize][0] += 1;
            tally[rank as usize][1] += rises;
            tally[previous as usize][1] -= rises;
            previous = rank;
        }
        let (mut above, mut crossings) = (0, 0);
        for &[count, change] in &tally[..=self.beyond as usize] {
            if above > 0 {
                let theta = f64::from(crossings) / f64::from(above);
                (above as usize..((above + count) as usize).min(k_max + 1))
                    .for_each(|k| visit(k, theta));
            }
            (above, crossings) = (above + count, crossings + change);
            if above as usize > k_max {
                break;
            }
        }
    }

    /// For each k up to `k_max`, the mean and the variance of the estimate over resamples; NaN
    /// where ties leave most of them without an exceedance.
    pub(super) fn moments(
        &self,
        plan: &Plan,
        resamples: usize,
        seed: u64,
        k_max: usize,
        monitor: &Monitor,
    ) -> Result<Vec<[f64; 2]>> {
        monitor.announce(resamples);
        let groups = in_parallel(GROUPS, usize::MAX, &monitor.quiet(), |group| {
            let (mut sums, mut rows) = (vec![[0.0; 3]; k_max + 1], Vec::new());
            for number in (group.start..resamples).step_by(GROUPS) {
                monitor.check()?;
                rows.clear();
                plan.draw(&mut stream(seed, number as u64), &mut Marks::default(), &mut rows);
                self.path(rows.iter().map(|&row| row as usize), k_max, |k, theta| {
                    sums[k] = [sums[k][0] + 1.0, sums[k][1] + theta, sums[k][2] + theta * theta];
                });
                monitor.advance(1);
            }
            Ok(sums)
        })?;
        let at = |k: usize| {
            let [count, sum, squares] =
                [0, 1, 2].map(|moment| groups.iter().map(|sums| sums[k][moment]).sum::<f64>());
            let mean = if 2.0 * count > resamples as f64 { sum / count } else { f64::NAN };
            [mean, (squares / count - mean * mean).abs()]
        };
        Ok((0..=k_max).map(at).collect())
    }
}

/// The block bootstrap's estimate of θ on `rows`, whose top `share` exceed, for each block length:
/// the expected up-crossings of a resample over its expected exceedances, in closed form. A join
/// of two blocks is an up-crossing if the first ends below the threshold and the second starts above.
pub(super) fn bootstrap_estimates(
    values: &[f64],
    rows: Range<usize>,
    share: f64,
    scheme: Scheme,
    lengths: &[usize],
) -> Vec<f64> {
    let (x, n) = (&values[rows.clone()], rows.len());
    let mut present: Vec<f64> = x.iter().copied().filter(|value| !value.is_nan()).collect();
    let top = (share * present.len() as f64).round().max(1.0) as usize;
    let Some(rank) = present.len().checked_sub(top + 1) else {
        return vec![f64::NAN; lengths.len()];
    };
    let level = *present.select_nth_unstable_by(rank, f64::total_cmp).1;
    // Circular blocks run on into a second copy of the series.
    let wrapped = || x.iter().chain(if scheme == Scheme::Circular { x } else { &[] });
    let above = prefix_sums(wrapped().map(|&value| f64::from(value > level)));
    let below = prefix_sums(wrapped().map(|&value| f64::from(value <= level)));
    let rises = prefix_sums(
        wrapped().zip(wrapped().skip(1)).map(|(&a, &b)| f64::from((a <= level) & (b > level))),
    );
    let twice = [&above, &below, &rises].map(|sums| prefix_sums(sums.iter().copied()));

    let estimate = |&length: &usize| {
        let blocks = n / length;
        // The mean over the starts of a block of `sums[start + offset]`.
        let mean_at = |which: usize, offset: usize| match scheme {
            Scheme::Nonoverlapping => {
                let sums = [&above, &below, &rises][which];
                (0..blocks).map(|block| sums[block * length + offset]).sum::<f64>() / blocks as f64
            }
            _ => {
                let starts = if scheme == Scheme::Circular { n } else { n - length + 1 };
                (twice[which][starts + offset] - twice[which][offset]) / starts as f64
            }
        };
        let between = |which, from, to| mean_at(which, to) - mean_at(which, from);
        let at_joins = (blocks - 1) as f64 * between(1, length - 1, length) * between(0, 0, 1);
        (blocks as f64 * between(2, 0, length - 1) + at_joins)
            / (blocks as f64 * between(0, 0, length))
    };
    lengths.iter().map(estimate).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::extremes::record::{Tail, Threshold};
    use crate::testing::{awkward_series, seeded};

    fn counts(x: &[f64], level: f64) -> (f64, f64) {
        let rises = x.windows(2).filter(|pair| pair[0] <= level && pair[1] > level).count();
        (rises as f64, x.iter().filter(|&&value| value > level).count() as f64)
    }

    proptest::proptest! {
        #![proptest_config(seeded(100))]

        #[test]
        fn path_equals_counting_at_each_threshold(mut x in awkward_series(20..150)) {
            x[5] = f64::NAN;
            let (series, k_max) = (Prepared::new((&x).into(), Tail::Upper, &crate::Cycles::None, 1, &Default::default()).unwrap(), x.len() - 2);
            let mut path = vec![None; k_max + 1];
            Ranks::new(&series, k_max).path(0..x.len(), k_max, |k, theta| path[k] = Some(theta));
            for (k, &theta) in path.iter().enumerate() {
                let (rises, above) = counts(&x, series.exceedances(Threshold::Top(k)).unwrap().level);
                assert_eq!(theta, (above > 0.0).then(|| rises / above));
            }
        }
    }

    #[test]
    fn closed_form_equals_plain_resampling() {
        let x = crate::simulate::model_a(120, 0.3, 1).unwrap();
        let level = crate::numeric::ranks::sorted(&x)[120 - 24 - 1];
        for scheme in [Scheme::Moving, Scheme::Circular, Scheme::Nonoverlapping] {
            let (plan, mut totals) = (Plan::new(scheme, 120, 120, 8.0), (0.0, 0.0));
            for number in 0..20_000 {
                let mut rows = Vec::new();
                plan.draw(&mut stream(1, number), &mut Marks::default(), &mut rows);
                let (rises, above) =
                    counts(&rows.iter().map(|&row| x[row as usize]).collect::<Vec<_>>(), level);
                totals = (totals.0 + rises, totals.1 + above);
            }
            let closed = bootstrap_estimates(&x, 0..120, 0.2, scheme, &[8])[0];
            assert!((closed / (totals.0 / totals.1) - 1.0).abs() < 0.01, "{scheme}");
        }
    }
}
