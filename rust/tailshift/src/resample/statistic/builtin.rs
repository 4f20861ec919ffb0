//! The built-in statistics.

use std::ops::Range;

use super::influence;
use super::moments::Moments;
use super::{Resamples, Shape, Statistic};
use crate::Result;
use crate::error::require;
use crate::numeric::pairs::{Runs, select, staircase};
use crate::numeric::ranks::{Sorted, sorted};
use crate::numeric::summary::{
    autocorrelation, centred, dot, mean, quantile, standard_deviation, sum_by,
};

/// A statistic that runs in Rust. Those of two columns take them as (x, y).
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Builtin {
    /// The mean.
    Mean,
    /// The median.
    Median,
    /// The linear (type 7) quantile at this probability.
    Quantile(f64),
    /// The variance, with divisor n - 1.
    Variance,
    /// Its square root.
    StandardDeviation,
    /// The least value.
    Min,
    /// The greatest value.
    Max,
    /// The mean without this share of the values, rounded down, at each end.
    TrimmedMean(f64),
    /// The median of (`x[i]` + `x[j]`) / 2 over i ≤ j.
    HodgesLehmann,
    /// The autocorrelation at this lag.
    Autocorrelation(usize),
    /// Wilcoxon's sum W of the ranks of |x| over the positive x, as W / (n(n + 1)/4) - 1.
    SignedRank,
    /// Pearson's correlation of two columns.
    Correlation,
    /// The least-squares slope of y on x, with an intercept.
    Slope,
    /// The mean of x over the mean of y.
    Ratio,
    /// The signed φ coefficient of two binary columns, and 0 where one is constant.
    Association,
    /// φ², which is Pearson's X² over n. Under independence its rate is 1.
    ChiSquare,
}

impl Builtin {
    /// Refuses a parameter outside its range. Such a statistic is undefined on all data.
    pub fn validate(self) -> Result<()> {
        match self {
            Self::Quantile(p) => {
                require((0.0..=1.0).contains(&p), "p", p, "it must lie between 0 and 1")
            }
            Self::TrimmedMean(share) => require(
                (0.0..0.5).contains(&share),
                "proportion",
                share,
                "it must be at least 0 and below 0.5",
            ),
            Self::Autocorrelation(lag) => require(lag >= 1, "lag", lag, "it must be at least 1"),
            _ => Ok(()),
        }
    }

    fn probability(self) -> Option<f64> {
        match self {
            Self::Min => Some(0.0),
            Self::Median => Some(0.5),
            Self::Max => Some(1.0),
            Self::Quantile(p) => Some(p),
            _ => None,
        }
    }
}

impl Statistic for Builtin {
    fn evaluate(&self, columns: &[&[f64]]) -> f64 {
        let x = columns[0];
        match *self {
            _ if self.validate().is_err() => f64::NAN,
            Self::Mean => mean(x),
            Self::Min => x.iter().copied().fold(f64::INFINITY, f64::min),
            Self::Max => x.iter().copied().fold(f64::NEG_INFINITY, f64::max),
            Self::Median => quantile(&mut x.to_vec(), 0.5),
            Self::Quantile(p) => quantile(&mut x.to_vec(), p),
            Self::Variance => standard_deviation(x).powi(2),
            Self::StandardDeviation => standard_deviation(x),
            Self::TrimmedMean(share) => trimmed_mean(&mut x.to_vec(), share),
            Self::HodgesLehmann => walsh_median(&sorted(x)),
            Self::Autocorrelation(lag) => match centred(x).0 {
                x if lag < x.len() && dot(&x, &x) > 0.0 => autocorrelation(&x, lag),
                _ => f64::NAN,
            },
            Self::SignedRank => signed_rank(x),
            Self::Correlation => Moments::new(x, columns[1]).correlation(),
            Self::Slope => Moments::new(x, columns[1]).slope(),
            Self::Ratio => mean(x) / mean(columns[1]),
            Self::Association => match Moments::new(x, columns[1]).correlation() {
                phi if phi.is_nan() => 0.0,
                phi => phi,
            },
            Self::ChiSquare => Self::Association.evaluate(columns).powi(2),
        }
    }

    fn evaluate_many(&self, columns: &[&[f64]], resamples: &Resamples) -> Result<Vec<f64>> {
        self.validate()?;
        Ok(match self {
            Self::Mean => resamples.means(columns[0]),
            _ => resamples.map(columns, |resample| self.evaluate(resample)),
        })
    }

    fn evaluate_apart(&self, values: &[f64], samples: &[Resamples]) -> Result<Vec<f64>> {
        let remedy = "the statistic needs rows that belong together; leave it out";
        require(*self == Self::Ratio || samples.len() == 1, "paired", "False", remedy)?;
        Ok(Resamples::map_apart(samples, values, |resample| self.evaluate(resample)))
    }

    fn range(&self) -> [f64; 2] {
        match self {
            Self::Variance | Self::StandardDeviation => [0.0, f64::INFINITY],
            Self::Autocorrelation(_) | Self::SignedRank | Self::Correlation | Self::Association => {
                [-1.0, 1.0]
            }
            Self::ChiSquare => [0.0, 1.0],
            _ => [f64::NEG_INFINITY, f64::INFINITY],
        }
    }

