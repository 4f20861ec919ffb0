//! The test of a drift by ranks, and how much the years' memory widens its error.

use super::calibration::tuning;
use super::peaks::YearTop;
use crate::numeric::distributions::{fisher_tail, normal_quantile};
use crate::numeric::ranks::Sorted;
use crate::numeric::summary::{autocorrelation, dot, mean};

/// The highest correlation between neighbouring years that is allowed for.
const MOST_MEMORY: f64 = 0.9;
/// Beyond this lag even that memory has faded.
const LAGS: usize = 100;

pub(super) struct Evidence {
    pub p_value: f64,
    /// For each coordinate, the variance of its slope over that in independent years.
    pub inflations: Vec<f64>,
    /// Those of Student's law for a slope.
    pub degrees: f64,
}

impl Evidence {
    /// The F test of the regression of the years' scores on the coordinates. A year's score is the
    /// sum, over j, of the normal score of its jth peak among the years, over j. `scale` is that of
    /// the peaks.
    pub(super) fn of(years: &[YearTop], scale: f64) -> Self {
        let (n, count) = (years.len() as f64, years[0].coordinates.len());
        let mut scores = vec![0.0; years.len()];
        for rank in 0..years.iter().map(|year| year.peaks.len()).max().unwrap_or(0) {
            // A year that was seen in part has lower peaks, by this much.
            let whole = |year: &YearTop| {
                year.peaks.get(rank).map_or(f64::MIN, |peak| peak - scale * year.cover.ln())
            };
            let ranks = Sorted::new(&years.iter().map(whole).collect::<Vec<_>>()).centred_ranks();
            for (score, own) in scores.iter_mut().zip(ranks) {
                *score += normal_quantile(0.5 + own * n / (n + 1.0)) / (rank + 1) as f64;
            }
        }
        let axes: Vec<Vec<f64>> = (0..count)
            .map(|axis| years.iter().map(|year| year.coordinates[axis]).collect())
            .collect();
        let slopes: Vec<f64> = axes.iter().map(|axis| dot(axis, &scores) / n).collect();
        let centre = mean(&scores);
        let residual =
            |(year, score): (&YearTop, f64)| score - centre - dot(&slopes, &year.coordinates);
        let residuals: Vec<f64> = years.iter().zip(scores).map(residual).collect();

        // Each fitted number takes a part of the memory with it, which is put back.
        let seen = autocorrelation(&residuals, 1);
        let memory =
            (1.0 + tuning().memory_margin) * seen + (count + 1) as f64 * (1.0 + 2.0 * seen) / n;
        let memory = if memory > 0.0 { memory.min(MOST_MEMORY) } else { 0.0 };
        let inflation = |axis: &Vec<f64>| {
            let lags = (1..).zip(1..LAGS.min(axis.len()));
            let shared: f64 =
                lags.map(|(power, lag)| memory.powi(power) * autocorrelation(axis, lag)).sum();
            (1.0 + 2.0 * shared).max(1.0)
        };
        let inflations: Vec<f64> = axes.iter().map(inflation).collect();
        let free = n - count as f64 - 1.0;
        let degrees = (free / inflations.iter().copied().fold(1.0, f64::max)).max(1.0);
        let explained: f64 =
            slopes.iter().zip(&inflations).map(|(slope, own)| n * slope * slope / own).sum();
        let ratio = explained / count as f64 / (dot(&residuals, &residuals) / free);
        Self { p_value: fisher_tail(ratio, count, degrees), inflations, degrees }
    }
}
