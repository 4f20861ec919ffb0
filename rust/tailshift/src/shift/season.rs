//! Removal of a cycle of known period. Row `i` has the phase `i % period`.

use super::single::{BlockRule, MIN_LENGTH, ShiftOptions};
use crate::error::require;
use crate::series::{Present, Record, count_present, cycle_note, timeline};
use crate::summary::{median, quantile};
use crate::{Note, Result};

/// With fewer values than this in a phase, its median takes up most of their noise.
const MIN_CYCLES: usize = 3;
/// With fewer than this, it takes up enough of their noise, and of a shift, to matter.
const FEW_CYCLES: usize = 10;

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

/// A note on a clear cycle in `record`, unless a `period` is removed.
pub(super) fn unremoved_note(record: Record<'_>, period: Option<usize>) -> Option<Note> {
    let advice = |rows: Option<usize>| {
        let period = rows.map_or("period=, its length in evenly spaced rows,".into(), |rows| {
            format!("period={rows}")
        });
        format!("which can hide changes or pass for them. Pass {period} to remove it.")
    };
    period.is_none().then(|| cycle_note(record, advice))?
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
/// take in part of a trend, or of a change: the more, the fewer the cycles.
pub(super) fn around_level(x: &[f64], period: usize) -> Result<Vec<f64>> {
    let mut season = phase_medians(x, period)?;
    let slope = steady_slope(x, period);
    let flat: Vec<f64> =
        x.iter().zip(0..).map(|(value, row)| value - slope * f64::from(row)).collect();
    let less = |season: &[f64]| -> Vec<f64> {
        flat.iter().zip(season.iter().cycle()).map(|(x, s)| x - s).collect()
    };
    let stretch = period * 8_usize.div_ceil(period);
    for _ in 0..3 {
        let rest = less(&season);
        let cycles = flat
            .chunks(stretch)
            .zip(rest.chunks(stretch).map(|rest| median_or(present(rest), 0.0)));
        let around: Vec<f64> = cycles
            .flat_map(|(cycle, level)| cycle.iter().map(move |value| value - level))
            .collect();
        // Medians of few values would leave many residuals at zero, which no noise model fits.
        let steps =
            around[period..].iter().zip(&around).map(|(later, earlier)| (later - earlier).abs());
        let reach = 3.0 * median_or(present(&steps.collect::<Vec<_>>()), 0.0);
        season = by_phase(&around, period, |values| {
            let centre = median_or(values.clone(), 0.0);
            let clipped = values.iter().map(|value| (value - centre).clamp(-reach, reach));
            centre + clipped.sum::<f64>() / values.len().max(1) as f64
        });
    }
    // A cycle with a change in it still pulls the season its way. Among the levels of whole
    // parts of the cycles, which have little noise, it is an outlier.
    if period >= 24 {
        let (part, rest) = (period.div_ceil((period / 8).min(12)), less(&season));
        let parts = period.div_ceil(part);
        let mut levels = Vec::new();
        for cycle in rest.chunks_exact(period) {
            let own: Vec<f64> =
                cycle.chunks(part).map(|values| median_or(present(values), f64::NAN)).collect();
            let level = median_or(present(&own), 0.0);
            levels.extend(own.iter().map(|own| own - level));
        }
        let errors = by_phase(&levels, parts, |values| median_or(values, 0.0));
        season.iter_mut().enumerate().for_each(|(phase, value)| *value += errors[phase / part]);
    }
    let average = crate::summary::mean(&season);
    Ok(season.into_iter().map(|value| value - average).collect())
}

/// What a steady trend adds from one row to the next, which would otherwise tilt the season.
fn steady_slope(x: &[f64], period: usize) -> f64 {
    let rises: Vec<f64> = x[period..]
        .iter()
        .zip(x)
        .map(|(later, earlier)| (later - earlier) / period as f64)
        .collect();
    let overall = median_or(present(&rises), 0.0);
    if x.len() >= 2 * FEW_CYCLES * period {
        return overall;
    }
    // A change spoils up to two of the few rises from one cycle to the next, and a trend is in all.
    let halves = rises.chunks_exact(period.div_ceil(2).max(8).min(rises.len()));
    let each = halves.map(|rises| median_or(present(rises), overall) * overall.signum());
    overall.signum() * quantile(&mut each.collect::<Vec<_>>(), 0.25).max(0.0)
}

pub(super) fn subtract(present: &mut Present<'_>, season: &[f64]) {
    if !season.is_empty() {
        let less_season =
            |(at, value): (usize, &f64)| value - season[present.row(at) % season.len()];
        present.values = present.values.iter().enumerate().map(less_season).collect();
    }
}

/// The present values of `x` less the season, and the season; none without a period. That is the
/// paper's phase medians, unless the default rule meets few cycles.
pub(super) fn adjusted<'a>(
    x: &'a [f64],
    options: &ShiftOptions,
) -> Result<(Present<'a>, Vec<f64>)> {
    let mut present = Present::new(x, MIN_LENGTH)?;
    let season = match options.period {
        None => Vec::new(),
        Some(period)
            if options.block_length == BlockRule::Auto && x.len() / FEW_CYCLES < period =>
        {
            around_level(x, period)?
        }
        Some(period) => phase_medians(x, period)?,
    };
    subtract(&mut present, &season);
    Ok((present, season))
}
