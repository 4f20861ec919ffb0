//! The test and the interval for a median of pairs: Sen's slope, or a Hodges-Lehmann shift.
//!
//! Both come from the share of pairs that lie above a value, so they agree. Its normal quantile, the
//! *probit*, is nearly linear in that value until the effect is as large as the noise. Beyond that
//! ranks can show no more, and the line is carried on. So a huge effect gets a tiny p-value however
//! dependent the noise, and a short series a finite interval.

use super::dependence::Dependence;
use super::distributions::{normal_cdf, normal_quantile, student_critical, student_tails};
use super::estimate::Estimate;
use crate::Alternative;

/// The probit from which the line is carried on.
const LINEAR_FROM: f64 = 1.0;
/// The slope of the probit at a share of one half: √(2π).
const PROBIT_SLOPE: f64 = 2.506_628_274_631_000_5;

/// Kendall's count over the pairs of rows that have different times. With only two times it is
/// Mann and Whitney's.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Concordance {
    /// The pairs that rise, less those that fall.
    pub score: f64,
    pub pairs: f64,
    /// That of `score`, if the values are independent and alike.
    pub variance: f64,
}

/// The variance of Kendall's score for `n` rows, given the sizes of the groups of tied `values` and
/// of tied `times`. Groups of one may be left out.
pub(crate) fn kendall_variance(n: usize, values: &[usize], times: &[usize]) -> f64 {
    let falling = |k: usize| {
        let k = k as f64;
        [k * (k - 1.0), k * (k - 1.0) * (k - 2.0)]
    };
    let all = falling(n);
    // The ordered pairs, and triples, that are not all tied.
    let untied = |groups: &[usize], size: usize| {
        all[size] - groups.iter().map(|&k| falling(k)[size]).sum::<f64>()
    };
    let term = |size: usize| untied(values, size) * untied(times, size) / all[size].max(1.0);
    term(0) / 2.0 + term(1) / 9.0
}

/// The sizes of the groups of two or more equal values among `sorted` ones.
pub(crate) fn ties(sorted: &[f64]) -> Vec<usize> {
    sorted.chunk_by(|a, b| a == b).map(<[f64]>::len).filter(|&size| size > 1).collect()
}

/// A statistic with Student's law, positive for a rise.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Student {
    pub statistic: f64,
    pub degrees: f64,
}

impl Student {
    pub(crate) fn p_value(self, alternative: Alternative) -> f64 {
        let tails = student_tails(self.statistic, self.degrees);
        match alternative {
            Alternative::TwoSided => tails,
            _ if alternative.orient(self.statistic) > 0.0 => 0.5 * tails,
            _ => 1.0 - 0.5 * tails,
        }
    }
}

/// The standard errors from an estimate to its limits, or to its one limit.
pub(crate) fn critical(confidence_level: f64, degrees: f64, alternative: Alternative) -> f64 {
    if alternative == Alternative::TwoSided {
        return student_critical(confidence_level, degrees);
    }
    let level = 2.0 * confidence_level - 1.0;
    student_critical(level.abs(), degrees).copysign(level)
}

/// The limits that a test in this direction gives: the other one is infinite.
pub(crate) fn one_sided(estimate: Estimate<f64>, alternative: Alternative) -> Estimate<f64> {
    match alternative {
        Alternative::TwoSided => estimate,
        Alternative::Greater => Estimate { high: f64::INFINITY, ..estimate },
        Alternative::Less => Estimate { low: f64::NEG_INFINITY, ..estimate },
    }
}

pub(crate) struct RankTest<Q> {
    /// The median of the pairs.
    pub estimate: f64,
    /// Gives their other quantiles.
    pub quantile: Q,
    pub concordance: Concordance,
    pub dependence: Dependence,
}

impl<Q: Fn(f64) -> f64> RankTest<Q> {
    /// The standard error of the probit.
    fn error(&self) -> f64 {
        let Concordance { pairs, variance, .. } = self.concordance;
        PROBIT_SLOPE * (variance * self.dependence.inflation).sqrt() / (2.0 * pairs)
    }

    /// The test of no effect.
    pub(crate) fn student(&self) -> Student {
        let Concordance { score, pairs, variance } = self.concordance;
        let mut probit = normal_quantile(0.5 + 0.5 * score / (pairs + 1.0));
        if probit.abs() > LINEAR_FROM {
            let inner = (self.quantile)(normal_cdf(-LINEAR_FROM.copysign(probit)));
            let carried_on = LINEAR_FROM * self.estimate / (self.estimate - inner).abs();
            // Ties can leave no distance to measure by.
            if carried_on.is_finite() {
                probit = carried_on;
            }
        }
        let statistic = if variance > 0.0 { probit / self.error() } else { 0.0 };
        Student { statistic: statistic.clamp(f64::MIN, f64::MAX), degrees: self.dependence.degrees }
    }

    /// The value so many standard `errors` above the estimate.
    pub(crate) fn limit(&self, errors: f64) -> f64 {
        let probit = errors * self.error();
        let within = (self.quantile)(normal_cdf(probit.clamp(-LINEAR_FROM, LINEAR_FROM)));
        match probit.abs() / LINEAR_FROM {
            ..=1.0 => within,
            factor => self.estimate + factor * (within - self.estimate),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_variance_is_that_over_all_orders() {
        let (values, times) = ([1_i32, 1, 1, 2, 3, 3], [0_i32, 0, 1, 2, 2, 2]);
        let orders =
            (0..6_usize.pow(6)).map(|code| [0, 1, 2, 3, 4, 5].map(|k| code / 6_usize.pow(k) % 6));
        let score = |order: [usize; 6]| -> i32 {
            let pairs = (0..6).flat_map(|i| (0..i).map(move |j| (i, j)));
            pairs
                .map(|(i, j)| {
                    ((values[order[i]] - values[order[j]]) * (times[i] - times[j])).signum()
                })
                .sum()
        };
        let shuffles = orders.filter(|order| (0..6).all(|row| order.contains(&row)));
        let plain = shuffles.map(|order| f64::from(score(order).pow(2))).sum::<f64>() / 720.0;
        assert!((kendall_variance(6, &[3, 2], &[2, 3]) - plain).abs() < 1e-12);
        assert!((kendall_variance(10, &[], &[]) - 125.0).abs() < 1e-12);
    }
}
