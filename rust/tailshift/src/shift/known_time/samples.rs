//! Two stretches of values, compared by their ranks or by their means.

use std::ops::Range;

use super::{Compared, Contrast, Stretches};
use crate::numeric::dependence::Dependence;
use crate::numeric::distributions::student_critical;
use crate::numeric::estimate::Estimate;
use crate::numeric::hardware::both;
use crate::numeric::pairs::{Differences, select};
use crate::numeric::rank_test::{Concordance, RankTest, Student, kendall_variance, ties};
use crate::numeric::ranks::{Sorted, sorted};
use crate::numeric::summary::{centred, dot, mean};

/// With fewer values on a side, even a step that parts them all is no evidence in a short series.
const FEWEST: usize = 4;

#[derive(Clone, Copy)]
pub(crate) struct Samples<'a> {
    pub values: &'a [f64],
    /// Whether the shift is that of the means, and not Hodges and Lehmann's.
    pub by_means: bool,
    /// The share of their noise's variance that the removal of a season has left.
    pub kept: f64,
}

impl Compared for Samples<'_> {
    const UNIT: &'static str = "time(s) with a value";

    fn size(&self, stretch: &Range<usize>) -> usize {
        stretch.len()
    }

    fn least_sizes(&self) -> [usize; 2] {
        [1, FEWEST]
    }

    fn contrast(&self, stretches: &Stretches) -> Contrast {
        let [before, after] = stretches.clone().map(|own| sorted(&self.values[own]));
        let pairs = Differences { before: &before, after: &after };
        let shift =
            if self.by_means { mean(&after) - mean(&before) } else { pairs.median(None).value };
        Contrast { shift, separation: score(&pairs) / pairs.count() as f64 }
    }

    fn test(&self, split: usize, level: f64) -> (Student, Estimate<f64>) {
        if self.by_means {
            return step_in_means(self.values, split, self.kept, level);
        }
        let n = self.values.len();
        let series = Sorted::new(self.values);
        let (before, after) = series.split(split);
        let pairs = Differences { before: &before, after: &after };
        let estimate = pairs.median(None).value;
        let scores = series.without_shift(split, estimate).centred_ranks();
        let concordance = Concordance {
            score: score(&pairs),
            pairs: pairs.count() as f64,
            variance: kendall_variance(n, &ties(&series.values), &[split, n - split]),
        };
        let quantile = |p: f64| {
            let position = (pairs.count() - 1) as f64 * p;
            select(&pairs, position as u64, position.fract(), None).value
        };
        let dependence = dependence(&scores, split, self.kept);
        let test = RankTest { estimate, quantile, concordance, dependence };
        let reach = student_critical(level, dependence.degrees);
        let (low, high) = both(n, || test.limit(-reach), || test.limit(reach));
        (test.student(), Estimate { value: estimate, low, high })
    }
}

/// Student's test of the means of `x` before and from `split`, and their difference.
fn step_in_means(x: &[f64], split: usize, kept: f64, level: f64) -> (Student, Estimate<f64>) {
    let (mut x, unit) = centred(x);
    let (n, shift) = (x.len() as f64, mean(&x[split..]) - mean(&x[..split]));
    x[split..].iter_mut().for_each(|value| *value -= shift);
    let (residuals, residual_unit) = centred(&x);
    let Dependence { inflation, degrees } = dependence(&residuals, split, kept);
    let variance = inflation * dot(&residuals, &residuals) / (n - 2.0);
    let error = residual_unit * (variance * n / (split as f64 * (n - split as f64))).sqrt();
    let statistic = if shift == 0.0 { 0.0 } else { (shift / error).clamp(f64::MIN, f64::MAX) };
    let shift = Estimate::plus_or_minus(shift, student_critical(level, degrees) * error);
    (Student { statistic, degrees }, shift.map(|shift| shift * unit))
}

/// The same test for `scores` that are independent, with variance 1.
pub(crate) fn step_in_scores(scores: &[f64], split: usize) -> Student {
    let (before, after) = scores.split_at(split);
    let error = (1.0 / before.len() as f64 + 1.0 / after.len() as f64).sqrt();
    Student { statistic: (mean(after) - mean(before)) / error, degrees: scores.len() as f64 - 2.0 }
}

/// That of the difference between the `scores` before and from `split`.
pub(crate) fn dependence(scores: &[f64], split: usize, kept: f64) -> Dependence {
    let later = 1.0 - split as f64 / scores.len() as f64;
    let weights: Vec<f64> = (0..scores.len()).map(|at| f64::from(at >= split) - later).collect();
    let own = Dependence::of(scores, &weights, |_| true);
    Dependence { inflation: own.inflation / kept, ..own }
}

/// The pairs that rise, less those that fall.
fn score(&Differences { before, after }: &Differences<'_>) -> f64 {
    let (mut below, mut not_above, mut score) = (0, 0, 0);
    for &value in after {
        below += before[below..].iter().take_while(|&&earlier| earlier < value).count();
        not_above += before[not_above..].iter().take_while(|&&earlier| earlier <= value).count();
        score += (below + not_above) as i64 - before.len() as i64;
    }
    score as f64
}
