//! The highest peaks of each year. Unlike those over one threshold, they follow any drift.

use super::calibration::tuning;
use crate::extremes::levels::cap::LEAST_TIES;
use crate::extremes::levels::events::Search;
use crate::extremes::levels::options::{LevelMethod, LevelOptions};
use crate::numeric::summary::{dot, mean, quantile, root_mean_square};

/// A year gives at most one peak for so many of its rows.
const ROWS_PER_PEAK: f64 = 6.0;
/// In a rough fit, a peak counts as at most so many ranges of the middle 80% above those.
const WILD: f64 = 2.0;
/// The standard deviation of Gumbel's law, in scales: π / √6.
const GUMBEL_DEVIATION: f64 = 1.282_549_830_161_864;

#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, PartialEq)]
pub(super) struct YearTop {
    /// Descending, and on the scale of the fits.
    pub peaks: Vec<f64>,
    /// The year has no other peak above this.
    pub floor: f64,
    /// The share of a year's extremes that would have been seen.
    pub cover: f64,
    /// Those of its covariates.
    pub coordinates: Vec<f64>,
}

impl YearTop {
    /// The same with each value taken through a rising function.
    pub(super) fn map(&self, f: impl Fn(f64) -> f64) -> Self {
        Self {
            peaks: self.peaks.iter().copied().map(&f).collect(),
            floor: f(self.floor),
            ..self.clone()
        }
    }
}

/// How many peaks a year can give.
pub(in crate::extremes::levels) fn peaks_per_year(
    search: &Search<'_>,
    options: &LevelOptions,
) -> usize {
    match options.method {
        LevelMethod::Gev => 1,
        _ => (search.axis.rows_per_year / ROWS_PER_PEAK).clamp(1.0, tuning().drift_peaks) as usize,
    }
}

/// The lowest of the `values`, if they pile up there as on dry days. It is no peak.
pub(super) fn dry_value(values: &[f64]) -> Option<f64> {
    let lowest = values.iter().copied().fold(f64::INFINITY, f64::min);
    (values.iter().filter(|&&value| value == lowest).count() >= LEAST_TIES).then_some(lowest)
}

/// The `count` highest values of these `rows` that no other near them passes, descending.
pub(super) fn highest(search: &Search<'_>, rows: std::ops::Range<usize>, count: usize) -> Vec<f64> {
    let (axis, values) = (search.axis, search.values);
    let place = |row: usize| if axis.is_timed() { axis.record.time(row) } else { row as f64 };
    let year = if axis.is_timed() { axis.year_length() } else { axis.rows_per_year };
    let reach = tuning().peak_reach * year;
    let is_peak = |row: usize| {
        let near = |other: Option<usize>| {
            other.filter(|&other| {
                rows.contains(&other) && (place(other) - place(row)).abs() <= reach
            })
        };
        // Going out on both sides at once leaves a slope at the first step.
        let sides = (1..).map(|step| (near(row.checked_sub(step)), near(Some(row + step))));
        !sides.take_while(|sides| *sides != (None, None)).any(|(earlier, later)| {
            earlier.is_some_and(|other| values[other] >= values[row])
                || later.is_some_and(|other| values[other] > values[row])
        })
    };
    let mut peaks: Vec<f64> = Vec::with_capacity(count + 1);
    for row in rows.clone() {
        let lowest = peaks.get(count - 1).copied().unwrap_or(f64::NEG_INFINITY);
        if values[row] > lowest && (search.is_sparse() || is_peak(row)) {
            peaks.insert(peaks.partition_point(|&peak| peak > values[row]), values[row]);
            peaks.truncate(count);
        }
    }
    peaks
}

/// The `years` with only their highest `count` peaks.
pub(super) fn fewer(years: &[YearTop], count: usize) -> Vec<YearTop> {
    let cut = |year: &YearTop| match year.peaks.get(..count) {
        Some(peaks) => YearTop { peaks: peaks.to_vec(), floor: peaks[count - 1], ..year.clone() },
        None => year.clone(),
    };
    years.iter().map(cut).collect()
}

/// A Gumbel law whose location drifts, by least squares. It holds every value, so fits start from it.
pub(super) struct RoughFit {
    pub location: f64,
    pub scale: f64,
    pub slopes: Vec<f64>,
}

impl RoughFit {
    pub(super) fn of(years: &[YearTop]) -> Self {
        let highest: Vec<f64> =
            years.iter().map(|year| *year.peaks.first().unwrap_or(&year.floor)).collect();
        let [low, high] = [0.1, 0.9].map(|p| quantile(&mut highest.clone(), p));
        let reach = if high > low { WILD * (high - low) } else { f64::INFINITY };
        let highest: Vec<f64> = highest.iter().map(|top| top.min(high + reach)).collect();
        let (n, centre) = (years.len() as f64, mean(&highest));
        let slope = |axis: usize| {
            years
                .iter()
                .zip(&highest)
                .map(|(year, top)| (top - centre) * year.coordinates[axis] / n)
                .sum()
        };
        let slopes: Vec<f64> = (0..years[0].coordinates.len()).map(slope).collect();
        let steady = |year: &YearTop, value: f64| value - centre - dot(&slopes, &year.coordinates);
        let residuals: Vec<f64> =
            years.iter().zip(&highest).map(|(year, &top)| steady(year, top)).collect();
        // Under this law the jth peak lies the scale over j above the next.
        let gaps = years.iter().flat_map(|year| (1..).zip(year.peaks.windows(2)));
        let gaps: Vec<f64> =
            gaps.map(|(rank, pair)| f64::from(rank) * (pair[0] - pair[1]).min(reach)).collect();
        let of_gaps = if gaps.is_empty() { 0.0 } else { mean(&gaps) };
        let scale = (root_mean_square(&residuals, 0.0) / GUMBEL_DEVIATION).max(of_gaps);
        let expected: f64 =
            years.iter().map(|year| year.cover * (-steady(year, year.floor) / scale).exp()).sum();
        let seen: usize = years.iter().map(|year| year.peaks.len()).sum();
        Self { location: centre + scale * (seen as f64 / expected).ln(), scale, slopes }
    }
}
