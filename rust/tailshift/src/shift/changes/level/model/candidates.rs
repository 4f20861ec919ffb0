//! The breaks that the model of a level tries: those of the [scan](super::squares), and steep rises
//! and falls.

use std::cell::LazyCell;
use std::collections::BTreeMap;

use super::squares::Cleaned;
use super::standard::Series;
use crate::numeric::hardware::{both, flagged_rows};
use crate::numeric::summary::{SAMPLE, median, median_to_deviation, rises};
use crate::shift::changes::engine::{BreakKind, Piece, Shape};
use crate::shift::changes::level::calibration::tuning;
use crate::tuning::is_on;

/// The usual step of a series from one row to the next.
#[derive(Clone, Copy)]
pub(super) struct Increments {
    slope: f64,
    /// Their [`spread`] around that.
    variance: f64,
}

impl Increments {
    pub(super) fn of(series: Series<'_>) -> Self {
        let slope = series.slope(0..series.len(), 1);
        Self { slope, variance: spread(series, slope, 1) }
    }
}

/// Splits that lie at least `min_size` apart, from the strongest down.
pub(super) fn splits(series: Series<'_>, usual: Increments, min_size: usize) -> Vec<usize> {
    // The scan cleans the values and tries a grid of rows, so it can pass over a short segment.
    let (jumps, mut splits) = both(
        series.len(),
        || abrupt(series, usual, min_size, 1),
        || cleaned(series, usual, min_size).splits(min_size),
    );
    let steps: Vec<usize> = jumps.pieces[1..]
        .iter()
        .filter(|_| is_on("abrupt_candidates"))
        .map(|own| own.start)
        .collect();
    splits.retain(|&split| {
        let next = steps.partition_point(|&step| step + min_size <= split);
        steps.get(next).is_none_or(|&step| split + min_size <= step)
    });
    [steps, splits].concat()
}

fn cleaned(series: Series<'_>, usual: Increments, min_size: usize) -> Cleaned<'_> {
    let Increments { slope, variance: one } = usual;
    // For an AR(1), steps over two rows have 1 + φ times the variance of those over one.
    let two = spread(series, slope, 2);
    let most = tuning().scan_persistence;
    let phi = (two / one - 1.0 - (series.len() as f64).sqrt().recip()).clamp(-most, most);
    Cleaned {
        series,
        slope,
        reach: tuning().scan_clip * (0.5 * one / (1.0 - phi.max(0.0))).sqrt().max(0.5),
        half: min_size.clamp(3, 5) - 2,
        variance: 0.5 * one * (1.0 + phi) / (1.0 - phi).powi(2),
    }
}

/// The mean of the squared rises over `lag` rows beyond the `slope`, around their median and
/// clipped, so that a few jumps cannot spoil it.
fn spread(series: Series<'_>, slope: f64, lag: usize) -> f64 {
    let n = series.len();
    let value = |at: usize| series.values[at] - slope * series.ticks[at];
    let steps = (lag..n).step_by((n / SAMPLE) | 1).map(|at| value(at) - value(at - lag));
    let steps: Vec<f64> = steps.collect();
    let steps = steps.iter().copied();
    let centre = median(steps.clone());
    let size = median(steps.clone().map(|step| (step - centre).abs())).max(0.5);
    let largest = (2.0 * median_to_deviation(size)).powi(2);
    let clipped = steps.clone().map(|step| (step - centre).powi(2).min(largest));
    (clipped.sum::<f64>() / steps.count() as f64).max(tuning().least_scale.powi(2))
}

/// Flat pieces, with a jump wherever the series rises or falls far more within a few rows than it
/// does elsewhere: the candidates where the noise wanders, and the levels on two sides say little.
pub(super) fn abrupt(
    series: Series<'_>,
    usual: Increments,
    min_size: usize,
    widest: usize,
) -> Shape {
    let n = series.len();
    let slope = usual.slope;
    let value = |at: usize| series.values[at] - slope * series.ticks[at];
    // A spike is a step too, and its way back another.
    let lasts = |jump: Piece, rise: f64| {
        let rows = min_size.min(5);
        let [before, after] =
            [jump.start - rows, jump.arrival()].map(|from| median((from..from + rows).map(value)));
        (after - before) / rise > 0.5
    };
    let least = tuning().abrupt_score + 2.0 * (n as f64).ln();
    let mut found = Vec::new();
    for width in (0..=widest.ilog2()).map(|doublings| 1 << doublings) {
        let of_walk = width as f64 * usual.variance;
        let variance = LazyCell::new(|| of_walk.max(spread(series, slope, width)));
        let arrivals = min_size + width - 1..(n + 1).saturating_sub(min_size);
        let steep = flagged_rows(arrivals, |rows| {
            let precisions = &series.precisions[rows.start + 1 - width..];
            let rises = rises((series.values, series.ticks), slope, width, rows).zip(precisions);
            rises.map(|(rise, precision)| rise * rise * precision > least * of_walk)
        });
        for start in steep.into_iter().map(|arrival| arrival + 1 - width) {
            let jump = Piece { ramp: width - 1, ..Piece::new(start, BreakKind::Jump, false) };
            let rise = value(jump.arrival()) - value(start - 1);
            let score = rise * rise * series.precisions[start];
            if (lasts(jump, rise) || !is_on("lasting_rise")) && score > least * *variance {
                found.push((jump, score / *variance));
            }
        }
    }
    found.sort_by(|a, b| b.1.total_cmp(&a.1));
    let mut chosen = BTreeMap::from([(0, Piece::new(0, BreakKind::Jump, false))]);
    for (jump, _) in found {
        let last = chosen.range(..jump.arrival() + min_size).next_back();
        if last.is_none_or(|(_, last)| last.arrival() + min_size <= jump.start) {
            chosen.insert(jump.start, jump);
        }
    }
    Shape::new(chosen.into_values(), n)
}
