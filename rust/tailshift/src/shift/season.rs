//! Removal of a cycle of known period. Row `i` has the phase `i % period`.

use crate::error::require;
use crate::series::{Present, count_present};
use crate::summary::median;
use crate::{Note, Result, timeline};

/// With fewer values than this in a phase, its median takes up most of their noise.
const MIN_CYCLES: usize = 3;

pub(super) fn check_period(period: Option<usize>) -> Result<()> {
    period.map_or(Ok(()), |period| {
        require(period >= 2, "period", period, "it must be at least 2 rows")
    })
}

/// A warning if regular `times` have gaps, after which a period counted in rows is out of phase.
/// With `in_seconds`, weekends in a record of working days are no gaps.
pub fn period_warning(times: &[f64], in_seconds: bool) -> Option<Note> {
    let gaps = timeline::gaps(times, in_seconds);
    gaps.first().map(|first| {
        Note::warning(format!(
            "period= counts rows, and the times have {} gap(s), the first before row {first}, so the \
             cycle is out of step after it. Add the absent times as rows with null values.",
            gaps.len()
        ))
    })
}

/// The median of each phase, or 0 for a phase that is always missing.
pub(super) fn phase_medians(x: &[f64], period: usize) -> Result<Vec<f64>> {
    let n = count_present(x, 1)?;
    let remedy =
        format!("{n} values hold fewer than {MIN_CYCLES} cycles; use a shorter period or none");
    require(n / MIN_CYCLES >= period, "period", period, remedy)?;
    Ok(by_phase(x, period, |values| median_or(values, 0.0)))
}

/// The factor by which the medians of few cycles shrink the noise; from ten cycles on it is 1.
pub(super) fn lost_noise(n: usize, period: Option<usize>) -> f64 {
    period.map_or(1.0, |period| (0.9 / (1.0 - period as f64 / n as f64)).sqrt().max(1.0))
}

fn by_phase(x: &[f64], period: usize, summary: impl Fn(Vec<f64>) -> f64) -> Vec<f64> {
    (0..period).map(|phase| summary(present(x[phase..].iter().step_by(period)))).collect()
}

fn present<'a>(values: impl IntoIterator<Item = &'a f64>) -> Vec<f64> {
    values.into_iter().copied().filter(|value| !value.is_nan()).collect()
}

fn median_or(values: Vec<f64>, otherwise: f64) -> f64 {
    if values.is_empty() { otherwise } else { median(values) }
}

/// A season that averages zero, measured around the level of each cycle. Plain phase medians would
/// take in part of a trend, or jump between the levels on the two sides of a change.
pub(super) fn around_level(x: &[f64], period: usize) -> Result<Vec<f64>> {
    let mut season = phase_medians(x, period)?;
    let stretch = period * 8_usize.div_ceil(period);
    let cycles = period..x.len();
    // What a steady trend adds from one row to the next, which would otherwise tilt the season.
    let rises: Vec<f64> = cycles.map(|row| (x[row] - x[row - period]) / period as f64).collect();
    let slope = median_or(present(&rises), 0.0);
    for _ in 0..3 {
        let mut around: Vec<f64> = Vec::with_capacity(x.len());
        for cycle in x.chunks(stretch) {
            let flat = cycle.iter().zip(0..).map(|(value, row)| value - slope * f64::from(row));
            let rest: Vec<f64> =
                flat.clone().zip(season.iter().cycle()).map(|(x, s)| x - s).collect();
            let level = median_or(present(&rest), 0.0);
            around.extend(flat.map(|value| value - level));
        }
        season = by_phase(&around, period, |values| median_or(values, f64::NAN));
        season.iter_mut().filter(|value| value.is_nan()).for_each(|value| *value = 0.0);
    }
    let average = crate::summary::mean(&season);
    Ok(season.into_iter().map(|value| value - average).collect())
}

pub(super) fn subtract(present: &mut Present<'_>, season: &[f64]) {
    if !season.is_empty() {
        let less_season =
            |(at, value): (usize, &f64)| value - season[present.row(at) % season.len()];
        present.values = present.values.iter().enumerate().map(less_season).collect();
    }
}

/// The present values of `x` less the phase medians, and those medians; none without a period.
pub(super) fn adjusted(
    x: &[f64],
    period: Option<usize>,
    needed: usize,
) -> Result<(Present<'_>, Vec<f64>)> {
    let mut present = Present::new(x, needed)?;
    let season = period.map_or(Ok(Vec::new()), |period| phase_medians(x, period))?;
    subtract(&mut present, &season);
    Ok((present, season))
}
