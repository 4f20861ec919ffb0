//! Removal of a cycle of known period, by the median of each phase.

use std::borrow::Cow;

use crate::Result;
use crate::error::require;
use crate::series::{Present, count_present};
use crate::summary::median;

/// With fewer values than this in a phase, its median takes up most of their noise.
const MIN_CYCLES: usize = 3;

/// `x` less the median of each phase, where row `i` has the phase `i % period`. NaN stays NaN.
pub fn remove_season(x: &[f64], period: usize) -> Result<Vec<f64>> {
    check_period(Some(period))?;
    let n = count_present(x, 1)?;
    let remedy =
        format!("{n} values hold fewer than {MIN_CYCLES} cycles; use a shorter period or none");
    require(n / MIN_CYCLES >= period, "period", period, remedy)?;
    Ok(less_phase_medians(x, x, period))
}

pub(super) fn check_period(period: Option<usize>) -> Result<()> {
    period.map_or(Ok(()), |period| {
        require(period >= 2, "period", period, "it must be at least 2 rows")
    })
}

/// `x` less the median that each phase has in `guide`.
pub(super) fn less_phase_medians(x: &[f64], guide: &[f64], period: usize) -> Vec<f64> {
    let phase_median = |phase: usize| {
        let mut values = guide[phase..].iter().step_by(period).filter(|v| !v.is_nan()).peekable();
        if values.peek().is_some() { median(values.copied()) } else { 0.0 }
    };
    let season: Vec<f64> = (0..period).map(phase_median).collect();
    x.iter().zip(season.iter().cycle()).map(|(value, season)| value - season).collect()
}

/// The present values of `x`, with the season removed if there is a period.
pub(super) fn adjusted(x: &[f64], period: Option<usize>, needed: usize) -> Result<Present<'_>> {
    let mut present = Present::new(x, needed)?;
    if let Some(period) = period {
        let mut values = remove_season(x, period)?;
        values.retain(|value| !value.is_nan());
        present.values = Cow::Owned(values);
    }
    Ok(present)
}
