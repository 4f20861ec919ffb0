//! Replicates of the mean and of quantiles, with the law of plain resampling and without its cost.

use rand::{Rng, RngExt};
use rand_distr::{Beta, Distribution, Poisson};

use super::design::Sample;
use super::engine::{Draws, in_parallel};
use super::indices::Indices;
use super::scheme::{Plan, Scheme};
use super::statistic::Shape;
use crate::limits::require_feasible;
use crate::ranks::sorted;
use crate::rng::stream;
use crate::summary::{centred, interpolate, prefix_sums, quantile_rank};
use crate::{Result, Stream};

/// The replicates, if the statistic and the scheme have a shortcut.
pub(super) fn replicates(sample: &Sample<'_>, draws: Draws) -> Option<Result<Vec<f64>>> {
    let (x, plan) = (&sample.values[0][..], &sample.plan);
    if plan.custom.is_some() || draws.is_exhaustive {
        return None;
    }
    let with_replacement = matches!(plan.scheme, Scheme::Iid | Scheme::MOutOfN);
    Some(match sample.statistic.shape() {
        Shape::Mean if with_replacement => {
            let ((x, unit), size) = (centred(x), plan.size as f64);
            let summer = Summer::new(&x, plan.size);
            each(sample, draws, plan.size / 8, |rng| {
                sample.estimate + unit * (summer.sum(rng) / size)
            })
        }
        Shape::Mean if plan.scheme.has_blocks() || plan.scheme == Scheme::Subseries => {
            let blocks = BlockSums::new(x);
            let steps = plan.size / plan.block_length as usize;
            each(sample, draws, steps, |rng| sample.estimate + blocks.deviation(plan, rng))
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
        _ => return None,
    })
}

fn each<T: Send>(
    sample: &Sample<'_>,
    draws: Draws,
    steps: usize,
    replicate: impl Fn(&mut Stream) -> T + Sync,
) -> Result<Vec<T>> {
    require_feasible(draws.count as f64 * steps as f64, "n_resamples", draws.count)?;
    let parts = in_parallel(draws.count, steps.max(8), &sample.monitor, |numbers| {
        Ok(numbers
            .map(|number| replicate(&mut stream(sample.seed, number as u64)))
            .collect::<Vec<T>>())
    })?;
    Ok(parts.into_iter().flatten().collect())
}

/// Sums values drawn with replacement.
///
/// Pages of 256 values get Poisson numbers of draws, which given their total are multinomial, and
/// the few draws that remain go anywhere. Within a page a random byte is an index, and the values
/// are in the fastest cache.
struct Summer<'a> {
    values: &'a [f64],
    size: usize,
    anywhere: Indices,
    /// The law of a page's draws; `None` if pages would get too few to pay.
    per_page: Option<Poisson<f64>>,
    /// The same for the values after the last whole page.
    on_rest: Option<(Poisson<f64>, Indices)>,
}

impl<'a> Summer<'a> {
    fn new(values: &'a [f64], size: usize) -> Self {
        // Two standard deviations short of `size`, so that the total seldom passes it.
        let per_value = (size as f64 - 2.0 * (size as f64).sqrt()) / values.len() as f64;
        let per_page = Poisson::new(256.0 * per_value)
            .ok()
            .filter(|_| per_value > 0.25 && values.len() >= 512);
        let rest = values.len() % 256;
        let on_rest =
            Poisson::new(rest as f64 * per_value).ok().map(|law| (law, Indices::below(rest)));
        Self { values, size, anywhere: Indices::below(values.len()), per_page, on_rest }
    }

    fn sum(&self, rng: &mut Stream) -> f64 {
        let Some(per_page) = &self.per_page else {
            return sum_at(self.values, self.anywhere, self.size, rng);
        };
        let (pages, rest) = self.values.as_chunks::<256>();
        let mut counts = Vec::with_capacity(pages.len());
        let (on_rest, left) = loop {
            counts.clear();
            counts.extend(pages.iter().map(|_| per_page.sample(rng) as u32));
            let on_rest = self.on_rest.map_or(0, |(law, _)| law.sample(rng) as usize);
            let total = counts.iter().map(|&count| count as usize).sum::<usize>() + on_rest;
            if let Some(left) = self.size.checked_sub(total) {
                break (on_rest, left);
            }
        };
        let mut lanes = [0.0; 8];
        for (page, &count) in pages.iter().zip(&counts) {
            for _ in 0..count / 8 {
                let bytes = rng.next_u64().to_le_bytes();
                lanes = std::array::from_fn(|lane| lanes[lane] + page[usize::from(bytes[lane])]);
            }
            let bytes = rng.next_u64().to_le_bytes();
            let last =
                |lane: usize| page[usize::from(bytes[lane])] * f64::from((lane as u32) < count % 8);
            lanes = std::array::from_fn(|lane| lanes[lane] + last(lane));
        }
        let on_rest = self.on_rest.map_or(0.0, |(_, indices)| sum_at(rest, indices, on_rest, rng));
        lanes.iter().sum::<f64>() + on_rest + sum_at(self.values, self.anywhere, left, rng)
    }
}

fn sum_at(values: &[f64], indices: Indices, count: usize, rng: &mut Stream) -> f64 {
    // Two sums in turn, so that an addition need not wait for the one before.
    let (first, second) =
        indices.fold(rng, count, (0.0, 0.0), |(a, b), index| (b, a + values[index]));
    first + second
}

/// Prefix sums of the centred series, which make a block cost one subtraction.
pub(super) struct BlockSums {
    sums: Vec<f64>,
    unit: f64,
}

impl BlockSums {
    pub(super) fn new(x: &[f64]) -> Self {
        let (x, unit) = centred(x);
        Self { sums: prefix_sums(x), unit }
    }

    #[inline(always)]
    fn block(&self, start: usize, length: usize) -> f64 {
        let (end, n) = (start + length, self.sums.len() - 1);
        (if end <= n { self.sums[end] } else { self.sums[n] + self.sums[end - n] })
            - self.sums[start]
    }

    fn deviation(&self, plan: &Plan, rng: &mut Stream) -> f64 {
        let mut total = 0.0;
        plan.runs(rng, |start, length| total += self.block(start, length));
        self.unit * (total / plan.size as f64)
    }

    /// Each replicate's standard error, from the spread of its own blocks (Götze and Künsch).
    pub(super) fn errors(&self, sample: &Sample<'_>, draws: Draws) -> Result<Vec<f64>> {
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
    pub(super) fn error_of_mean(&self, length: usize) -> f64 {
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
    use crate::resample::kolmogorov_smirnov::Empirical;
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
