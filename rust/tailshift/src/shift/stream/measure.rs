//! The start and size of a change that has been signalled, and whether it came gradually.

use super::calibration::tuning;
use super::noise::{Fences, SHORTEST, Signal};
use crate::numeric::ranks::sorted;
use crate::numeric::summary::{autocorrelation, centred, dot, mean, median, median_to_deviation};
use crate::shift::single::u_quantile::hodges_lehmann;

/// Sizes compare at most so many rows on each side.
const COMPARED: usize = 200;
/// In so many rows of a change and the `COMPARED` before it, a line explains a quarter of a true step.
const NEAR: usize = 20;
/// The mean absolute deviation of a normal law, in standard deviations: √(2 / π).
const MEAN_DEVIATION: f64 = 0.797_884_560_802_865_4;

/// A change in the newest `span` rows.
#[derive(Debug, Clone, Copy)]
pub(super) struct Measure {
    pub span: usize,
    /// The level before it.
    pub level: f64,
    /// In the level, or else in the spread.
    pub shift: f64,
    /// The spread before it, if that is what changed.
    pub spread: Option<f64>,
}

/// A `shift` over the absolute value that it is `of`, unless that is 0.
pub(super) fn share(shift: f64, of: f64) -> Option<f64> {
    Some(shift / of.abs()).filter(|share| share.is_finite())
}

/// The median, or the mean where most values tie at 0.
pub(super) fn level_of(values: &[f64]) -> f64 {
    match median(values.iter().copied()) {
        0.0 => mean(values),
        middle => middle,
    }
}

impl Measure {
    /// `values` are those of the regime that the `signal` ends.
    pub(super) fn of(values: &[f64], signal: Signal) -> Self {
        let sides = |span: usize| {
            let (old, new) = values.split_at(values.len() - span);
            [&old[old.len().saturating_sub(COMPARED)..], &new[span.saturating_sub(COMPARED)..]]
        };
        let middles = sides(signal.span).map(|side| median(side.iter().copied()));
        let is_old = |value: &&f64| (*value - middles[0]).abs() < (*value - middles[1]).abs();
        // The spread's sum may also hold a few rows from before a large shift, on its other side.
        let has_moved = || {
            let usual = |side: usize| {
                median(sides(signal.span)[side].iter().map(|own| (own - middles[side]).abs()))
            };
            (middles[1] - middles[0]).abs() > 2.0 * usual(0).max(usual(1))
                && !values.iter().rev().take(SHORTEST).any(|value| is_old(&value))
        };
        if !signal.is_of_level && !has_moved() {
            let sides = sides(signal.span);
            let [before, after] = spreads(sides, middles);
            let level = level_of(sides[0]);
            return Self { span: signal.span, level, shift: after - before, spread: Some(before) };
        }
        // Ranks cannot tell a high row of the old level from the first of a far higher one.
        let early = values[values.len() - signal.span..].iter().take_while(is_old).count();
        let span = (signal.span - early).max(SHORTEST.min(signal.span));
        let [old, new] = sides(span);
        let shift = match hodges_lehmann(old, new) {
            Ok(shift) if shift != 0.0 => shift,
            _ => mean(new) - mean(old),
        };
        Self { span, level: level_of(old), shift, spread: None }
    }
}

/// The usual distance from the `middles` on each side, as a normal law's standard deviation.
fn spreads(sides: [&[f64]; 2], middles: [f64; 2]) -> [f64; 2] {
    let distances = [0, 1]
        .map(|side| Vec::from_iter(sides[side].iter().map(|own| (own - middles[side]).abs())));
    let medians = distances.each_ref().map(|own| median(own.iter().copied()));
    match medians.contains(&0.0) || medians[0] == medians[1] {
        true => distances.each_ref().map(|own| mean(own) / MEAN_DEVIATION),
        false => medians.map(median_to_deviation),
    }
}

/// How a line and a step at the change explain the regime's rows.
pub(super) struct Shape {
    /// What the line alone explains, over what the step alone does.
    line_share: f64,
    /// The deviance that each adds to the other, in autoregressive noise.
    step_gain: f64,
    line_gain: f64,
}

impl Shape {
    /// That of the rows just around the change, where a curve is nearly a line.
    pub(super) fn near(values: &[f64], span: usize) -> Self {
        let (start, span) = (values.len() - span, span.min(NEAR));
        Self::of(&values[start.saturating_sub(COMPARED)..start + span], span)
    }

    pub(super) fn of(values: &[f64], span: usize) -> Self {
        let (old, new) = values.split_at(values.len() - span);
        let tamed = |side: &[f64]| {
            let fences = Fences::of(&sorted(side), &[]);
            Vec::from_iter(side.iter().map(|&value| fences.clamp(value)))
        };
        let y = centred(&[tamed(old), tamed(new)].concat()).0;
        let line = centred(&Vec::from_iter((0..y.len()).map(|row| row as f64))).0;
        let step = centred(&Vec::from_iter((0..y.len()).map(|row| f64::from(row >= old.len())))).0;
        let explained = |x: &[f64]| dot(x, &y).powi(2) / dot(x, x);
        let line_share = explained(&line) / explained(&step);

        let memory = autocorrelation(&without(&without(&y, &line), &without(&step, &line)), 1);
        let [y, line, step] = [&y, &line, &step].map(|x| {
            centred(&Vec::from_iter(x.windows(2).map(|pair| pair[1] - memory * pair[0]))).0
        });
        let (less_line, less_step) = (without(&y, &line), without(&y, &step));
        let rest = without(&less_line, &without(&step, &line));
        // Rounding errors are no evidence for either.
        let variance = (dot(&rest, &rest) / y.len() as f64).max(f64::EPSILON * dot(&y, &y));
        let gain = |left: &[f64]| (dot(left, left) - dot(&rest, &rest)) / variance;
        Self { line_share, step_gain: gain(&less_line), line_gain: gain(&less_step) }
    }

    /// Whether the rows plainly slope, with no step.
    pub(super) fn is_line(&self) -> bool {
        self.line_gain > tuning().abrupt && self.may_be_line(false)
    }

    pub(super) fn may_be_line(&self, is_drifting: bool) -> bool {
        let abrupt = tuning().abrupt * if is_drifting { 2.0 } else { 1.0 };
        self.line_share > tuning().line_share && self.step_gain < abrupt
    }
}

/// What is left of `y` after its regression on `x`. Both are centred.
fn without(y: &[f64], x: &[f64]) -> Vec<f64> {
    let slope = dot(x, y) / dot(x, x).max(f64::MIN_POSITIVE);
    y.iter().zip(x).map(|(y, x)| y - slope * x).collect()
}
