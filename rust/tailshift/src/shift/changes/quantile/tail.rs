//! A record with its tail turned upwards, and the lengths that suit its quantile.

use std::borrow::Cow;

use super::calibration::tuning;
use crate::limits::MIN_LENGTH;
use crate::numeric::estimate::Estimate;
use crate::numeric::summary::{median, thinned};
use crate::series::{
    Clock, Observations, Present, Record, nearest_tick, usual_size, without_rounding_errors,
};
use crate::shift::aspect::DEFAULT_QUANTILE;
use crate::shift::changes::column::Column;
use crate::shift::changes::engine::Shape;
use crate::shift::changes::options::ChangeOptions;
use crate::shift::season::{self, SeasonRequest};
use crate::shift::single::few_times_warning;
use crate::{Error, Note, Result};

/// Values whose upper tail is asked about.
#[derive(Clone, Copy)]
pub(crate) struct Tail<'a> {
    pub values: &'a [f64],
    pub ticks: &'a [f64],
    /// Of the values beyond the quantile.
    pub share: f64,
    /// The rows of the longest cycle or of one time, which can only be compared whole.
    pub unit: usize,
    /// The fewest rows in a segment that the user allows.
    pub min_size: usize,
}

impl Tail<'_> {
    pub(crate) fn len(self) -> usize {
        self.values.len()
    }

    /// The same with other `values`.
    pub(super) fn holding<'b>(self, values: &'b [f64]) -> Tail<'b>
    where
        Self: 'b,
    {
        Tail { values, ..self }
    }

    /// The same without the user's bound on the length of a segment.
    pub(crate) fn with_any_segments(self) -> Self {
        Self { min_size: 1, ..self }
    }

    /// The same for a tail with `factor` times the share, up to a half.
    pub(super) fn widened(self, factor: f64) -> Self {
        Self { share: (factor * self.share).min(0.5), ..self }
    }

    /// The nearest to `position` that does not part the rows of one time, unless all have one.
    pub(crate) fn between_times(self, position: Estimate<usize>) -> Option<Estimate<usize>> {
        let Estimate { value, low, high } = position;
        Some(Estimate::within(nearest_tick(self.ticks, value)?, low, high))
    }

    /// So many mean gaps between exceedances, in rows.
    pub(super) fn rows_in(self, gaps: f64) -> usize {
        ((gaps / self.share).round() as usize).max(1)
    }

    /// The rows that an exceedance covers.
    pub(super) fn cover(self) -> usize {
        self.rows_in(tuning().cover)
    }

    /// The fewest rows in a segment that is searched for.
    pub(crate) fn shortest(self) -> usize {
        let own = self.rows_in(tuning().shortest_segment).max(self.unit).max(self.min_size);
        own.min(self.len() / 2)
    }

    /// The rows in each of the windows whose counts show the dispersion in so many `rows`.
    pub(super) fn window(self, rows: usize) -> usize {
        let rows = rows as f64;
        let own = (rows / tuning().windows).max(rows.sqrt()) as usize;
        own.max(self.rows_in(1.0)).next_multiple_of(self.unit)
    }
}

/// A record without its missing values and its season.
pub(crate) struct TailColumn<'a> {
    pub column: Column<'a>,
    /// -1 for a lower tail, and else 1.
    pub sign: f64,
    /// The values times that, unless they are the column's own.
    turned: Option<Vec<f64>>,
    share: f64,
    unit: usize,
    min_size: usize,
    /// The number of different ones.
    times: usize,
}

impl<'a> TailColumn<'a> {
    /// At least `needed` values must lie beyond the quantile.
    pub(crate) fn of(record: Record<'a>, needed: usize, options: &ChangeOptions) -> Result<Self> {
        let quantile = options.quantile.unwrap_or(DEFAULT_QUANTILE);
        let mut present = Present::new(record.values, 2 * needed.max(options.min_size))?;
        let n = present.values.len();
        require_exceedances(quantile, n, needed)?;
        let asked =
            SeasonRequest { period: options.period, cycles: &options.cycles, is_published: false };
        let season = season::remove(record, &mut present, asked, &options.monitor)?;

        let clock = Clock::new(record, &present);
        let times = Observations::of(&clock.ticks).len();

        let rows_per_time = (n as f64 / times as f64).round() as usize;
        let rows_per_cycle = season.fewest_turns(record).map_or(1.0, |turns| n as f64 / turns);
        let sign = if quantile < 0.5 { -1.0 } else { 1.0 };
        let turned: Cow<'_, [f64]> = match quantile < 0.5 {
            true => present.values.iter().map(|value| -value).collect(),
            false => (&*present.values).into(),
        };
        let turned = match without_rounding_errors(turned, usual_size(record.values)) {
            Cow::Borrowed(_) => None,
            Cow::Owned(turned) => Some(turned),
        };
        let column = Column { record, present, clock, season };
        Ok(Self {
            column,
            sign,
            turned,
            share: quantile.min(1.0 - quantile),
            unit: rows_per_time.max(rows_per_cycle.round() as usize),
            min_size: options.min_size.saturating_mul(rows_per_time).min(n / 2),
            times,
        })
    }

    /// Whether there are enough different times to show a change.
    pub(crate) fn can_change(&self) -> bool {
        self.times >= MIN_LENGTH
    }

    /// Those on the record. A season that is left is looked for within the pieces of `shape`, whose
    /// steps could pass for one.
    pub(crate) fn notes(&self, shape: &Shape) -> Vec<Note> {
        let Column { record, present, season, .. } = &self.column;
        let mut notes: Vec<Note> = self.column.notes().collect();
        let mut present = present.clone();
        for rows in shape.all_rows().filter(|_| shape.len() > 1) {
            let values = &mut present.values.to_mut()[rows];
            let level = median(thinned(values));
            values.iter_mut().for_each(|value| *value -= level);
        }
        let by_row = (shape.len() > 1).then(|| present.spread(&present.values, f64::NAN));
        let record = record.holding(by_row.as_deref().unwrap_or(record.values));
        let left = season::remaining(record, &present, season, &mut notes);
        notes.extend(left.map(|left| left.note(season::EFFECT)));
        notes.extend((!self.can_change()).then(|| few_times_warning(self.times)));
        notes
    }

    pub(crate) fn tail(&self) -> Tail<'_> {
        let values = self.turned.as_deref().unwrap_or(&self.column.present.values);
        let Self { share, unit, min_size, .. } = *self;
        Tail { values, ticks: &self.column.clock.ticks, share, unit, min_size }
    }
}

/// Refuses a `quantile` with fewer than `needed` of `n` values beyond it, and names one that has
/// enough.
fn require_exceedances(quantile: f64, n: usize, needed: usize) -> Result<()> {
    // 1 - 0.9 is a little less than 0.1.
    let count = |share: f64| (n as f64 * share + 1e-6) as usize;
    let beyond = count(quantile.min(1.0 - quantile));
    if beyond >= needed {
        return Ok(());
    }
    let decimals = (n as f64 / needed as f64).log10().ceil();
    let scale = 10_f64.powf(decimals);
    let share = (scale * needed as f64 / n as f64).ceil() / scale;
    let enough = if quantile < 0.5 { share.min(0.49) } else { 1.0 - share };
    let enough = if count(enough.min(1.0 - enough)) < needed { 0.5 } else { enough };
    let enough = (enough * 10.0 * scale).round() / (10.0 * scale);
    let remedy = format!(
        "only {beyond} of the {n} values lie beyond it, and {needed} are needed; \
         quantile={enough} would do"
    );
    Err(Error::option("quantile", quantile, remedy))
}
