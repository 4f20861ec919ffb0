//! The contrast between two windows, judged against the same contrast at the record's other times.
//!
//! The p-value is the share of times whose contrast is as large. For a time picked blindly that
//! holds whatever the noise. But a true step also shows at the times near it, and those would hide
//! it. So a time within one window counts only if it parts its own windows clearly better.

use rayon::prelude::*;

use super::{Compared, Contrast, Stretches, positions};
use crate::series::timeline::length_of;
use crate::series::{Present, Record};
use crate::shift::single::options::ShiftOptions;
use crate::tuning::tuning;
use crate::{Alternative, Error, Note, NoteKind, Result, Window};

tuning! {
    /// The lead in separation by which a near time counts. Less hides true steps, and more lets the
    /// times near them pass for steps. `benches/calibrate/trends.py` scores both constants.
    clear_lead = 0.1;
    /// The tested time stands for the times in this share of a window, since near ones hardly count.
    own_share = 0.2;
}

/// The other times are so many to a window, up to `MOST_TIMES`. Closer ones would add nothing new.
const TIMES_PER_WINDOW: usize = 24;
const MOST_TIMES: usize = 4000;
/// With fewer windows in the record no p-value could fall below 5%.
const FEWEST_WINDOWS: f64 = 5.0;
/// With fewer, more than 8% of the times of a drifting series can be significant at 5%.
const FEW_WINDOWS: f64 = 12.0;
/// Keeps the rounding of decimal times from adding a row to a window.
const SLACK: f64 = 1e-9;

/// The two windows, wherever they are put.
pub(super) struct Frame<'a> {
    window: Window,
    /// Its times are what windows are measured in.
    record: Record<'a>,
    /// Of the earlier window and the later. They are cut where the tested time is near an end.
    lengths: [f64; 2],
    is_cut: bool,
    /// The mean one between rows.
    step: f64,
}

impl<'a> Frame<'a> {
    /// For a test at `row`.
    pub(super) fn new(window: Window, record: Record<'a>, row: usize) -> Result<Self> {
        let (record, length) = match window {
            Window::Rows(rows) => (record.values.into(), Some(rows as f64)),
            Window::Span(span) => (record, length_of(span, record)),
        };
        let remedy = "a duration needs a Record with dates or years; or pass a number of rows";
        let length = length.ok_or_else(|| Error::option("window", window, remedy))?;
        let step = (record.time(record.len() - 1) - record.time(0)) / (record.len() - 1) as f64;
        let mut frame = Self { window, record, lengths: [length; 2], is_cut: false, step };
        let room = frame.room(row);
        frame.is_cut = room.iter().any(|&room| room + 0.5 * step < length);
        frame.lengths = room.map(|room| room.min(length));
        if frame.windows() < FEWEST_WINDOWS {
            let remedy = format!(
                "the record holds {:.1} such windows, and {FEWEST_WINDOWS} are needed to see how it \
                 differs at other times; pass a shorter window, or none",
                (record.len() as f64 * step / length * 10.0).floor() / 10.0
            );
            return Err(Error::option("window", window, remedy));
        }
        Ok(frame)
    }

    /// The time that the record covers before `row`, and from it on.
    fn room(&self, row: usize) -> [f64; 2] {
        let time = |row: usize| self.record.time(row);
        [time(row - 1) - time(0), time(self.record.len() - 1) - time(row)]
            .map(|own| own + self.step)
    }

    /// How many fit into the record.
    fn windows(&self) -> f64 {
        self.record.len() as f64 * self.step / self.lengths[0].midpoint(self.lengths[1])
    }

    /// The rows of the window that ends before `row`, and of that which starts in it.
    pub(super) fn around(&self, row: usize) -> Stretches {
        let [before, after] = self.lengths.map(|length| length * (1.0 - SLACK));
        let start = self.record.first_row_from(self.record.time(row - 1) - before);
        let end = self.record.first_row_from(self.record.time(row) + after);
        [start.min(row)..row, row..end.max(row)]
    }

