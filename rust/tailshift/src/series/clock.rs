//! The times of a record's present values, counted in typical steps from the first.

use super::present::Present;
use super::record::Record;
use super::span::Span;
use super::timeline::{DAY, unit_name};
use crate::numeric::summary::median;
use crate::output::note::rounded;

/// Ticks are cut off here, so that their squares stay finite.
const LATEST: f64 = 1e18;

pub(crate) struct Clock<'a> {
    /// One for each present value.
    pub ticks: Vec<f64>,
    record: Record<'a>,
    origin: f64,
    step: f64,
}

impl<'a> Clock<'a> {
    /// The times of `record` must have been checked.
    pub(crate) fn new(record: Record<'a>, present: &Present<'_>) -> Self {
        let mut clock = Self { ticks: Vec::new(), record, origin: 0.0, step: 1.0 };
        let n = present.values.len();
        let time = |position| record.time(present.row(position));
        if !record.has_times() && present.n_missing == 0 {
            return Self { ticks: (0..n as i32).map(f64::from).collect(), ..clock };
        }
        let steps = (1..n).map(|at| time(at) - time(at - 1)).filter(|&step| step > 0.0);
        let steps: Vec<f64> = steps.collect();
        clock.origin = time(0);
        clock.step = if steps.is_empty() { 1.0 } else { median(steps).min(f64::MAX) };
        clock.ticks = (0..n).map(|position| clock.tick_of(present.row(position))).collect();
        clock
    }

    /// The tick of any row, present or not.
    pub(crate) fn tick_of(&self, row: usize) -> f64 {
        ((self.record.time(row) - self.origin) / self.step).clamp(-LATEST, LATEST)
    }

    /// A slope per tick, as one per day, per unit of the times, or per row.
    pub(crate) fn rate(&self, slope: f64) -> f64 {
        slope / self.step * if self.record.is_dated() { DAY } else { 1.0 }
    }

    /// A slope per tick in words. Over years of dates it is given per year.
    pub(crate) fn slope_text(&self, slope: f64) -> String {
        let (record, year) = (self.record, self.record.seconds_in(Span::YEAR));
        match record.is_dated() && record.time(record.len() - 1) - record.time(0) > 2.0 * year {
            true => format!("{} per year", rounded(slope / self.step * year)),
            false => format!("{} per {}", rounded(self.rate(slope)), unit_name(record)),
        }
    }

    /// The first row that has the time of `row`. A change cannot fall between the two.
    pub(crate) fn first_of_its_time(&self, row: usize) -> usize {
        self.record.first_row_from(self.record.time(row))
    }
}

/// The position nearest to `at` at which the ascending `ticks` advance; none if they never do.
pub(crate) fn nearest_tick(ticks: &[f64], at: usize) -> Option<usize> {
    if at > 0 && ticks[at - 1] < ticks[at] {
        return Some(at);
    }
    let first = ticks.partition_point(|&tick| tick < ticks[at]);
    let next = ticks.partition_point(|&tick| tick <= ticks[at]);
    let inside = [first, next].into_iter().filter(|place| (1..ticks.len()).contains(place));
    inside.min_by_key(|place| place.abs_diff(at))
}
