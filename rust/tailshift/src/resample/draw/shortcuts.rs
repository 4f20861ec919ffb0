//! Replicates of the mean and of quantiles, with the law of plain resampling and without its cost.

use rand::RngExt;
use rand_distr::{Beta, Distribution};

use super::group_means::{Totals, stratified};
use super::scheme::{Plan, Scheme};
use super::summer::Summer;
use crate::numeric::ranks::sorted;
use crate::numeric::summary::{centred, interpolate, prefix_sums, quantile_rank};
use crate::resample::parallel::{each, in_groups};
use crate::resample::sample::{Draws, Sample};
use crate::resample::statistic::Shape;
use crate::{Result, Stream};

/// The replicates, if the statistic and the scheme have a shortcut.
pub(crate) fn replicates(sample: &Sample<'_>, draws: Draws) -> Option<Result<Vec<f64>>> {
    let (x, plan) = (&sample.values[0][..], &sample.plan);
    if plan.custom.is_some() || draws.is_exhaustive {
        return None;
    }
    if let Some(groups) = &plan.groups {
        return match sample.statistic.shape() {
            Shape::Mean if !groups.are_clusters => Some(stratified(sample, groups, draws)),
            _ => of_the_same_draws(sample, draws),
        };
    }
    let with_replacement = matches!(plan.scheme, Scheme::Iid | Scheme::MOutOfN);
    Some(match sample.statistic.shape() {
        Shape::Mean if with_replacement => {
            let ((x, unit), size) = (centred(x), plan.size as f64);
            let summer = Summer::new(&x, plan.size);
            in_groups(sample, draws, plan.size / 8, |streams| {
                summer
                    .sums(streams)
                    .into_iter()
                    .map(|sum| sample.estimate + unit * (sum / size))
                    .collect()
            })
        }
        Shape::Quantile(p) if with_replacement => {
            let sorted = sorted(x);
            let (rank, fraction) = quantile_rank(plan.size, p);
            let law = Beta::new((rank + 1) as f64, (plan.size - rank) as f64).ok()?;
            let at = |uniform: f64| sorted[((uniform * x.len() as f64) as usize).min(x.len() - 1)];
            let above = (plan.size - rank - 1) as f64;
            // The order statistics of a resample are those of uniform numbers, looked up in `sorted`.
            each(sample, draws, 32, |rng| {
                let low: f64 = law.sample(rng);
                if fraction == 0.0 {
                    return at(low);
                }
                let gap = -(-rng.sample::<f64, _>(rand_distr::Exp1) / above).exp_m1();
                interpolate(at(low), at(low + (1.0 - low) * gap), fraction)
            })
        }
        _ => return of_the_same_draws(sample, draws),
    })
}

/// The same, if the shortcut makes the very draws of plain resampling.
pub(crate) fn of_the_same_draws(sample: &Sample<'_>, draws: Draws) -> Option<Result<Vec<f64>>> {
    let (x, plan) = (&sample.values[0][..], &sample.plan);
    if plan.custom.is_some() || draws.is_exhaustive || sample.statistic.shape() != Shape::Mean {
        return None;
    }
    if let Some(groups) = &plan.groups {
        return Some(Totals::new(x, groups).replicates(sample, draws));
    }
    (plan.scheme.has_blocks() || plan.scheme == Scheme::Subseries).then(|| {
        let blocks = BlockSums::new(x);
        let (steps, table) = (plan.size / plan.block_length as usize, blocks.table(plan));
        each(sample, draws, steps, |rng| sample.estimate + blocks.deviation(plan, &table, rng))
    })
}

