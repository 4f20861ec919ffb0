//! The season of a test for shifts. A `period` in whole rows is removed as published, by the medians
//! of the phases `row % period`. Other cycles go to [`Season`].

use super::single::options::{BlockRule, ShiftOptions};
use crate::error::require;
use crate::limits::MIN_LENGTH;
use crate::numeric::summary::{largest_deviation, median, power_of_two_near, quantile};
use crate::series::season::{Season, Unremoved};
use crate::series::{Cycle, Cycles, Present, Record, count_present, timeline};
use crate::{Monitor, Note, Result};

/// With fewer values than this in a phase, its median takes up most of their noise.
const MIN_CYCLES: usize = 3;
/// With fewer than this, it takes up enough of their noise, and of a shift, to matter.
const FEW_CYCLES: usize = 10;
/// Values up to this size can be summed over any series without overflow.
const SUMMABLE: f64 = 1e280;

/// What a season that is left in does to a test.
pub(super) const EFFECT: &str = "which can hide changes or pass for them";

/// A warning if regular `times` have gaps, after which a period counted in rows is out of phase.
/// With `in_seconds`, weekends in a record of working days are no gaps.
pub fn period_warning(times: &[f64], in_seconds: bool) -> Option<Note> {
    let first = *timeline::Logging::of(times, in_seconds).gaps.first()?;
    Some(timeline::out_of_phase_warning(first, in_seconds))
}

/// Takes the season out of the `present` values of `record`. That of a `period` is measured by
/// `by_phase`, and has one height for each phase.
pub(super) fn remove(
    record: Record<'_>,
    present: &mut Present<'_>,
    (period, cycles): (Option<usize>, &Cycles),
    by_phase: fn(&[f64], usize) -> Result<Vec<f64>>,
    monitor: &Monitor,
) -> Result<Season> {
    record.check_times()?;
    let Some(period) = period else { return Season::remove(record, present, cycles, monitor) };
    let heights = by_phase(record.values, period)?;
    let less_season = |(at, value): (usize, &f64)| value - heights[present.row(at) % period];
    present.values = present.values.iter().enumerate().map(less_season).collect();
    let notes = timeline::phase_warning(record, period).into_iter().collect();
    Ok(Season { cycles: vec![Cycle::Rows(period as f64)], heights, absorbed: period as f64, notes })
}

/// A clear season in the `present` values, after the `season` was removed.
pub(super) fn unremoved(
    record: Record<'_>,
    present: &Present<'_>,
    season: &Season,
    notes: &mut Vec<Note>,
) -> Option<Unremoved> {
    match &season.cycles[..] {
        [] => Unremoved::of(record, &[], notes),
        [Cycle::Rows(_), ..] => None,
        removed => Unremoved::of(
            record.holding(&present.spread(&present.values, f64::NAN)),
            removed,
            notes,
        ),
    }
}

/// The median of each phase, or 0 for a phase that is always missing.
pub(super) fn phase_medians(x: &[f64], period: usize) -> Result<Vec<f64>> {
    let n = count_present(x, 1)?;
    let remedy =
        format!("{n} values hold fewer than {MIN_CYCLES} cycles; use a shorter period or none");
    require(n / MIN_CYCLES >= period, "period", period, remedy)?;
    Ok(by_phase(x, period, |values| median_or(values, 0.0)))
}

/// The factor by which a season that `absorbed` some degrees of freedom shrinks the noise. The
/// medians of a `period` take less than means do, and from ten cycles on nothing that matters.
pub(super) fn lost_noise(n: usize, absorbed: f64, period: Option<usize>) -> f64 {
    let spared = period.map_or(1.0, |_| 1.0 - 1.0 / FEW_CYCLES as f64);
    (spared / (1.0 - absorbed / n as f64)).sqrt().max(1.0)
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
    let unit = power_of_two_near(largest_deviation(x, 0.0) / SUMMABLE).max(1.0);
    let x: &[f64] = &x.iter().map(|value| value / unit).collect::<Vec<_>>();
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
    let average = crate::numeric::summary::mean(&season);
    Ok(season.into_iter().map(|value| unit * (value - average)).collect())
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

/// The present values of `record` less the season, and the season. For a `period` that is the
/// published phase medians, unless the default rule meets few cycles.
pub(super) fn adjusted<'a>(
    record: Record<'a>,
    options: &ShiftOptions,
) -> Result<(Present<'a>, Season)> {
    let mut present = Present::new(record.values, MIN_LENGTH)?;
    let has_few = options.period.is_some_and(|period| record.len() / FEW_CYCLES < period);
    let is_auto = options.block_length == BlockRule::Auto;
    let by_phase = if is_auto && has_few { around_level } else { phase_medians };
    let asked = (options.period, &options.cycles);
    let season = remove(record, &mut present, asked, by_phase, &options.monitor)?;
    Ok((present, season))
}
