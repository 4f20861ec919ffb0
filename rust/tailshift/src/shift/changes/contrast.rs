//! The shift between two stretches of a series, with its limits and its p-value.

use statrs::function::beta::beta_reg;

use super::quantiles::{evenly_spaced, quantile_count};
use crate::numeric::autoregression::{Autoregression, highest_order};
use crate::numeric::distributions::student_critical;
use crate::numeric::estimate::Estimate;
use crate::numeric::pairs::{Differences, select};
use crate::numeric::ranks::Sorted;
use crate::numeric::summary::{UNIFORM_VARIANCE, autocorrelations, mean, standard_deviation};

/// A limit is first looked for within this share of its expected distance.
const SLACK: f64 = 0.05;
/// A shift from quantiles errs by less than this share of its interval.
const QUICK_ERROR: f64 = 0.005;
/// An interval has at least these degrees of freedom, however dependent the series.
const FEWEST_DEGREES: f64 = 3.0;

/// Compares two stretches of a series by their ranks. Both must be sorted.
pub(crate) struct Contrast {
    degrees: f64,
    inflation: f64,
    /// The half-width of an interval, in standard errors of independent values.
    critical: f64,
}

impl Contrast {
    /// For a series of `n` values, whose ranks' long-run variance is `inflation` times their
    /// variance.
    pub(crate) fn new(n: usize, inflation: f64, confidence_level: f64) -> Self {
        let degrees = (0.5 * n as f64 / inflation.max(1.0)).max(FEWEST_DEGREES);
        let critical = student_critical(confidence_level, degrees) * inflation.sqrt();
        Self { degrees, inflation, critical }
    }

    /// The Hodges-Lehmann shift, exactly, and its [quick](Self::quick_shift) limits.
    pub(crate) fn shift(&self, before: &[f64], after: &[f64]) -> Estimate<f64> {
        let quick @ Estimate { value: near, low, high } = self.quick_shift(before, after);
        if [before, after].iter().all(|side| quantile_count(side.len()) == side.len()) {
            return quick;
        }
        let reach = QUICK_ERROR * (high - low);
        let shift = Differences { before, after }.median(Some((near - reach, near + reach))).value;
        Estimate { value: shift, low: low.min(shift), high: high.max(shift) }
    }

    /// The shift and its limits, from evenly spaced quantiles of stretches that are long.
    pub(crate) fn quick_shift(&self, before: &[f64], after: &[f64]) -> Estimate<f64> {
        let [few_before, few_after] = [before, after].map(evenly_spaced);
        self.shift_of_quantiles((&few_before, before.len()), (&few_after, after.len()))
    }

    /// The same from such quantiles of each stretch, and its length.
    pub(crate) fn shift_of_quantiles(
        &self,
        before: (&[f64], usize),
        after: (&[f64], usize),
    ) -> Estimate<f64> {
        let differences = Differences { before: before.0, after: after.0 };
        shift_with_limits(&differences, self.critical * rank_error(before.1, after.1))
    }

    /// That, or the change in the mean where ties make it zero.
    pub(crate) fn shift_despite_ties(&self, before: &[f64], after: &[f64]) -> Estimate<f64> {
        match self.quick_shift(before, after) {
            Estimate { value: 0.0, .. } if before.len().min(after.len()) > 1 => {
                self.in_mean(before, after)
            }
            shift => shift,
        }
    }

    /// The change in the mean, with its limits. The stretches need not be sorted.
    pub(crate) fn in_mean(&self, before: &[f64], after: &[f64]) -> Estimate<f64> {
        let error = |x: &[f64]| standard_deviation(x) / (x.len() as f64).sqrt();
        let shift = mean(after) - mean(before);
        let error = error(before).hypot(error(after));
        Estimate::plus_or_minus(shift, self.critical * error)
    }

    /// That of the two-sided rank-sum test.
    pub(crate) fn p_value(&self, before: &[f64], after: &[f64]) -> f64 {
        let mut below = 0;
        let mut up_to = 0;
        let mut twice = 0.0;
        for value in after {
            below += before[below..].iter().take_while(|&other| other < value).count();
            up_to += before[up_to..].iter().take_while(|&other| other <= value).count();
            twice += (below + up_to) as f64;
        }
        let share = 0.5 * twice / (before.len() as f64 * after.len() as f64);
        let score = (share - 0.5) / (rank_error(before.len(), after.len()) * self.inflation.sqrt());
        beta_reg(0.5 * self.degrees, 0.5, self.degrees / (self.degrees + score * score))
    }
}

/// The standard error of the share of pairs that rise, for so many independent values.
fn rank_error(before: usize, after: usize) -> f64 {
    (((before as f64).recip() + (after as f64).recip()) * UNIFORM_VARIANCE).sqrt()
}

/// The Hodges-Lehmann shift, and the quantiles of the differences at `reach` on either side of it:
/// the interval of Moses (1965), which needs no density.
fn shift_with_limits(differences: &Differences<'_>, reach: f64) -> Estimate<f64> {
    let shift = differences.median(None);
    let last = differences.count() - 1;
    let ranks = (reach.min(0.5) * last as f64).ceil() as u64;
    let limit = |rank: u64, sign: f64| {
        let distance = sign * ranks as f64 * shift.spacing;
        let near = shift.value + (1.0 - SLACK) * distance;
        let far = shift.value + (1.0 + SLACK) * distance;
        select(differences, rank, 0.0, Some((near.min(far), near.max(far)))).value
    };
    Estimate {
        value: shift.value,
        low: limit((last / 2).saturating_sub(ranks), -1.0),
        high: limit((last.div_ceil(2) + ranks).min(last), 1.0),
    }
}

/// The long-run variance of the residuals' ranks over their variance, from the first 20,000 values
/// spread over the segments.
pub(crate) fn rank_inflation(segments: &[&[f64]]) -> f64 {
    let total: usize = segments.iter().map(|values| values.len()).sum();
    let ranks: Vec<f64> = segments
        .iter()
        .flat_map(|values| {
            let kept = (values.len() * 20_000).div_ceil(total).max(200).min(values.len());
            Sorted::new(&values[..kept]).centred_ranks()
        })
        .collect();
    let n = ranks.len() as f64;
    let mut correlations = autocorrelations(&ranks, highest_order(ranks.len()));
    // Centring each segment lowers every autocorrelation by the variance of a segment's mean.
    let ratio = Autoregression::fit(&correlations, n).ratio;
    let lost = (ratio * segments.len() as f64 / n).min(0.5);
    correlations.iter_mut().for_each(|rho| *rho += lost * (1.0 - *rho));
    Autoregression::fit(&correlations, n).ratio
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::ranks::sorted;
    use crate::testing::noise;

    #[test]
    fn a_long_shift_is_exact_and_its_limits_nearly() {
        let laws: [fn(f64) -> f64; 3] = [|z| z, f64::exp, |z| z.powi(3)];
        for (law, rows) in laws.into_iter().zip([6000, 20, 30_000]) {
            let [before, after] = [(9000, 1), (rows, 2)]
                .map(|(n, seed)| sorted(&noise(n, seed).into_iter().map(law).collect::<Vec<_>>()));
            let contrast = Contrast::new(9000 + rows, 1.0, 0.95);
            let fast = contrast.shift(&before, &after);
            let plain = contrast.shift_of_quantiles((&before, 9000), (&after, rows));
            assert_eq!(fast.value, plain.value);
            let error = (fast.low - plain.low).abs().max((fast.high - plain.high).abs());
            assert!(error < 0.02 * (plain.high - plain.low), "{fast:?} against {plain:?}");
        }
    }
}