/// The replicates of each of several `samples` that differ only in their statistics, if those are
/// all quantiles with a shortcut. Each order statistic is drawn given the one below it.
pub(crate) fn quantiles(samples: &[&Sample<'_>], draws: Draws) -> Option<Result<Vec<Vec<f64>>>> {
    let (sample @ Sample { plan, .. }, n) = (samples[0], samples[0].len());
    let is_plain = plan.custom.is_none() && plan.groups.is_none() && !draws.is_exhaustive;
    if !is_plain || !matches!(plan.scheme, Scheme::Iid | Scheme::MOutOfN) {
        return None;
    }
    let rank = |sample: &&Sample<'_>| match sample.statistic.shape() {
        Shape::Quantile(p) => Some(quantile_rank(plan.size, p)),
        _ => None,
    };
    let wanted: Vec<(usize, f64)> = samples.iter().map(rank).collect::<Option<_>>()?;
    // Counted from 1, after a rank 0 at which the uniform numbers start.
    let mut ranks = vec![0];
    ranks.extend(
        wanted.iter().flat_map(|&(rank, part)| [rank + 1, rank + 1 + usize::from(part > 0.0)]),
    );
    ranks.sort_unstable();
    ranks.dedup();
    let law = |pair: &[usize]| {
        Beta::new((pair[1] - pair[0]) as f64, (plan.size + 1 - pair[1]) as f64).ok()
    };
    let laws: Vec<Beta<f64>> = ranks.windows(2).map(law).collect::<Option<_>>()?;
    let places: Vec<usize> =
        wanted.iter().map(|&(rank, _)| ranks.partition_point(|&r| r <= rank) - 1).collect();
    let sorted = sorted(&sample.values[0]);
    let all = in_groups(sample, draws, 128 * laws.len(), |streams| {
        let (mut values, mut drawn) = (Vec::new(), Vec::new());
        for rng in streams {
            let mut uniform = 0.0;
            drawn.clear();
            drawn.extend(laws.iter().map(|law| {
                uniform += (1.0 - uniform) * law.sample(rng);
                sorted[((uniform * n as f64) as usize).min(n - 1)]
            }));
            values.extend(wanted.iter().zip(&places).map(|(&(_, part), &place)| {
                interpolate(drawn[place], drawn[place + usize::from(part > 0.0)], part)
            }));
        }
        values
    });
    let column =
        |all: &[f64], number: usize| all[number..].iter().copied().step_by(wanted.len()).collect();
    Some(all.map(|all| (0..wanted.len()).map(|number| column(&all, number)).collect()))
}

/// Prefix sums of the centred series, which make a block cost one subtraction.
pub(crate) struct BlockSums {
    sums: Vec<f64>,
    unit: f64,
}

impl BlockSums {
    pub(crate) fn new(x: &[f64]) -> Self {
        let (x, unit) = centred(x);
        Self { sums: prefix_sums(x), unit }
    }

    #[inline(always)]
    fn block(&self, start: usize, length: usize) -> f64 {
        let (end, n) = (start + length, self.sums.len() - 1);
        (if end <= n { self.sums[end] } else { self.sums[n] + self.sums[end - n] })
            - self.sums[start]
    }

    /// The sum of the whole block at each start, where blocks have one length. One look-up misses
    /// the cache half as often as two.
    fn table(&self, plan: &Plan) -> Vec<f64> {
        let starts =
            if matches!(plan.scheme, Scheme::Moving | Scheme::Circular) { plan.n } else { 0 };
        (0..starts).map(|start| self.block(start, plan.block_length as usize)).collect()
    }

    fn deviation(&self, plan: &Plan, table: &[f64], rng: &mut Stream) -> f64 {
        let mut total = 0.0;
        if table.is_empty() {
            plan.runs(rng, |start, length| total += self.block(start, length));
        } else {
            // The same draws as `runs` makes, with the last block cut short afterwards.
            let (length, add) =
                (plan.block_length as usize, |(a, b, _), at| (b, a + table[at], at));
            let count = plan.size.div_ceil(length);
            let (first, second, last): (f64, f64, usize) =
                plan.starts.fold(rng, count, (0.0, 0.0, 0), add);
            total =
                first + second - table[last] + self.block(last, plan.size - (count - 1) * length);
        }
        self.unit * (total / plan.size as f64)
    }

    /// Each replicate's standard error, from the spread of its own blocks (Götze and Künsch).
    pub(crate) fn errors(&self, sample: &Sample<'_>, draws: Draws) -> Result<Vec<f64>> {
        let (plan, size) = (&sample.plan, sample.plan.size as f64);
        each(sample, draws, plan.size / plan.block_length as usize, |rng| {
            let [mut total, mut squares, mut mixed, mut lengths] = [0.0; 4];
            plan.runs(rng, |start, length| {
                let (sum, length) = (self.block(start, length), f64::from(length as u32));
                [total, squares, mixed, lengths] = [
                    total + sum,
                    squares + sum * sum,
                    mixed + sum * length,
                    lengths + length * length,
                ];
            });
            let mean = total / size;
            self.unit
                * ((squares - 2.0 * mean * mixed + mean * mean * lengths).max(0.0).sqrt() / size)
        })
    }

