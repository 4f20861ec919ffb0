//! From a record to its years, their extremes, and the recipe that suits them.

use super::agreement::contradicts;
use super::bound::Bound;
use super::calibration::tuning;
use super::cap::Cap;
use super::events::{Events, Search};
use super::options::{LevelMethod, LevelOptions};
use super::recipe::{ENOUGH_MAXIMA, Fitted, Recipe, YearPeaks, usual_count};
use super::sample::threshold_for;
use super::years::{Year, Years, quietest_month};
use crate::extremes::Separation;
use crate::numeric::summary::first_max;
use crate::{Note, Result};

/// A year needs more than this cover to give an annual maximum.
pub(super) const MOSTLY: f64 = 0.5;
/// With fewer rows a year and no dates, they are a list of peaks, whose years are not known.
const MONTHLY: f64 = 12.0;
/// How long events last is measured at the level that this many pass in a year.
const HIGH_PER_YEAR: f64 = 2.0;

pub(super) struct Survey {
    pub recipe: Recipe,
    /// The years that are fitted, on the scale of the fits.
    pub year_peaks: Vec<YearPeaks>,
    pub events: Events,
    /// The row of each annual maximum.
    pub maxima: Vec<usize>,
    pub years: Years,
    pub year_start: usize,
    /// Whether the record shows which year each row belongs to.
    pub has_true_years: bool,
    pub cap: Option<Cap>,
    pub bound: Option<Bound>,
    /// Events that last into a hole make the record count for this much more.
    seen: f64,
}

impl Survey {
    pub(super) fn new(
        search: &Search<'_>,
        options: &LevelOptions,
        notes: &mut Vec<Note>,
    ) -> Result<Self> {
        let (axis, values) = (search.axis, search.values);
        let asked =
            if options.threshold.is_some() { Separation::Automatic } else { options.run_length };
        let usual = search.usual(asked, notes)?;
        let has_whole_years = axis.has_whole_years();
        let has_seasons = !has_whole_years && (axis.is_timed() || axis.rows_per_year >= MONTHLY);
        let seasonal = if has_seasons { &usual.peaks[..] } else { &[] };
        // Plain annual maxima of rows without dates are those of whole blocks, as other packages'.
        let keeps_blocks = options.method == LevelMethod::Gev && !axis.is_timed();
        let year_start = match options.year_start {
            _ if has_whole_years => 1,
            None if keeps_blocks => 1,
            month => month.unwrap_or_else(|| quietest_month(axis, seasonal)),
        };
        let years = Years::new(axis, year_start, seasonal);
        let events = match options.threshold {
            Some(threshold) => search.given(threshold, options.run_length, notes)?,
            None => usual,
        };
        let peaks: Vec<f64> = events.peaks.iter().map(|&row| values[row]).collect();
        let high = threshold_for(&peaks, (HIGH_PER_YEAR * years.length) as usize, events.threshold);
        let joins_rows = events.separation != Separation::Rows(0);
        let seen =
            if joins_rows { 1.0 + search.years_seen_in_holes(high) / axis.observed } else { 1.0 };
        let (mut maxima, mut year_peaks) = (Vec::new(), Vec::new());
        for year in &years.each {
            let present =
                year.rows.clone().map(|row| (row, values[row])).filter(|(_, v)| !v.is_nan());
            let cover = (seen * year.cover).min(1.0);
            let maximum = first_max(present).filter(|_| cover > MOSTLY);
            maxima.extend(maximum.map(|(row, _)| row));
            let [first, after] = [year.rows.start, year.rows.end]
                .map(|end| events.peaks.partition_point(|&row| row < end));
            year_peaks.push(YearPeaks {
                maximum: (cover > MOSTLY)
                    .then(|| (maximum.map_or(f64::NEG_INFINITY, |top| top.1), cover)),
                peaks: peaks[first..after].to_vec(),
                exposure: seen * year.length,
            });
        }
        let has_true_years = has_whole_years || (has_seasons && !search.is_sorted());
        let (cap, bound) =
            (Cap::of(&year_peaks, has_true_years), Bound::of(search, &year_peaks, options)?);
        if let Some(bound) = bound {
            year_peaks = bound.fitted_years(year_peaks);
        }
        let fitted = |value: f64| bound.map_or(value, |bound| bound.to_fitted(value));
        let has_maxima = has_true_years && count_maxima(&year_peaks) >= ENOUGH_MAXIMA;
        let (count, floor) = (usual_count(years.length), fitted(events.threshold));
        let recipe = match options.method {
            LevelMethod::Gev => Recipe::Gev,
            _ if options.threshold.is_some() => Recipe::Gpd { threshold: floor },
            LevelMethod::Gpd => {
                let count = if axis.is_annual() { peaks.len() } else { count };
                Recipe::Gpd {
                    threshold: fitted(threshold_for(&peaks, count / 2, events.threshold)),
                }
            }
            _ if axis.is_annual() => Recipe::Maxima,
            _ if has_maxima && are_seasons(search, &events) => Recipe::Maxima,
            _ => Recipe::Peaks { count, floor, has_maxima },
        };
        Ok(Self {
            recipe,
            year_peaks,
            events,
            maxima,
            years,
            year_start,
            has_true_years,
            cap,
            bound,
            seen,
        })
    }

    /// The share of the extremes of one of its years that would have been seen.
    pub(super) fn cover_of(&self, year: &Year) -> f64 {
        (self.seen * year.cover).min(1.0)
    }

    /// Fits the recipe, and changes it if the annual maxima contradict the peaks.
    pub(super) fn fit(&mut self) -> Result<Fitted> {
        let fit = |recipe: Recipe| recipe.fit(self.year_peaks.iter());
        let fitted = fit(self.recipe)?;
        if matches!(self.recipe, Recipe::Peaks { has_maxima: true, .. })
            && fit(Recipe::Maxima).is_ok_and(|own| contradicts(&self.year_peaks, &fitted, &own))
            && let Ok(of_maxima) = fit(Recipe::Mixture)
        {
            self.recipe = Recipe::Mixture;
            return Ok(of_maxima);
        }
        Ok(fitted)
    }
}

fn count_maxima(years: &[YearPeaks]) -> usize {
    years.iter().filter_map(|year| year.maximum).filter(|(maximum, _)| maximum.is_finite()).count()
}

/// Whether events are few because each lasts for much of a season, and not because they are rare.
fn are_seasons(search: &Search<'_>, events: &Events) -> bool {
    let (count, years) = (events.peaks.len(), search.axis.observed);
    (count as f64) < tuning().least_events_per_year * years
        && search.exceedances(events.threshold).count() as f64
            > tuning().least_events_per_year * years
        && events.separation != Separation::Rows(0)
}
