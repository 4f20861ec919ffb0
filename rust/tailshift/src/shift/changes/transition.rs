//! Changes that take several rows: a steep climb between two stretches that are calm beside it.
//!
//! The model knows only jumps and slopes, and reads such a climb as a staircase or as drift. So its
//! rows are set aside, the series is searched again, and the jump that is left gets those rows as
//! its interval.

use std::ops::Range;

use super::smooth::running_median;
use super::{Change, ChangeOptions, Findings, pieces};
use crate::summary::{largest_deviation, median, sum_by};
use crate::{Note, Result};

/// A climb must be this many times the usual movement of the series over as many rows.
const STEEP: f64 = 6.0;
/// The fewest rows between the two levels. Shorter climbs pass for jumps.
const SHORTEST: usize = 3;
/// Both levels must hold for at least this many rows, unless the series ends. A shock that builds
/// up and dies away, like a flood, is noise.
const LASTING: usize = 48;
/// The fewest rows at a level that the end of the series cuts short.
const LEAST_FLANK: usize = 5;

struct Transition {
    /// The rows that belong to neither level.
    rows: Range<usize>,
    /// The first row past half of the way.
    middle: usize,
    /// With the calm stretches on both sides.
    around: Range<usize>,
    levels: [f64; 2],
}

/// Improves on `found` where `x` has transitions. `standard` is `x` in typical steps, and `search`
/// is what gave `found`.
pub(super) fn resolve(
    x: &[f64],
    standard: &[f64],
    found: Findings,
    options: &ChangeOptions,
    search: impl Fn(&[f64]) -> Result<Findings>,
) -> Result<Findings> {
    let mut transitions = find(standard);
    transitions.retain(|transition| transition.beats(&found.changes, standard));
    if transitions.is_empty() {
        return Ok(found);
    }
    let mut is_kept = vec![true; x.len()];
    transitions.iter().for_each(|transition| is_kept[transition.rows.clone()].fill(false));
    let kept: Vec<usize> = (0..x.len()).filter(|&row| is_kept[row]).collect();
    if kept.len() < 2 * options.min_size {
        return Ok(found);
    }
    let mut again = search(&kept.iter().map(|&row| x[row]).collect::<Vec<_>>())?;
    let mut gradual = 0;
    for change in &mut again.changes {
        let (low, high) = (kept[change.index_low - 1] + 1, kept[change.index_high]);
        let skipped = kept[change.index - 1] + 1..kept[change.index];
        let transition = transitions.iter().find(|transition| transition.rows == skipped);
        gradual += usize::from(transition.is_some());
        change.index = transition.map_or(skipped.end, |transition| transition.middle);
        (change.index_low, change.index_high) = (low, high);
    }
    if gradual == 0 {
        return Ok(found);
    }
    again.trend.iter_mut().for_each(|corner| corner.0 = kept[corner.0]);
    again.notes.push(Note::info(format!(
        "{gradual} change(s) took several rows. Each is placed where half of it had happened, and \
         its interval spans the rows that are clearly at neither level."
    )));
    Ok(again)
}

/// The transitions in time order, found from the shortest up.
fn find(x: &[f64]) -> Vec<Transition> {
    let (n, mut found) = (x.len(), Vec::<Transition>::new());
    let widths = std::iter::successors(Some(8), |width| Some(width * 3 / 2));
    let smooth = if n < 32 { return found } else { running_median(x, 2) };
    for width in widths.take_while(|width| 4 * width <= n) {
        let climb = |start: usize| smooth[start + width] - smooth[start];
        let sample = (0..n - width).step_by((n / 2000) | 1).map(climb);
        let usual = median(sample.clone());
        let spread = (1.4826 * median(sample.map(|climb| (climb - usual).abs()))).max(0.5);
        let starts = (LEAST_FLANK..n - width - LEAST_FLANK).step_by(width / 4);
        let mut steep: Vec<usize> =
            starts.filter(|&start| (climb(start) - usual).abs() > STEEP * spread).collect();
        steep.sort_by(|&a, &b| climb(b).abs().total_cmp(&climb(a).abs()));
        for start in steep {
            let place = found.partition_point(|other| other.rows.end < start);
            let is_free = |rows: &Range<usize>| {
                found[..place].last().is_none_or(|other| other.rows.end < rows.start)
                    && found.get(place).is_none_or(|other| rows.end < other.rows.start)
            };
            let climb = Some(start..start + width).filter(is_free);
            let transition = climb.and_then(|climb| Transition::new(x, &smooth, climb));
            if let Some(transition) = transition.filter(|transition| is_free(&transition.rows)) {
                found.insert(place, transition);
            }
        }
    }
    found.retain(|transition| transition.is_gradual(&smooth));
    found
}

