//! A series in the units that the model works in, with the precision of each row.

use std::f64::consts::LN_2;
use std::ops::Range;

use super::autoregression::MAX_ORDER;
use crate::numeric::hardware::{fill_parts, widened};
use crate::numeric::summary::{SAMPLE, dot, largest_deviation, mean, median};
use crate::series::ROUNDING;
use crate::shift::changes::level::calibration::{LOCAL_ROWS, tuning};
use crate::tuning::is_on;

/// Standardised values are cut off here, so that products of several squares stay finite.
const LARGEST: f64 = 1e15;
/// The unit of a straight line without noise, as a share of its range.
const EXACT: f64 = 1e-6;

/// Whether a segment is calm is judged by so many rows on each side of its middle.
const PROBE: usize = 32;

/// Second differences are very few below this share of the rows.
const RARE: f64 = 0.05;

/// A series with median 0, in which the typical [`second_differences`] is 1.
pub(crate) struct Standardised {
    pub values: Vec<f64>,
    /// Inverse local variances: near 1, and less where the series is more volatile than usual or
    /// has just had a gap.
    pub precisions: Vec<f64>,
    pub centre: f64,
    pub unit: f64,
}

/// What the model sees of a series.
#[derive(Clone, Copy)]
pub(crate) struct Series<'a> {
    pub values: &'a [f64],
    pub precisions: &'a [f64],
    pub ticks: &'a [f64],
}

impl Standardised {
    /// `x` must not be constant.
    pub(super) fn new(x: &[f64], ticks: &[f64]) -> Self {
        widened(
            #[inline(always)]
            || Self::of(x, ticks),
        )
    }

    #[inline(always)]
    fn of(x: &[f64], ticks: &[f64]) -> Self {
        let stride = (x.len() / SAMPLE) | 1;
        let centre = median(x.iter().copied().step_by(stride));
        let size = median(x.iter().step_by(stride).map(|value| value.abs()));
        let second_differences = second_differences(x, ticks, size);
        let real = second_differences.iter().copied().filter(|&difference| difference > 0.0);
        let unit = match real.clone().count() {
            0 => (EXACT * largest_deviation(x, centre)).max(ROUNDING * size).max(f64::MIN_POSITIVE),
            // Very few second differences are the corners of a line without noise, and no measure
            // of noise.
            count => {
                let commonness = (count as f64 / x.len() as f64 / RARE).min(1.0);
                let stride = (count / SAMPLE) | 1;
                let typical = match count == second_differences.len() {
                    true => median(second_differences.iter().copied().step_by(stride)),
                    false => median(real.step_by(stride)),
                };
                typical * commonness.powi(4).max(EXACT)
            }
        };
        // Fresh memory is dear, so the precisions are worked out in the two buffers of the result.
        let mut values = vec![0.0; x.len()];
        let mut precisions = local_precisions(second_differences, unit, &mut values);
        fill_parts(
            &mut values,
            #[inline(always)]
            |start, values| {
                for (value, x) in values.iter_mut().zip(&x[start..]) {
                    *value = ((x - centre) / unit).clamp(-LARGEST, LARGEST);
                }
            },
        );
        if is_on("gaps") {
            allow_for_gaps(&values, ticks, &mut precisions);
        }
        Self { values, precisions, centre, unit }
    }

    /// The same with a scale of their own for those of the `segments` that are far calmer than the
    /// rest, if there are any. The local scale cannot trust a calm stretch so far.
    pub(super) fn with_calm(
        &self,
        ticks: &[f64],
        segments: impl Iterator<Item = Range<usize>>,
    ) -> Option<Self> {
        let is_calm = |rows: &Range<usize>| {
            let middle = rows.start.midpoint(rows.end);
            let probe = rows.start.max(middle.saturating_sub(PROBE))..rows.end.min(middle + PROBE);
            let typical =
                median(second_differences(&self.values[probe.clone()], &ticks[probe], 1.0));
            (EXACT..tuning().calm_segment).contains(&typical)
        };
        let mut precisions = None;
        for rows in segments.filter(|rows| rows.len() >= LOCAL_ROWS).filter(is_calm) {
            let own = Self::new(&self.values[rows.clone()], &ticks[rows.clone()]);
            let all = precisions.get_or_insert_with(|| self.precisions.clone());
            for (precision, within) in all[rows].iter_mut().zip(own.precisions) {
                *precision = within / own.unit.max(EXACT).powi(2);
            }
        }
        Some(Self { precisions: precisions?, values: self.values.clone(), ..*self })
    }

