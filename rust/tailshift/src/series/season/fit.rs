//! A season as the sum of one curve for each cycle, fitted in turn with the level around them.

use super::calibration::tuning;
use super::curve::Curve;
use super::cycle::{Cycle, Place};
use super::jumps::jumps;
use super::level::MovingLevel;
use crate::numeric::summary::{
    dot, largest_deviation, median, power_of_two_near, quantile, range, root_mean_square,
};
use crate::series::{Present, Record};
use crate::{Monitor, Result, Span};

/// The fewest turns of a cycle: two, less a month for a record of monthly values.
pub(super) const LEAST_TURNS: f64 = 1.9;
/// The scale comes from this quantile of the absolute residuals, which ties leave above zero more
/// often than their median.
const SCALE_QUANTILE: f64 = 0.75;
/// Its value in standard normal noise.
const NORMAL_QUANTILE: f64 = 1.150_349;
/// The fit ends when no curve moves by more than this share of the scale, or after these rounds.
const SETTLED: f64 = 0.05;
const MOST_ROUNDS: usize = 30;

pub(super) struct Fit {
    /// At each present value. It averages about zero.
    pub season: Vec<f64>,
    /// The degrees of freedom that it took from the noise.
    pub absorbed: f64,
    /// The turns of the longest cycle that the record spans.
    pub turns: f64,
    /// The standard deviation of the residuals, cut off.
    noise: f64,
}

/// The year is that of the calendar, on which holidays recur, unless the sun's fits better.
pub(super) fn fit(
    record: Record<'_>,
    present: &Present<'_>,
    cycles: &[Cycle],
    monitor: &Monitor,
) -> Result<Fit> {
    let resolved = |cycle: &Cycle| (*cycle, cycle.resolution(record));
    let mut cycles: Vec<(Cycle, usize)> = cycles.iter().map(resolved).collect();
    let by_calendar = fit_resolved(record, present, &cycles, monitor)?;

    let is_large =
        largest_deviation(&by_calendar.season, 0.0) > tuning().sun_matters * by_calendar.noise;
    match cycles.iter_mut().find(|(cycle, _)| *cycle == Span::YEAR.into()) {
        Some((year, _)) if is_large => *year = Cycle::Time(record.seconds_in(Span::YEAR)),
        _ => return Ok(by_calendar),
    }
    let by_sun = fit_resolved(record, present, &cycles, monitor)?;
    Ok(if by_sun.noise < by_calendar.noise { by_sun } else { by_calendar })
}

/// Each cycle comes with the number of phases that are told apart in it.
fn fit_resolved(
    record: Record<'_>,
    present: &Present<'_>,
    cycles: &[(Cycle, usize)],
    monitor: &Monitor,
) -> Result<Fit> {
    let mut parts = Vec::new();
    for &(cycle, resolution) in cycles {
        parts.push(flat_curve(record, present, cycle, resolution)?);
        monitor.check()?;
    }
    // Short cycles come first, and a long one that holds them adds only what they lack.
    parts.sort_by(|(_, a), (_, b)| b[b.len() - 1].total_cmp(&a[a.len() - 1]));
    let (mut curves, mut turns): (Vec<Curve>, Vec<Vec<f64>>) = parts.into_iter().unzip();
    let turns = turns.pop().unwrap_or_default();
    let level = MovingLevel::new(&turns);

    let centre = median(present.values.iter().copied());
    let unit = power_of_two_near(largest_deviation(&present.values, centre));
    let x: Vec<f64> = present.values.iter().map(|value| (value - centre) / unit).collect();
    let mut noise = settle(&x, &mut curves, &level, monitor)?;
    let n = x.len();
    let turns = turns[x.len() - 1];
    if turns < tuning().many_turns
        && let Some(heights) = jumps(&less(&x, &curves), &level)
    {
        let level_x: Vec<f64> =
            x.iter().zip(heights).map(|(value, height)| value - height).collect();
        let mut rivals = curves.clone();
        let rest = settle(&level_x, &mut rivals, &level, monitor)?;
        // Steps can also stand in for a smooth curve, and then do worse than its lines.
        if dot(&rest, &rest) < dot(&noise, &noise) {
            (curves, noise) = (rivals, rest);
        }
    }

    let absorbed: f64 = curves.iter().map(Curve::absorbed).sum();
    let height = |at: usize| unit * curves.iter().map(|curve| curve.heights[at]).sum::<f64>();
    let absorbed = absorbed.min(n as f64 / turns.max(2.0));
    Ok(Fit {
        season: (0..n).map(height).collect(),
        absorbed,
        turns,
        noise: unit * root_mean_square(&noise, 0.0),
    })
}

