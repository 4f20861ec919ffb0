//! Where each row lies in the years, and which stretches of them were observed.

use super::options::{LevelMethod, LevelOptions};
use crate::numeric::summary::median;
use crate::series::Record;
use crate::series::timeline::{DAY, Logging, are_years};
use crate::{Error, Note, NoteKind, Result};

/// The year in which dates start to count.
const EPOCH: f64 = 1970.0;
/// A series without times that is given to the GEV is taken for annual maxima up to this length.
const LONGEST_ANNUAL: usize = 250;
/// More years than this, and than rows, are refused.
const MAX_YEARS: f64 = 1e6;
/// Among n irregular times, a step is a hole if chance would make one so long with exp(-this).
const IMPROBABLE: f64 = 7.0;
/// Irregular times more than this many years apart, half a week, are a list of events.
const LIST_SPACING: f64 = 0.01;
/// Such a list has a hole only after so many years without one, since droughts are common.
const LIST_HOLE: f64 = 3.0;
/// Irregular times lie on a grid with absent rows if this share of their steps is the shortest.
const ON_GRID: f64 = 0.1;
/// A given number of rows a year is doubted if it makes the record this much longer than its dates.
const OVERSTATED: f64 = 3.0;
/// Among annual maxima, this share may repeat a year by a slip. In a list of one event a year on
/// average, over a third would.
const SLIPS: f64 = 0.05;
/// Keeps a row on the border of two years, less its rounding, in the later one.
pub(super) const ROUNDING: f64 = 1e-9;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Scale {
    RowsPerYear(f64),
    Years,
    Dates,
}

pub(super) struct Axis<'a> {
    pub record: Record<'a>,
    scale: Scale,
    /// The start and the end, in years, of each stretch without a hole.
    pub stretches: Vec<[f64; 2]>,
    /// The length of all stretches.
    pub observed: f64,
    /// While the record was observed.
    pub rows_per_year: f64,
}

impl<'a> Axis<'a> {
    pub(super) fn new(
        record: Record<'a>,
        logging: &Logging,
        options: &LevelOptions,
        notes: &mut Vec<Note>,
    ) -> Result<Self> {
        let scale = scale_of(record, options, notes)?;
        let mut axis =
            Self { record, scale, stretches: Vec::new(), observed: 0.0, rows_per_year: 0.0 };
        let span = axis.year(record.len() - 1) - axis.year(0);
        if span > MAX_YEARS.max(record.len() as f64) || (span <= 0.0 && record.len() > 1) {
            return Err(Error::Unsuitable(format!(
                "the record would span {span:e} years; check the Record's times and rows_per_year="
            )));
        }
        if axis.has_one_row_a_year(span) {
            axis.scale = Scale::RowsPerYear(1.0);
        }
        axis.stretches = axis.find_stretches(logging, notes);
        let present = record.values.iter().filter(|value| !value.is_nan()).count() as f64;
        axis.observed = match axis.scale {
            Scale::RowsPerYear(rows) => present / rows,
            _ => axis.stretches.iter().map(|[start, end]| end - start).sum(),
        };
        axis.rows_per_year = axis.given_rows_per_year().unwrap_or(present / axis.observed);
        Ok(axis)
    }

    fn given_rows_per_year(&self) -> Option<f64> {
        if let Scale::RowsPerYear(rows) = self.scale { Some(rows) } else { None }
    }

    /// Whether the years are counted by the times, and not by the rows.
    pub(super) fn is_timed(&self) -> bool {
        self.given_rows_per_year().is_none()
    }

    /// Whether the values are annual maxima already.
    pub(super) fn is_annual(&self) -> bool {
        self.scale == Scale::RowsPerYear(1.0)
    }

    /// Whether each row has its year, and no time within it.
    pub(super) fn has_whole_years(&self) -> bool {
        let is_whole = |row: usize| self.record.time(row).fract() == 0.0;
        self.is_annual() || (self.scale == Scale::Years && (0..self.record.len()).all(is_whole))
    }

    /// The length of a year in the unit of the record's times.
    pub(super) fn year_length(&self) -> f64 {
        if self.scale == Scale::Dates { DAY * self.record.calendar().year_length() } else { 1.0 }
    }

    /// The time of a row in years. Each month is a twelfth.
    pub(super) fn year(&self, row: usize) -> f64 {
        self.year_after(row, 0.0)
    }

    /// The number of a row's year, if the times tell it.
    pub(super) fn calendar_year(&self, row: usize) -> Option<f64> {
        let record = self.record;
        match record.is_dated() {
            true => Some(EPOCH + date_in_years(record, row, 0.0).floor()),
            false => are_years(record).then(|| record.time(row).floor()),
        }
    }

    /// The time in years that comes a `step` of the record's own time after a row.
    fn year_after(&self, row: usize, step: f64) -> f64 {
        match self.scale {
            Scale::RowsPerYear(rows) => (row as f64 + step) / rows,
            Scale::Years => self.record.time(row) + step,
            Scale::Dates => date_in_years(self.record, row, step),
        }
    }

    /// Annual maxima may bear the date on which they fell, in years that start in any month.
    fn has_one_row_a_year(&self, span: f64) -> bool {
        let rows = self.record.len();
        if !self.is_timed() || rows < 2 || (1.0 - SLIPS) * rows as f64 > span + 2.0 {
            return false;
        }
        let years: Vec<f64> = (0..rows).map(|row| self.year(row) + ROUNDING).collect();
        let are_apart = |month: u8| {
            let number = |year: f64| (year - f64::from(month) / 12.0).floor();
            let repeats = years.windows(2).filter(|pair| number(pair[0]) == number(pair[1]));
            repeats.count() as f64 <= SLIPS * rows as f64
        };
        median(years.windows(2).map(|pair| pair[1] - pair[0])) < 1.5 && (0..12).any(are_apart)
    }