    /// The standard error of the mean from all circular blocks of `length`. Blocks miss dependence
    /// in proportion to 1 / length, so what doubling the length adds is added twice.
    pub(crate) fn error_of_mean(&self, length: usize) -> f64 {
        let n = self.sums.len() - 1;
        let variance = |length: usize| {
            let squares: f64 = (0..n).map(|start| self.block(start, length).powi(2)).sum();
            squares / (n as f64 * length as f64 * (n - length).max(1) as f64)
        };
        let (half, whole) = (variance(length.div_ceil(2)), variance(length));
        self.unit * whole.max(2.0 * whole - half).sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::resample::statistic::kolmogorov_smirnov::Empirical;
    use crate::resample::{Builtin, Statistic};
    use crate::testing::noise;

    fn fast_and_plain(statistic: Builtin, n: usize, plan: Plan) -> (Vec<f64>, Vec<f64>) {
        // Skewed and drifting, so that a page or a value drawn too often would show.
        let x: Vec<f64> =
            noise(n, 3).iter().zip(0..).map(|(z, i)| z.exp() + 0.01 * f64::from(i)).collect();
        let mut sample = Sample::new(vec![x.into()], &statistic, 1, Default::default()).unwrap();
        sample.plan = plan;
        let draws = Draws::random(20_000);
        (
            replicates(&sample, draws).unwrap().unwrap(),
            sample.plain_replicates(draws).unwrap().values,
        )
    }

    #[test]
    fn shortcuts_have_the_law_of_plain_resampling() {
        let statistics =
            [Builtin::Mean, Builtin::Median, Builtin::Quantile(0.83), Builtin::Min, Builtin::Max];
        for statistic in statistics {
            for (n, size) in [(10, 10), (31, 8), (512, 512), (700, 300)] {
                let (fast, plain) =
                    fast_and_plain(statistic, n, Plan::new(Scheme::MOutOfN, n, size, 1.0));
                let rounded = |values: Vec<f64>| {
                    values.iter().map(|value| (value * 1e6).round()).collect::<Vec<_>>()
                };
                let distance = Empirical(sorted(&rounded(plain))).evaluate(&[&rounded(fast)]);
                // The two-sample Kolmogorov-Smirnov limit at the level 1e-4.
                assert!(distance < 0.0223, "{statistic:?}, {size} of {n}: {distance}");
            }
        }
    }

    #[test]
    fn several_quantiles_have_the_joint_law_of_plain_resampling() {
        let (x, draws) = (noise(31, 3), Draws::random(20_000));
        let statistics = [0.83, 0.5, 0.52, 1.0, 0.0].map(Builtin::Quantile);
        let samples = statistics
            .each_ref()
            .map(|q| Sample::new(vec![(&x[..]).into()], q, 1, Default::default()).unwrap());
        let fast = quantiles(&samples.each_ref(), draws).unwrap().unwrap();
        let plain = samples.map(|sample| sample.plain_replicates(draws).unwrap().values);
        for pair in 0..statistics.len() - 1 {
            let gaps = |all: &[Vec<f64>]| -> Vec<f64> {
                all[pair].iter().zip(&all[pair + 1]).map(|(a, b)| ((a - b) * 1e6).round()).collect()
            };
            assert!(Empirical(sorted(&gaps(&plain))).evaluate(&[&gaps(&fast)]) < 0.0223);
        }
    }

    #[test]
    fn prefix_sums_equal_plain_blocks() {
        for scheme in [Scheme::Moving, Scheme::Circular, Scheme::Nonoverlapping, Scheme::Stationary]
        {
            let (fast, plain) = fast_and_plain(Builtin::Mean, 53, Plan::new(scheme, 53, 53, 7.0));
            assert!(
                fast.iter().zip(plain).all(|(fast, plain)| (fast - plain).abs() < 1e-12),
                "{scheme}"
            );
        }
    }
}