    pub(super) fn notes(&self) -> impl Iterator<Item = Note> {
        let cut = self.is_cut.then(|| {
            NoteKind::ShortSegment.info(format!(
                "Less than {} lies on one side of the tested time. That window is cut to what is \
                 there, at the other times too.",
                self.window
            ))
        });
        let few = (self.windows() < FEW_WINDOWS).then(|| {
            NoteKind::FewEvents.warning(format!(
                "The record holds only {:.0} windows, so the p-value and the interval are rough. \
                 Pass a shorter window, or a longer record.",
                self.windows()
            ))
        });
        cut.into_iter().chain(few)
    }
}

/// The contrasts at all times.
pub(super) struct Others {
    /// That at the tested time.
    pub own: f64,
    /// The row of each time and its contrast, in the direction looked for.
    pub shown: Vec<(usize, f64)>,
    /// Those of the other times that count, descending.
    rivals: Vec<f64>,
    /// How many times the tested one stands for.
    weight: f64,
    alternative: Alternative,
}

impl Others {
    /// The windows around `row` must suffice.
    pub(super) fn of(
        frame: &Frame<'_>,
        row: usize,
        present: &Present<'_>,
        compared: &impl Compared,
        options: &ShiftOptions,
    ) -> Result<Self> {
        let (record, alternative) = (frame.record, options.alternative);
        let near = frame.around(row);
        let own_stretches = positions(&near, present);
        let width = (near[1].end - near[0].start) / 2;
        let stride = (width / TIMES_PER_WINDOW).max(record.len().div_ceil(MOST_TIMES));
        let mut rows: Vec<usize> = (row % stride..record.len())
            .step_by(stride)
            .map(|row| record.first_row_from(record.time(row)))
            .filter(|&row| row > 0)
            .collect();
        rows.dedup();

        let at = |&row: &usize| -> Result<Option<(usize, Contrast)>> {
            options.monitor.check()?;
            let (room, stretches) = (frame.room(row), positions(&frame.around(row), present));
            let is_whole = |side: usize| {
                room[side] + 0.5 * frame.step >= frame.lengths[side]
                    && 2 * stretches[side].len() >= own_stretches[side].len()
                    && compared.size(&stretches[side]) >= compared.least_sizes()[0]
            };
            Ok((is_whole(0) && is_whole(1)).then(|| (row, compared.contrast(&stretches))))
        };
        let all: Vec<_> =
            rows.par_iter().filter_map(|row| at(row).transpose()).collect::<Result<_>>()?;

        let own = compared.contrast(&own_stretches);
        let to_beat = alternative.orient(own.separation) + tuning().clear_lead;
        // The windows of these times hold the tested one.
        let overlapping = row.saturating_sub(near[1].len()) + 1..row + near[0].len();
        let counts = |&&(row, other): &&(usize, Contrast)| {
            !overlapping.contains(&row) || alternative.orient(other.separation) >= to_beat
        };
        let height = |&(row, other): &(usize, Contrast)| (row, alternative.orient(other.shift));
        let mut rivals: Vec<f64> = all.iter().filter(counts).map(|each| height(each).1).collect();
        rivals.sort_unstable_by(|a, b| b.total_cmp(a));
        if all.iter().all(|(row, _)| overlapping.contains(row)) {
            let remedy = "no other time has enough values in both its windows; pass a longer one";
            return Err(Error::option("window", frame.window, remedy));
        }
        let weight = (tuning().own_share * width as f64 / stride as f64).max(1.0);
        Ok(Self {
            own: own.shift,
            shown: all.iter().map(height).collect(),
            rivals,
            weight,
            alternative,
        })
    }

    pub(super) fn p_value(&self) -> f64 {
        let own = self.alternative.orient(self.own);
        // A contrast that all others reach is no evidence, whatever the near ones say.
        match self.rivals.partition_point(|&other| other >= own) {
            all if all == self.rivals.len() => 1.0,
            some => ((some as f64 + self.weight) / self.shown.len() as f64).min(1.0),
        }
    }

    /// The contrast beyond which the p-value is at most `alpha`.
    pub(super) fn reach(&self, alpha: f64) -> f64 {
        match alpha * self.shown.len() as f64 - self.weight {
            ..0.0 => f64::INFINITY,
            allowed => self.rivals[(allowed as usize).min(self.rivals.len() - 1)].max(0.0),
        }
    }
}