    /// A row stands for the time until the next, or for one usual step where a hole follows.
    fn find_stretches(&self, logging: &Logging, notes: &mut Vec<Note>) -> Vec<[f64; 2]> {
        let record = self.record;
        let step_before = |row: usize| record.time(row) - record.time(row.saturating_sub(1));
        let repeats_years =
            self.scale == Scale::Years && (1..record.len()).any(|row| step_before(row) == 0.0);
        let (gaps, [shortest, longest]) = match logging.steps {
            _ if !self.is_timed() => (Vec::new(), [1.0; 2]),
            Some(steps) if !repeats_years => (logging.gaps.clone(), steps),
            _ => {
                let (gaps, step) = self.irregular_gaps(notes);
                (gaps, [if repeats_years { 1.0 } else { step }; 2])
            }
        };
        let (mut stretches, mut start) = (Vec::new(), 0);
        for end in gaps.into_iter().chain([record.len()]) {
            for run in record.values[start..end].split(|value| value.is_nan()) {
                let after = start + run.len();
                if after > start {
                    let last_step = step_before(after - 1).clamp(shortest, longest);
                    let finish = if after < end {
                        self.year(after)
                    } else {
                        self.year_after(after - 1, last_step)
                    };
                    stretches.push([self.year(start), finish]);
                }
                start = after + 1;
            }
            start = end;
        }
        stretches
    }

    /// The rows that follow a hole in irregular times, and the mean step outside the holes.
    fn irregular_gaps(&self, notes: &mut Vec<Note>) -> (Vec<usize>, f64) {
        let step = |row: usize| self.record.time(row) - self.record.time(row - 1);
        let (rows, year) = (1..self.record.len(), self.year_length());
        let positive: Vec<f64> = rows.clone().map(step).filter(|&step| step > 0.0).collect();
        if positive.is_empty() {
            return (Vec::new(), year);
        }
        let shortest = positive.iter().copied().fold(f64::INFINITY, f64::min);
        let on_grid = positive.iter().filter(|&&step| step < 1.1 * shortest).count();
        let is_on_grid = on_grid as f64 >= ON_GRID * positive.len() as f64;
        let usual = median(positive);
        let by_chance = usual / std::f64::consts::LN_2 * ((rows.len() as f64).ln() + IMPROBABLE);
        let is_list = usual > LIST_SPACING * year;
        let longest = if is_list { by_chance.max(LIST_HOLE * year) } else { by_chance };
        notes.extend(is_list.then(|| {
            NoteKind::EventList.info(
                "The times are irregular, so the rows were taken for a list of events, observed from \
                 the first to the last. If the record is longer, pass rows_per_year=.",
            )
        }));
        notes.extend((is_on_grid && !is_list).then(|| {
            NoteKind::EventList.warning(
                "So many times have no row that they were taken as observed and quiet, as in a list \
                 of wet days. If they were not observed, the levels are understated: add them as nulls.",
            )
        }));
        let (gaps, others): (Vec<usize>, Vec<usize>) = rows.partition(|&row| step(row) > longest);
        (gaps, others.iter().map(|&row| step(row)).sum::<f64>() / others.len() as f64)
    }
}

/// The years since 1970 on the local calendar, so many seconds `later` than a row.
fn date_in_years(record: Record<'_>, row: usize, later: f64) -> f64 {
    let seconds = record.nanoseconds(row, true).div_euclid(1000) as f64 / 1e6;
    let (days, calendar) = ((seconds + later) / DAY, record.calendar());
    let month = calendar.date(days.floor() as i64).month;
    let [first, next] = [month, month + 1].map(|month| calendar.month_start(month) as f64);
    (month as f64 + (days - first) / (next - first)) / 12.0
}

fn contradiction(record: Record<'_>, rows_per_year: f64) -> Option<Note> {
    let last = record.is_dated().then(|| record.len() - 1)?;
    let span = date_in_years(record, last, 0.0) - date_in_years(record, 0, 0.0);
    let years = record.len() as f64 / rows_per_year;
    (years > OVERSTATED * span).then(|| {
        NoteKind::RecordLength.warning(format!(
            "rows_per_year= makes the record {years:.1} years long, and its dates span {span:.1}. \
             Leave it out to go by the dates."
        ))
    })
}

fn scale_of(record: Record<'_>, options: &LevelOptions, notes: &mut Vec<Note>) -> Result<Scale> {
    match options.rows_per_year {
        Some(rows) => {
            notes.extend(contradiction(record, rows));
            Ok(Scale::RowsPerYear(rows))
        }
        None if record.is_dated() => Ok(Scale::Dates),
        None if are_years(record) => Ok(Scale::Years),
        None if options.method == LevelMethod::Gev && record.len() <= LONGEST_ANNUAL => {
            notes.push(NoteKind::AnnualValues.info(
                "Without dates, each value was taken for a year's maximum. If not, pass rows_per_year=.",
            ));
            Ok(Scale::RowsPerYear(1.0))
        }
        None => Err(Error::Unsuitable(
            "return periods are in years, and nothing tells how long the record is: pass a Record with \
             dates or calendar years, or rows_per_year= (365.25 for daily values, 1 for annual \
             maxima, and for a list of peaks their number over the years)"
                .into(),
        )),
    }
}