    pub(crate) fn on<'a>(&'a self, ticks: &'a [f64]) -> Series<'a> {
        Series { values: &self.values, precisions: &self.precisions, ticks }
    }

    /// What the rows' own scales add to every deviance.
    pub(super) fn deviance_of_precisions(&self) -> f64 {
        // Taken apart from their exponents, a thousand of them multiply without overflow.
        const FRACTION: u64 = (1 << 52) - 1;
        let log = |part: &[f64]| {
            let bits = || part.iter().map(|precision| precision.to_bits());
            let exponent: i64 = bits().map(|bits| (bits >> 52) as i64 - 1023).sum();
            let fraction = |bits: u64| f64::from_bits(bits & FRACTION | 1.0_f64.to_bits());
            bits().map(fraction).product::<f64>().ln() + exponent as f64 * LN_2
        };
        -self.precisions.chunks(1000).map(log).sum::<f64>()
    }
}

impl Series<'_> {
    pub(super) fn len(self) -> usize {
        self.values.len()
    }

    /// The median slope between those of `rows` that lie `lag` apart.
    pub(super) fn slope(self, rows: Range<usize>, lag: usize) -> f64 {
        let later = (rows.start + lag..rows.end).step_by((rows.len() / 256) | 1);
        let slopes: Vec<f64> = later
            .filter(|&at| self.ticks[at] > self.ticks[at - lag])
            .map(|at| {
                (self.values[at] - self.values[at - lag]) / (self.ticks[at] - self.ticks[at - lag])
            })
            .collect();
        if slopes.is_empty() { 0.0 } else { median(slopes).clamp(-LARGEST, LARGEST) }
    }
}

/// How far each inner value lies from the line between its neighbours, scaled to be as large as a
/// step of independent noise. No trend and hardly any change affects these, so every shape is
/// measured on the same scale. Rounding errors in values of that `size` count as 0.
fn second_differences(x: &[f64], ticks: &[f64], size: f64) -> Vec<f64> {
    let mut second_differences = vec![0.0; x.len()];
    second_differences.truncate(x.len() - 2);
    fill_parts(
        &mut second_differences,
        #[inline(always)]
        |start, second_differences| {
            let rows = x[start..].windows(3).zip(ticks[start..].windows(3));
            for (difference, (x, ticks)) in second_differences.iter_mut().zip(rows) {
                let span = ticks[2] - ticks[0];
                // Three rows of one time count as evenly spaced. A branch would not vectorise on ARM.
                let tie = f64::from(span <= 0.0);
                let share = (ticks[1] - ticks[0] + tie) / (span + 2.0 * tie);
                let distance = (1.0 - share) * (x[1] - x[0]) + share * (x[1] - x[2]);
                let own = distance.abs() / (1.0 - share + share * share).sqrt();
                *difference = own * f64::from(own > ROUNDING * x[1].abs().max(size));
            }
        },
    );
    second_differences
}

