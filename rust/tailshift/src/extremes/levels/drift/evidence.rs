//! The test of a drift by ranks, and how much the years' memory widens its error.

use super::calibration::tuning;
use super::peaks::YearTop;
use crate::numeric::distributions::{fisher_tail, normal_quantile};
use crate::numeric::ranks::{Sorted, sorted};
use crate::numeric::summary::{autocorrelation, dot, mean, prefix_sums};

/// The highest correlation between neighbouring years that is allowed for.
const MOST_MEMORY: f64 = 0.9;
/// Beyond this lag even that memory has faded.
const LAGS: usize = 100;

pub(super) struct Memory {
    /// For each coordinate, the variance of its slope over that in independent years.
    pub inflations: Vec<f64>,
    /// Those of Student's law for a slope.
    pub degrees: f64,
}

impl Memory {
    /// From `years` whose drift was taken out, so that a strong one cannot pass for memory. It is
    /// that of an AR(1).
    pub(super) fn of(years: &[YearTop]) -> Self {
        let (n, count) = (years.len() as f64, years[0].coordinates.len());
        let seen = autocorrelation(&Regression::of(years).residuals, 1);
        // Each fitted number takes a part of the memory with it, which is put back.
        let memory =
            (1.0 + tuning().memory_margin) * seen + (count + 1) as f64 * (1.0 + 2.0 * seen) / n;
        let memory = if memory > 0.0 { memory.min(MOST_MEMORY) } else { 0.0 };
        let inflation = |which: usize| {
            let (axis, lags) = (axis(years, which), (1..).zip(1..LAGS.min(years.len())));
            let shared: f64 =
                lags.map(|(power, lag)| memory.powi(power) * autocorrelation(&axis, lag)).sum();
            (1.0 + 2.0 * shared).max(1.0)
        };
        let inflations: Vec<f64> = (0..count).map(inflation).collect();
        let degrees = (n - count as f64 - 1.0) / inflations.iter().copied().fold(1.0, f64::max);
        Self { inflations, degrees: degrees.max(1.0) }
    }

    /// That of the F test that the `years` have no drift.
    pub(super) fn p_value(&self, years: &[YearTop]) -> f64 {
        let Regression { slopes, residuals } = Regression::of(years);
        let (n, count) = (years.len() as f64, slopes.len());
        let explained: f64 =
            slopes.iter().zip(&self.inflations).map(|(slope, own)| n * slope * slope / own).sum();
        let variance = dot(&residuals, &residuals) / (n - count as f64 - 1.0);
        fisher_tail(explained / count as f64 / variance, count, self.degrees)
    }
}

/// That of the years' scores on the coordinates. A year's score is the sum, over j, of the normal
/// score of its jth peak among the years, over j.
struct Regression {
    slopes: Vec<f64>,
    residuals: Vec<f64>,
}

impl Regression {
    fn of(years: &[YearTop]) -> Self {
        let n = years.len() as f64;
        let (rates, mut scores) = (Rates::of(years), vec![0.0; years.len()]);
        for rank in 0..years.iter().map(|year| year.peaks.len()).max().unwrap_or(0) {
            // A year that was seen in part has lower peaks. So it is judged by how many peaks as
            // high were to be expected in that part.
            let whole = |year: &YearTop| {
                year.peaks.get(rank).map_or(f64::MIN, |&peak| -year.cover * rates.at(peak))
            };
            let ranks = Sorted::new(&years.iter().map(whole).collect::<Vec<_>>()).centred_ranks();
            for (score, own) in scores.iter_mut().zip(ranks) {
                *score += normal_quantile(0.5 + own * n / (n + 1.0)) / (rank + 1) as f64;
            }
        }
        let slopes: Vec<f64> = (0..years[0].coordinates.len())
            .map(|which| dot(&axis(years, which), &scores) / n)
            .collect();
        let centre = mean(&scores);
        let residual =
            |(year, score): (&YearTop, f64)| score - centre - dot(&slopes, &year.coordinates);
        Self { residuals: years.iter().zip(scores).map(residual).collect(), slopes }
    }
}

/// How many peaks a whole year has at or above a level, by Nelson and Aalen's estimator.
struct Rates {
    /// Those of all years, ascending.
    peaks: Vec<f64>,
    rates: Vec<f64>,
}

impl Rates {
    fn of(years: &[YearTop]) -> Self {
        let peaks = sorted(&years.iter().flat_map(|year| year.peaks.clone()).collect::<Vec<_>>());
        let floors = Sorted::new(&years.iter().map(|year| year.floor).collect::<Vec<_>>());
        let covers = prefix_sums(floors.iter().map(|(_, year)| years[year as usize].cover));
        // A peak could have been seen only in the years whose floor is not above it.
        let watched =
            |peak: f64| covers[floors.values.partition_point(|&floor| floor <= peak).max(1)];
        let mut rates = prefix_sums(peaks.iter().rev().map(|&peak| watched(peak).recip()));
        rates.reverse();
        Self { peaks, rates }
    }

    fn at(&self, level: f64) -> f64 {
        self.rates[self.peaks.partition_point(|&peak| peak < level)]
    }
}

fn axis(years: &[YearTop], which: usize) -> Vec<f64> {
    years.iter().map(|year| year.coordinates[which]).collect()
}
