//! The season of an analysis of shifts. The defaults fit it as any [`Season`]. The published methods
//! remove a `period` by the medians of the phases `row % period`.

use crate::error::require;
use crate::numeric::summary::median;
use crate::series::season::{RemainingSeason, Season};
use crate::series::{Cycle, Cycles, Present, Record, count_present, timeline};
use crate::{Monitor, Note, Result};

/// With fewer values than this in a phase, its median takes up most of their noise.
const MIN_CYCLES: usize = 3;

/// What a season that is left in does to a test.
pub(super) const EFFECT: &str = "which can hide changes or pass for them";

/// A warning if regular `times` have gaps, after which a period counted in rows is out of phase.
/// With `in_seconds`, weekends in a record of working days are no gaps.
pub fn period_warning(times: &[f64], in_seconds: bool) -> Option<Note> {
    let first = *timeline::Logging::of(times, in_seconds).gaps.first()?;
    Some(timeline::out_of_phase_warning(first, in_seconds))
}

/// What a season is to be made of, and how.
pub(crate) struct SeasonRequest<'a> {
    pub period: Option<usize>,
    pub cycles: &'a Cycles,
    pub is_published: bool,
}

/// Takes the season out of the `present` values of `record`. That of a period has one height for
/// each phase.
pub(crate) fn remove(
    record: Record<'_>,
    present: &mut Present<'_>,
    asked: SeasonRequest<'_>,
    monitor: &Monitor,
) -> Result<Season> {
    record.check_times()?;
    let Some(period) = asked.period else {
        return Season::remove(record, present, asked.cycles, monitor);
    };
    let cycles = vec![Cycle::Rows(period as f64)];
    if !asked.is_published {
        let season = Season::remove(record, present, &Cycles::Given(cycles), monitor)?;
        let mut heights = vec![0.0; period];
        for row in (0..present.values.len()).map(|at| present.row(at)) {
            heights[row % period] = season.heights[row];
        }
        return Ok(Season { heights, ..season });
    }
    let heights = phase_medians(record.values, period)?;
    let less_season = |(at, value): (usize, &f64)| value - heights[present.row(at) % period];
    present.values = present.values.iter().enumerate().map(less_season).collect();
    let notes = timeline::phase_warning(record, period).into_iter().collect();
    Ok(Season { cycles, heights, absorbed: period as f64, notes, ..Season::default() })
}

/// A clear season in the `present` values, after the `season` was removed.
pub(crate) fn remaining(
    record: Record<'_>,
    present: &Present<'_>,
    season: &Season,
    notes: &mut Vec<Note>,
) -> Option<RemainingSeason> {
    match &season.cycles[..] {
        [] => RemainingSeason::of(record, &[], notes),
        [Cycle::Rows(_), ..] => None,
        removed => RemainingSeason::of(
            record.holding(&present.spread(&present.values, f64::NAN)),
            removed,
            notes,
        ),
    }
}

/// The median of each phase, or 0 for a phase that is always missing.
fn phase_medians(x: &[f64], period: usize) -> Result<Vec<f64>> {
    let n = count_present(x, 1)?;
    let remedy =
        format!("{n} values hold fewer than {MIN_CYCLES} cycles; use a shorter period or none");
    require(n / MIN_CYCLES >= period, "period", period, remedy)?;
    let of_phase = |phase: usize| {
        let values = x[phase..].iter().step_by(period).copied().filter(|value| !value.is_nan());
        if values.clone().next().is_some() { median(values) } else { 0.0 }
    };
    Ok((0..period).map(of_phase).collect())
}
