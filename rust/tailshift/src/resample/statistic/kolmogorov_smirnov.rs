//! The largest distance between a sample's distribution function and another.

use super::Statistic;
use crate::numeric::distributions::normal_cdf;
use crate::numeric::ranks::sorted;

/// sup |Fₙ - F| for the continuous distribution function F that it holds.
#[derive(Debug, Clone, Copy)]
pub struct KolmogorovSmirnov<F>(pub F);

impl KolmogorovSmirnov<fn(f64) -> f64> {
    /// The distance from the standard normal law.
    pub const NORMAL: Self = Self(normal_cdf);
}

impl<F: Fn(f64) -> f64 + Sync> Statistic for KolmogorovSmirnov<F> {
    fn evaluate(&self, columns: &[&[f64]]) -> f64 {
        distance(columns[0], |value| [self.0(value); 2])
    }

    fn range(&self) -> [f64; 2] {
        [0.0, 1.0]
    }

    fn columns(&self) -> Option<usize> {
        Some(1)
    }

    fn distance_from(&self, reference: &[&[f64]]) -> Option<Box<dyn Statistic>> {
        Some(Box::new(Empirical(sorted(reference[0]))))
    }
}

/// The distance from the empirical law of a sorted sample.
pub(crate) struct Empirical(pub Vec<f64>);

impl Statistic for Empirical {
    fn evaluate(&self, columns: &[&[f64]]) -> f64 {
        distance(columns[0], |value| {
            let counts =
                [self.0.partition_point(|&x| x < value), self.0.partition_point(|&x| x <= value)];
            counts.map(|count| count as f64 / self.0.len() as f64)
        })
    }

    fn distance_from(&self, reference: &[&[f64]]) -> Option<Box<dyn Statistic>> {
        Some(Box::new(Self(sorted(reference[0]))))
    }
}

/// `law` gives the other distribution function just before a value, and at it.
fn distance(x: &[f64], law: impl Fn(f64) -> [f64; 2]) -> f64 {
    let n = x.len() as f64;
    let gaps = sorted(x).into_iter().enumerate().map(|(below, value)| {
        let [before, at] = law(value);
        (before - below as f64 / n).max((below + 1) as f64 / n - at)
    });
    gaps.fold(0.0, f64::max)
}
