//! Whether a record with dates follows the day, the week or the year.
//!
//! In a cycle, a value is nearer to that a whole cycle later than to that half a cycle later. In
//! noise the two are as near, and under a trend or persistent noise it is the other way round. So a
//! sign test tells a cycle from all of those.

use super::record::Record;
use super::timeline::{DAY, regular_step};
use crate::Note;
use crate::summary::first_max;

/// The name, the length and about half of it, in days. Each half is made of whole shorter cycles.
const CYCLES: [(&str, f64, f64); 3] =
    [("daily", 1.0, 0.5), ("weekly", 7.0, 3.0), ("yearly", 365.0, 182.0)];
/// The rows that are compared with later ones.
const PROBES: usize = 500;
/// A cycle is clear if it wins this share of the comparisons, which one as large as the noise does.
const CLEAR: f64 = 0.65;
/// The wins must also exceed half by this many standard errors, so that noise never gets the note.
const CERTAIN: f64 = 4.0;
/// A row stands for a time if it lies within this share of the cycle from it.
const SLACK: f64 = 0.05;

/// A note that names the clearest cycle, if there is one, and ends in `advice` on its length in rows.
pub(crate) fn cycle_note(
    record: Record<'_>,
    advice: impl Fn(Option<usize>) -> String,
) -> Option<Note> {
    let times = record.times.filter(|_| record.in_seconds)?;
    let clear =
        CYCLES.iter().filter_map(|cycle| Some((cycle, share_won(record.values, times, cycle)?)));
    let (&(name, days, _), _) = first_max(clear)?;
    // Counting the rows of a cycle passes over weekends and nights without any.
    let rows = regular_step(&times[..times.len().min(PROBES)])
        .map(|step| times.partition_point(|&time| time < times[0] + days * DAY - 0.5 * step));
    Some(Note::info(format!("The series has a {name} cycle, {}", advice(rows))))
}

fn share_won(values: &[f64], times: &[f64], &(_, days, half): &(&str, f64, f64)) -> Option<f64> {
    // Most records are too short for some cycles, and need not be probed for them.
    (times[times.len() - 1] - times[0] >= (1.0 - 2.0 * SLACK) * days * DAY).then_some(())?;
    let value_at = |time: f64| {
        let next = times.partition_point(|&other| other < time);
        let distance = |row: &usize| (times[*row] - time).abs();
        let rows = next.saturating_sub(1)..times.len().min(next + 1);
        let nearest = rows.min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        (distance(&nearest) <= SLACK * days * DAY).then(|| values[nearest])
    };
    let (mut won, mut lost) = (0.0, 0.0);
    for (value, time) in values.iter().zip(times).step_by((values.len() / PROBES) | 1) {
        let distance = |days: f64| Some((value_at(time + days * DAY)? - value).abs());
        if let Some(half) = distance(half)
            && let Some(whole) = distance(days)
        {
            (won, lost) = (won + f64::from(whole < half), lost + f64::from(whole > half));
        }
    }
    let count: f64 = won + lost;
    (won > CLEAR * count && won - lost > CERTAIN * count.sqrt()).then(|| won / count)
}
