//! How far apart two exceedances must be to count as two events.

use crate::error::require;
use crate::extremes::index::intervals_theta;
use crate::extremes::record::Exceedances;
use crate::numeric::ranks::sorted;
use crate::series::Record;
use crate::series::timeline::DAY;
use crate::{Note, NoteKind, Result, Span};

/// The allowance for the rounding of times that are floats.
const ROUNDING: f64 = 1e-9;
/// A duration below this share of the logging step joins no two rows, even in a short month.
const BELOW_STEP: f64 = 0.9;

/// What parts two clusters, beside a missing value or a gap in the times.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Separation {
    /// The floor(θN) longest gaps, with θ from the intervals estimator (Ferro and Segers 2003).
    Automatic,
    /// At least this many non-exceedances in a row.
    Rows(usize),
    /// More than this time from one exceedance to the next, in the unit of the record's times.
    Duration(f64),
    /// The same for a record with dates: exact, and with the days of its local calendar.
    Span(Span),
}

impl Separation {
    pub(in crate::extremes) fn validate(self) -> Result<()> {
        let remedy = "a duration must be positive";
        match self {
            Self::Duration(time) => {
                require(time > 0.0 && time.is_finite(), "run_length", time, remedy)
            }
            Self::Span(span) => require(!span.is_zero(), "run_length", span, remedy),
            _ => Ok(()),
        }
    }
}

/// Whether the row `later` comes within a `duration` of the row `earlier`.
pub(in crate::extremes) fn is_within(
    record: Record<'_>,
    earlier: usize,
    later: usize,
    duration: Separation,
) -> bool {
    match duration {
        Separation::Span(span) => record.is_within(earlier, later, span),
        Separation::Duration(time) => record.time(later) - record.time(earlier) <= time,
        _ => false,
    }
}

/// The separation to apply, which is never automatic, and what the reader should know of it.
pub(in crate::extremes) fn resolve(
    asked: Separation,
    record: Record<'_>,
    exceedances: &Exceedances<'_>,
) -> Result<(Separation, Option<Note>)> {
    let logging = &exceedances.series.logging;
    let (separation, length) = match asked {
        Separation::Automatic if logging.changes_step() => {
            let time = automatic_duration(record, exceedances);
            let shown = match record.is_dated() {
                true => Span::nanoseconds((1e9 * time).round() as u64).to_string(),
                false => time.to_string(),
            };
            let text = format!(
                "The logging step changes, so the run length was chosen as a duration: {shown}."
            );
            return Ok((
                Separation::Duration(time * (1.0 + ROUNDING)),
                Some(NoteKind::StepChanges.info(text)),
            ));
        }
        Separation::Automatic => {
            return Ok((Separation::Rows(automatic_run_length(exceedances)), None));
        }
        Separation::Rows(_) => return Ok((asked, None)),
        Separation::Duration(time) => {
            require(
                record.has_times(),
                "run_length",
                time,
                "a duration needs the times; pass them in a Record",
            )?;
            // Seconds do not show the local clock, on which a day can be 25 hours long.
            let is_daily = record.is_dated()
                && time % DAY == 0.0
                && logging.steps.is_some_and(|[step, _]| step >= DAY);
            (
                Separation::Duration(
                    time * (1.0 + ROUNDING) + if is_daily { DAY / 24.0 } else { 0.0 },
                ),
                time,
            )
        }
        Separation::Span(span) => {
            let remedy =
                "a duration needs a Record with dates or times; otherwise give a number of rows";
            require(record.is_dated(), "run_length", format!("'{span}'"), remedy)?;
            (asked, record.seconds_in(span))
        }
    };
    let warning = logging.steps.filter(|[_, step]| length < BELOW_STEP * step).map(|_| {
        let place = if logging.changes_step() { " in part of the record" } else { "" };
        NoteKind::RunLength.warning(format!(
            "run_length is shorter than the step between the times{place}, so every exceedance \
             there is an event of its own. In a duration, 'm' means minutes."
        ))
    });
    Ok((separation, warning))
}

/// The time that makes as many cuts as the automatic run length does, and parts no neighbours that
/// it joins.
fn automatic_duration(record: Record<'_>, exceedances: &Exceedances<'_>) -> f64 {
    let (rows, series) = (automatic_run_length(exceedances), exceedances.series);
    let pairs = || exceedances.by_piece().flat_map(|(_, places)| places.windows(2));
    let time = |pair: &[usize]| record.time(series.row(pair[1])) - record.time(series.row(pair[0]));
    let joined = pairs().filter(|pair| pair[1] - pair[0] <= rows).count();
    let longest = joined
        .checked_sub(1)
        .map_or(0.0, |rank| sorted(&pairs().map(time).collect::<Vec<_>>())[rank]);
    pairs().filter(|pair| pair[1] - pair[0] <= rows.min(1)).map(time).fold(longest, f64::max)
}

/// The longest gap that is not cut. Where gaps tie, fewer are cut.
fn automatic_run_length(exceedances: &Exceedances<'_>) -> usize {
    let gaps = sorted(&exceedances.gaps());
    if gaps.is_empty() {
        return 1;
    }
    let cuts = (intervals_theta(&gaps).min(1.0) * exceedances.len() as f64) as usize;
    // The ends of pieces are cuts already.
    let within_pieces = cuts.saturating_sub(exceedances.len() - 1 - gaps.len());
    let run_length =
        gaps.len().checked_sub(within_pieces + 1).map_or(0, |rank| gaps[rank] as usize);
    // The estimator reads one spell, or evenly spaced ones, as θ = 1. That would make an event of
    // each value, although far more of them are neighbours than chance allows.
    let neighbours = gaps.partition_point(|&gap| gap <= 1.0) as f64 / gaps.len() as f64;
    let come_in_spells =
        gaps[gaps.len() - 1] <= 2.0 || neighbours > 0.2 + 2.0 * exceedances.share();
    run_length.max(usize::from(come_in_spells))
}
