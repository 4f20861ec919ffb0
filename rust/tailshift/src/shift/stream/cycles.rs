//! The warning of a cycle that was not named.

use super::report::Row;
use crate::numeric::summary::median;
use crate::series::Record;
use crate::series::season::RemainingSeason;
use crate::{Cycle, Note, NoteKind};

/// The rows are searched after this many, after each doubling, and at last after every `MOST`.
const FEWEST: u64 = 64;
const MOST: u64 = 1 << 16;

/// Whether the rows are searched after `count` of them.
pub(super) fn is_due(count: u64) -> bool {
    count >= FEWEST && (count.is_power_of_two() || count.is_multiple_of(MOST))
}

/// For a clear cycle in the `values` of these `rows`, if it is longer than the `named` one.
pub(super) fn warning(values: &[f64], rows: &[Row], named: Option<Cycle>) -> Option<Note> {
    let indices: Vec<f64> = rows.iter().map(|row| (row.index - rows[0].index) as f64).collect();
    let dates = rows.iter().map(|row| row.time.filter(|time| time.nanoseconds(true).is_some()));
    let seconds: Option<Vec<f64>> = dates.map(|date| date.map(|date| date.number())).collect();
    let record = match &seconds {
        Some(seconds) => Record::with_seconds(values, seconds),
        None => Record::with_times(values, &indices),
    };
    let found = RemainingSeason::of(record, &[], &mut Vec::new()).filter(|found| found.is_clear)?;
    let steps = (1..rows.len())
        .map(|at| (record.time(at) - record.time(at - 1)) / (indices[at] - indices[at - 1]));
    let step = median(steps);
    let in_rows = |cycle: Cycle| match cycle {
        Cycle::Rows(rows) => rows,
        Cycle::Time(length) => length / step,
        Cycle::Span(span) => record.seconds_in(span) / step,
    };
    let longest = found.cycles.into_iter().max_by(|&a, &b| in_rows(a).total_cmp(&in_rows(b)))?;
    let length = (100.0 * in_rows(longest)).round() / 100.0;
    if !length.is_finite() || named.is_some_and(|named| length < 1.5 * in_rows(named)) {
        return None;
    }
    let cycle = if let Cycle::Span(_) = longest { longest } else { Cycle::Rows(length) };
    Some(NoteKind::SeasonLeft.warning(format!(
        "The stream has a cycle of {cycle}, which raises false alarms or hides changes. Pass \
         period={} to remove it.",
        cycle.as_argument()
    )))
}