/// The inverse of the local variance, from the `second_differences`. Logarithms keep single
/// outliers from mattering. `sums` is room to work in, one for each row.
#[inline(always)]
fn local_precisions(second_differences: Vec<f64>, unit: f64, sums: &mut [f64]) -> Vec<f64> {
    let tuning = tuning();
    let count = second_differences.len();
    let mut logs = second_differences;
    fill_parts(
        &mut sums[1..=count],
        #[inline(always)]
        |start, part| {
            for (log, difference) in part.iter_mut().zip(&logs[start..]) {
                *log = rough_ln(tuning.log_offset + (difference / unit).min(LARGEST));
            }
        },
    );
    let average = mean(&sums[1..=count]);
    let mut total = 0.0;
    for (sum, log) in sums[1..].iter_mut().zip(&mut logs) {
        *log = *sum - average;
        total += *log;
        *sum = total;
    }
    // Neighbouring second differences share values. Any spread beyond what that explains is real.
    let shared: f64 = (1..3).map(|lag| dot(&logs, &logs[lag..])).sum();
    let chance = (dot(&logs, &logs) + 2.0 * shared).max(0.0) / (2 * LOCAL_ROWS) as f64;
    let near_an_end = |at: usize| {
        let start = at.saturating_sub(LOCAL_ROWS + 1);
        let end = (at + LOCAL_ROWS).min(count);
        (sums[end] - sums[start]) / (end - start) as f64
    };
    let width = 2 * LOCAL_ROWS + 1;
    let mut local = logs;
    local.resize(count + 2, 0.0);
    let inner = (LOCAL_ROWS + 1).min(count + 2)
        ..(count + 1).saturating_sub(LOCAL_ROWS).max(LOCAL_ROWS + 1).min(count + 2);
    (0..inner.start).chain(inner.end..count + 2).for_each(|at| local[at] = near_an_end(at));
    fill_parts(
        &mut local[inner],
        #[inline(always)]
        |start, local| {
            for (log, sums) in local.iter_mut().zip(sums[start..].windows(width + 1)) {
                *log = (sums[width] - sums[0]) / width as f64;
            }
        },
    );
    let reliability = (1.0 - chance / dot(&local, &local).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
    fill_parts(
        &mut local,
        #[inline(always)]
        |_, local| {
            for log in local {
                // An excess that chance cannot explain counts even if the rest is steady.
                let excess =
                    (reliability * *log).max(*log - tuning.chance_excess).max(-tuning.most_calm);
                *log = rough_exp(-tuning.variance_power * excess);
            }
        },
    );
    local
}

/// What the bits of an `f32` gain when it doubles.
const DOUBLING: f64 = (1 << 23) as f64;

/// The logarithm, interpolated linearly between powers of two, as the bits of a float are.
#[inline(always)]
fn rough_ln(value: f64) -> f64 {
    f64::from((value as f32).to_bits() as i32 - 1.0_f32.to_bits() as i32) * (LN_2 / DOUBLING)
}

/// The inverse of [`rough_ln`].
#[inline(always)]
fn rough_exp(log: f64) -> f64 {
    // This leaves the rounded number in the low bits, and vectorises where a cast does not.
    const ROUNDER: f64 = 1.5 * (1_u64 << 52) as f64;
    let steps = (log * (DOUBLING / LN_2) + ROUNDER).to_bits() as u32;
    f32::from_bits(1.0_f32.to_bits().wrapping_add(steps)).into()
}

/// Persistent noise moves further across a gap than in one step. The row after a gap is trusted
/// less by as much as the series itself moves further over so many rows.
fn allow_for_gaps(values: &[f64], ticks: &[f64], precisions: &mut [f64]) {
    let n = values.len();
    let variogram = |lag: usize| {
        let pairs = (lag..n).step_by((n / 500) | 1);
        let pairs = pairs.map(|at| (values[at] - values[at - lag], ticks[at] - ticks[at - lag]));
        let slope = Series { values, precisions: &[], ticks }.slope(0..n, lag);
        median(pairs.map(|(rise, time)| (rise - slope * time).abs())).max(0.5).powi(2)
    };
    // Long lags have too few pairs, so the growth up to there is carried on as a power law.
    let longest = (n / 8).max(2).ilog2();
    let mut known = [None; usize::BITS as usize];
    let mut at_lag = |doublings: u32| {
        *known[doublings as usize].get_or_insert_with(|| variogram(1 << doublings))
    };
    for at in (1..n).filter(|&at| ticks[at] - ticks[at - 1] >= 2.0) {
        let gap = (ticks[at] - ticks[at - 1]).min(n as f64);
        let doublings = (gap as usize).ilog2().clamp(1, longest);
        let power = (at_lag(doublings) / at_lag(0)).log2() / f64::from(doublings);
        precisions[at] /= gap.powf(power.clamp(0.0, 2.0));
        // A smooth curve is predicted far better than one step, from its last values. Across a
        // hole that fails for as long as any of them lies before it.
        if gap >= tuning().hole && at_lag(0) > tuning().smooth_step {
            let lost = (gap * gap * at_lag(0)).min(LARGEST);
            precisions[at..]
                .iter_mut()
                .take(MAX_ORDER)
                .for_each(|precision| *precision = precision.min(lost.recip()));
        }
    }
}