/// Whether the record is long and fine enough for `cycle`.
pub(super) fn can_fit(record: Record<'_>, present: &Present<'_>, cycle: Cycle) -> bool {
    flat_curve(record, present, cycle, cycle.resolution(record)).is_ok()
}

/// A cycle's curve, and the turns that it has made at each value.
fn flat_curve(
    record: Record<'_>,
    present: &Present<'_>,
    cycle: Cycle,
    resolution: usize,
) -> Result<(Curve, Vec<f64>)> {
    let remedy = "it needs a Record with dates; otherwise give a number of rows. Epoch seconds and a \
                  spreadsheet's serial days are numbers until they are converted";
    cycle.require(record.is_dated() || !matches!(cycle, Cycle::Span(_)), remedy)?;
    let place = |at: usize| cycle.place(record, present.row(at));
    let places: Vec<Place> = (0..present.values.len()).map(place).collect();
    // The local clock goes back once a year.
    let ascending = |latest: &mut f64, place: &Place| {
        *latest = latest.max(place.since(places[0]));
        Some(*latest)
    };
    let turns: Vec<f64> = places.iter().scan(0.0, ascending).collect();
    let spanned = turns[turns.len() - 1];
    let remedy = format!("the values span {spanned:.1} such cycles, and two are needed");
    cycle.require(spanned * (1.0 + 1.0 / turns.len() as f64) >= LEAST_TURNS, remedy)?;
    let remedy = "all rows lie at the same point of that cycle, so it cannot be seen in them";
    match Curve::new(&places, resolution) {
        Some(curve) => Ok((curve, turns)),
        None => Err(crate::Error::option("period", cycle.as_argument(), remedy)),
    }
}

fn less(x: &[f64], curves: &[Curve]) -> Vec<f64> {
    let mut rest = x.to_vec();
    for curve in curves {
        rest.iter_mut().zip(&curve.heights).for_each(|(value, height)| *value -= height);
    }
    rest
}

/// Fits the level and the curves in turn until they rest, and returns the residuals, cut off.
fn settle(
    x: &[f64],
    curves: &mut [Curve],
    level: &MovingLevel<'_>,
    monitor: &Monitor,
) -> Result<Vec<f64>> {
    let mut tuned_at = f64::INFINITY;
    let mut rest = less(x, curves);
    let mut noise = Vec::new();
    for round in 0..MOST_ROUNDS {
        monitor.check()?;
        let mut residuals = rest.clone();
        level.subtract(&mut residuals);

        let [centre, scale] = centre_and_scale(&residuals);
        let reach = tuning().reach * scale;
        let tunes = scale < tuning().retune * tuned_at || round == 1;
        tuned_at = if tunes { scale } else { tuned_at };
        curves.iter_mut().for_each(|curve| curve.smooth(&mut residuals, [centre, reach], tunes));
        let before = std::mem::replace(&mut rest, less(x, curves));
        let moved = before.iter().zip(&rest).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
        noise = residuals.iter().map(|value| (value - centre).clamp(-reach, reach)).collect();
        if round > 0 && moved <= SETTLED * scale {
            break;
        }
    }
    Ok(noise)
}

fn centre_and_scale(residuals: &[f64]) -> [f64; 2] {
    let centre = median(residuals.iter().copied());
    let mut sizes: Vec<f64> = residuals.iter().map(|value| (value - centre).abs()).collect();
    [centre, quantile(&mut sizes, SCALE_QUANTILE) / NORMAL_QUANTILE]
}

/// The `values` less the `season`. In a series without noise, equal anomalies stay equal.
pub(super) fn anomalies(values: &[f64], season: &[f64]) -> Vec<f64> {
    let mut rest: Vec<f64> =
        values.iter().zip(season).map(|(value, season)| value - season).collect();
    let size = largest_deviation(season, 0.0);
    let is_tie = |a: &f64, b: &f64| (a - b).abs() < tuning().noiseless * size;
    if 2 * rest.windows(2).filter(|pair| is_tie(&pair[0], &pair[1])).count() > rest.len() {
        for run in rest.chunk_by_mut(is_tie).filter(|run| range(run) < tuning().misfit * size) {
            run.fill(median(run.iter().copied()));
        }
    }
    rest
}