    fn columns(&self) -> Option<usize> {
        let is_paired = matches!(
            self,
            Self::Correlation | Self::Slope | Self::Ratio | Self::Association | Self::ChiSquare
        );
        Some(1 + usize::from(is_paired))
    }

    fn shape(&self) -> Shape {
        match self {
            Self::Mean => Shape::Mean,
            Self::Autocorrelation(_) => Shape::Serial,
            _ => self.probability().map_or(Shape::General, Shape::Quantile),
        }
    }

    fn standard_error(&self, columns: &[&[f64]]) -> Option<f64> {
        let (x, root_n) = (columns[0], (columns[0].len() as f64).sqrt());
        match self {
            Self::Mean => Some(standard_deviation(x) / root_n),
            // The jackknife's, which for these has a closed form.
            Self::Variance
            | Self::StandardDeviation
            | Self::Correlation
            | Self::Slope
            | Self::Ratio => {
                Some(standard_deviation(&self.influence(columns)?) * (x.len() - 1) as f64 / root_n)
            }
            _ => None,
        }
    }

    fn influence(&self, columns: &[&[f64]]) -> Option<Vec<f64>> {
        self.validate().ok()?;
        let x = columns[0];
        match *self {
            Self::Mean => Some(x.to_vec()),
            Self::Variance => Some(influence::of_spread(x, 2)),
            Self::StandardDeviation => Some(influence::of_spread(x, 1)),
            Self::TrimmedMean(share) => Some(influence::of_trimmed_mean(x, share)),
            Self::HodgesLehmann => Some(influence::of_reflection(x, walsh_median(&sorted(x)))),
            Self::SignedRank => Some(influence::of_reflection(x, 0.0)),
            Self::Correlation | Self::Association => {
                Some(influence::of_moments(x, columns[1], Moments::correlation))
            }
            Self::ChiSquare => {
                Some(influence::of_moments(x, columns[1], |m| m.correlation().powi(2)))
            }
            Self::Slope => Some(influence::of_moments(x, columns[1], Moments::slope)),
            Self::Ratio => Some(influence::of_ratio(x, columns[1])),
            _ => self.probability().map(|p| influence::of_quantile(x, p)),
        }
    }
}

fn trimmed_mean(x: &mut [f64], share: f64) -> f64 {
    let (n, cut) = (x.len(), (share * x.len() as f64) as usize);
    x.select_nth_unstable_by(cut, f64::total_cmp);
    x[cut..].select_nth_unstable_by(n - 2 * cut - 1, f64::total_cmp);
    mean(&x[cut..n - cut])
}

/// Zeros count half, so that the statistic stays centred.
fn signed_rank(x: &[f64]) -> f64 {
    let n = x.len() as f64;
    let ranks = Sorted::new(&x.iter().map(|value| value.abs()).collect::<Vec<_>>()).centred_ranks();
    let signs: Vec<f64> =
        x.iter().map(|&value| f64::from(value > 0.0) - f64::from(value < 0.0)).collect();
    (n * dot(&ranks, &signs) + 0.5 * (n + 1.0) * sum_by(&signs, |sign| sign))
        / (0.5 * n * (n + 1.0))
}

fn walsh_median(sorted: &[f64]) -> f64 {
    let count = sorted.len() as u64 * (sorted.len() as u64 + 1) / 2;
    let descending: Vec<f64> = sorted.iter().rev().copied().collect();
    let fraction = if count.is_multiple_of(2) { 0.5 } else { 0.0 };
    select(&WalshAverages { ascending: sorted, descending }, (count - 1) / 2, fraction, None).value
}

/// For each value from the highest down, its averages with itself and all lower ones.
struct WalshAverages<'a> {
    ascending: &'a [f64],
    descending: Vec<f64>,
}

impl Runs for WalshAverages<'_> {
    fn spans(&self) -> impl Iterator<Item = Range<usize>> {
        (1..=self.ascending.len()).rev().map(|end| 0..end)
    }

    fn at(&self, run: usize, index: usize) -> f64 {
        0.5 * (self.descending[run] + self.ascending[index])
    }

    fn cut(&self, pivot: f64, _: &[u32], end: &[u32], out: &mut [u32]) {
        staircase(&self.descending, self.ascending, |high, low| 0.5 * (high + low) <= pivot, out);
        out.iter_mut().zip(end).for_each(|(out, &end)| *out = end.min(*out));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::summary::median;
    use crate::testing::{awkward_series, seeded};

    proptest::proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn hodges_lehmann_equals_the_median_of_all_averages(x in awkward_series(2..150)) {
            let averages = (0..x.len()).flat_map(|j| (0..=j).map(move |i| (i, j)));
            let expected = median(averages.map(|(i, j)| 0.5 * (x[i] + x[j])));
            assert_eq!(Builtin::HodgesLehmann.evaluate(&[&x]), expected);
        }
    }
}