impl Transition {
    /// The transition that includes `climb`. Its ends move out for as long as they find a tail.
    fn new(x: &[f64], smooth: &[f64], climb: Range<usize>) -> Option<Self> {
        let wider = |last: &Self| {
            Self::between(x, smooth, last.rows.clone())
                .filter(|next| next.rows.len() > last.rows.len())
        };
        std::iter::successors(Self::between(x, smooth, climb), wider).take(4).last()
    }

    /// The transition between the stretches on the two sides of `climb`, if those are calm.
    fn between(x: &[f64], smooth: &[f64], climb: Range<usize>) -> Option<Self> {
        let reach = climb.len().max(LASTING);
        let around = climb.start.saturating_sub(reach)..x.len().min(climb.end + reach);
        let flanks = [around.start..climb.start, climb.end..around.end];
        flanks.iter().all(|rows| rows.len() >= LEAST_FLANK).then_some(())?;
        let levels = flanks.clone().map(|rows| median(x[rows].iter().copied()));
        let height = (levels[1] - levels[0]).abs();
        // How far the smoothed values stray from their level, and how far the values typically do.
        let (mut furthest, mut deviations) = (0.0_f64, Vec::new());
        for (rows, level) in flanks.into_iter().zip(levels) {
            furthest = furthest.max(largest_deviation(&smooth[rows.clone()], level));
            deviations.extend(x[rows].iter().map(|value| (value - level).abs()));
        }
        (furthest < 0.3 * height).then_some(())?;
        let margin = (1.5 * median(deviations) / height).min(0.15);
        let progress = |row: usize| (smooth[row] - levels[0]) / (levels[1] - levels[0]);
        let middle = (climb.start..=climb.end).find(|&row| progress(row) > 0.5)?;
        let start = (around.start..middle).rfind(|&row| progress(row) <= margin)? + 1;
        let end = (middle..around.end).find(|&row| progress(row) >= 1.0 - margin)?;
        Some(Self { rows: start..end, middle, around, levels })
    }

    /// Whether it takes several rows, and no single step does much of the work: that is a jump.
    fn is_gradual(&self, smooth: &[f64]) -> bool {
        let height = (self.levels[1] - self.levels[0]).abs();
        let steps = smooth[self.rows.start - 1..=self.rows.end].windows(2);
        let largest = steps.map(|pair| (pair[1] - pair[0]).abs()).fold(0.0, f64::max);
        let allowed = height * (3.0 / self.rows.len() as f64).max(0.2);
        // Noise alone makes steps of four typical ones.
        self.rows.len() >= SHORTEST && largest < allowed.max(4.0)
    }

    /// Whether a climb that is straight before and after its middle fits better than the `changes`
    /// found around it, in absolute errors with a price for each change. It counts as one and a half.
    fn beats(&self, changes: &[Change], x: &[f64]) -> bool {
        let Self { rows, middle, around, levels: [from, to], .. } = self;
        let share = |row: usize| {
            let half = if row < *middle { middle - rows.start } else { rows.end - middle };
            0.5 + (row as f64 + 0.5 - *middle as f64) / (2 * half + 1) as f64
        };
        let error = |row: usize| (x[row] - from - (to - from) * share(row).clamp(0.0, 1.0)).abs();
        let of_climb: f64 = around.clone().map(error).sum();

        let later = &changes[changes.partition_point(|change| change.index <= around.start)..];
        let inside = later.iter().take_while(|change| change.index < around.end);
        let steps: Vec<usize> = inside.map(|change| change.index - around.start).collect();
        let of_piece = |piece: Range<usize>| {
            let values = &x[around.clone()][piece];
            let level = median(values.iter().copied());
            sum_by(values, |value| (value - level).abs())
        };
        let of_steps: f64 = pieces(&steps, around.len()).map(of_piece).sum();
        let price = 1.5 * of_climb.min(of_steps) / around.len() as f64 * (x.len() as f64).ln();
        of_climb + 1.5 * price < of_steps + steps.len() as f64 * price
    }
}
