//! The independent events of a record. Unlike `decluster`, they bridge its holes.

use super::axis::Axis;
use super::calibration::{LEAST_YEARS, tuning};
use super::sample::threshold_for;
use crate::extremes::events::{is_within, resolve};
use crate::extremes::record::Prepared;
use crate::extremes::{Separation, Threshold};
use crate::numeric::summary::{UNIFORM_VARIANCE, first_max, mean};
use crate::{Note, Result};

/// Of rows that are longer than a window, at most half are extremes, or else this many a year.
const SPARSE_PER_YEAR: f64 = 3.0;
/// Such rows come in spells if extremes are neighbours this many standard errors too often.
const SPELLS: f64 = 2.5;

/// A record, turned so that its extremes are high.
pub(super) struct Search<'a> {
    pub series: &'a Prepared,
    pub axis: &'a Axis<'a>,
    /// The turned values at the record's rows.
    pub values: &'a [f64],
}

pub(super) struct Events {
    /// Turned like the values.
    pub threshold: f64,
    pub separation: Separation,
    /// The row of each event's peak.
    pub peaks: Vec<usize>,
}

impl Search<'_> {
    /// The rows in a window, before rounding.
    fn window(&self) -> f64 {
        let years = self.axis.observed.min(LEAST_YEARS) / LEAST_YEARS;
        years * self.axis.rows_per_year / tuning().windows_per_year
    }

    /// Whether rows are too far apart for windows, as in monthly values or a list of peaks.
    pub(super) fn is_sparse(&self) -> bool {
        self.axis.rows_per_year < 0.5 * tuning().windows_per_year
    }

    /// Whether a sparse list is sorted by size, so that its order says nothing of time.
    pub(super) fn is_sorted(&self) -> bool {
        let present = || self.values.iter().filter(|value| !value.is_nan());
        !self.axis.record.has_times()
            && self.is_sparse()
            && (present().is_sorted() || present().rev().is_sorted())
            && !is_smooth(&present().copied().collect::<Vec<_>>())
    }

    /// The events above the level that a fixed share of the windows pass. That level, unlike a
    /// quantile, is the same for hourly values as for their daily maxima.
    pub(super) fn usual(&self, asked: Separation, notes: &mut Vec<Note>) -> Result<Events> {
        let rows = if self.is_sparse() { 1 } else { (self.window().round() as usize).max(1) };
        let highest = |window: &[f64]| window.iter().copied().fold(f64::NAN, f64::max);
        let maxima: Vec<f64> =
            self.values.chunks(rows).map(highest).filter(|v| !v.is_nan()).collect();
        let count = match self.is_sparse() {
            true => (0.5 * maxima.len() as f64).max(SPARSE_PER_YEAR * self.axis.observed),
            false => tuning().busy_share * maxima.len() as f64,
        };
        let count = (count as usize).max(2 * super::sample::MIN_VALUES).min(maxima.len() - 1);
        let threshold = threshold_for(&maxima, count, f64::NEG_INFINITY);
        // Where all windows have one maximum, nothing stands out.
        let threshold = if threshold.is_finite() { threshold } else { maxima[0] };
        let logging = &self.series.logging;
        let separation = match asked {
            Separation::Automatic if self.is_sparse() => self.sparse_separation(threshold),
            Separation::Automatic
                if self.axis.is_timed() && (logging.steps.is_none() || logging.changes_step()) =>
            {
                Separation::Duration(
                    self.window() / self.axis.rows_per_year * self.axis.year_length(),
                )
            }
            Separation::Automatic => Separation::Rows(rows),
            _ => self.resolved(asked, threshold, notes)?,
        };
        Ok(self.above(threshold, separation))
    }

    /// The events above the user's threshold, parted by default as `decluster` parts them.
    pub(super) fn given(
        &self,
        given: Threshold,
        asked: Separation,
        notes: &mut Vec<Note>,
    ) -> Result<Events> {
        let exceedances = self.series.exceedances(given)?;
        let mut threshold = exceedances.level;
        // A rounded value stands for all that lie up to halfway to the next.
        let is_tied = self.values.iter().filter(|&&value| value == threshold).count() > 1;
        if is_tied && !matches!(given, Threshold::Value(_)) {
            let next = exceedances.places.iter().map(|&place| self.series.values[place]);
            threshold = next.reduce(f64::min).map_or(threshold, |next| threshold.midpoint(next));
        }
        notes.extend(
            exceedances
                .side_warning()
                .filter(|_| !self.is_sparse() && asked != Separation::Rows(0)),
        );
        let separation = match asked {
            Separation::Automatic if self.is_sparse() => self.sparse_separation(threshold),
            _ => self.resolved(asked, threshold, notes)?,
        };
        Ok(self.above(threshold, separation))
    }

    fn resolved(
        &self,
        asked: Separation,
        threshold: f64,
        notes: &mut Vec<Note>,
    ) -> Result<Separation> {
        let (separation, note) = resolve(asked, self.axis.record, &self.series.above(threshold))?;
        notes.extend(note);
        Ok(separation)
    }

    /// Each exceedance is an event, unless evenly spaced rows plainly come in spells.
    fn sparse_separation(&self, threshold: f64) -> Separation {
        let share = self.exceedances(threshold).count() as f64 / self.series.n as f64;
        let error = (1.0 - share) / (share * self.series.n as f64).sqrt();
        let is_even = !self.axis.record.has_times() || self.series.logging.steps.is_some();
        let has_spells = self.chance_to_stay_above(threshold) > share + SPELLS * error;
        Separation::Rows(usize::from(
            has_spells && is_even && !self.is_sorted() && !self.axis.is_annual(),
        ))
    }

    pub(super) fn exceedances(&self, threshold: f64) -> impl Iterator<Item = usize> {
        (0..self.values.len()).filter(move |&row| self.values[row] > threshold)
    }

    /// The share of the exceedances whose next row, if it has a value, exceeds too.
    fn chance_to_stay_above(&self, threshold: f64) -> f64 {
        let pairs =
            self.series.values.windows(2).filter(|pair| pair[0] > threshold && !pair[1].is_nan());
        let (stay, all) = pairs
            .fold((0, 0), |(stay, all), pair| (stay + u32::from(pair[1] > threshold), all + 1));
        f64::from(stay) / f64::from(all + 1)
    }

    fn above(&self, threshold: f64, separation: Separation) -> Events {
        let (record, logging) = (self.axis.record, &self.series.logging);
        let absent = |earlier: usize, later: usize| {
            let gaps = &logging.gaps[logging.gaps.partition_point(|&row| row <= earlier)..];
            let steps = gaps.iter().take_while(|&&row| row <= later).map(|&row| {
                let usual = logging.steps.map_or(1.0, |[shortest, _]| shortest);
                ((record.time(row) - record.time(row - 1)) / usual).round() - 1.0
            });
            steps.sum::<f64>()
        };
        let joins = |&earlier: &usize, &later: &usize| match separation {
            Separation::Rows(rows) => {
                later - earlier <= rows
                    && (later - earlier) as f64 + absent(earlier, later) <= rows as f64
            }
            _ => is_within(record, earlier, later, separation),
        };
        let rows: Vec<usize> = self.exceedances(threshold).collect();
        let peak =
            |rows: &[usize]| Some(first_max(rows.iter().map(|&row| (row, self.values[row])))?.0);
        Events { threshold, separation, peaks: rows.chunk_by(joins).filter_map(peak).collect() }
    }

    /// The years of short holes that count as observed, because an event above `level` would have
    /// shown beside them. If it stays above with chance p from row to row, a hole of h rows counts
    /// for p + p² + ... + p^h.
    pub(super) fn years_seen_in_holes(&self, level: f64) -> f64 {
        let rows_per_year = self.axis.rows_per_year;
        let holes =
            self.axis.stretches.windows(2).map(|pair| (pair[1][0] - pair[0][1]) * rows_per_year);
        let stay = std::cell::LazyCell::new(|| self.chance_to_stay_above(level));
        let short = holes.filter(|&rows| rows > 0.0 && rows < self.window() + 0.5);
        short.map(|rows| *stay * (1.0 - stay.powf(rows)) / (1.0 - *stay)).sum::<f64>()
            / rows_per_year
    }
}

/// Whether `sorted` values are too evenly spaced for a sample, and so follow a steep trend. In a
/// sample each lies anywhere between its neighbours with equal chance.
fn is_smooth(sorted: &[f64]) -> bool {
    /// The standard errors by which they must be more even.
    const SURE: f64 = 2.5;
    let off_centre =
        |three: &[f64]| (2.0 * (three[1] - three[0]) / (three[2] - three[0]) - 1.0).abs();
    let shares: Vec<f64> = sorted.windows(3).map(off_centre).filter(|own| !own.is_nan()).collect();
    !shares.is_empty()
        && mean(&shares) < 0.5 - SURE * (UNIFORM_VARIANCE / shares.len() as f64).sqrt()
}
