//! Series that mostly lie on a floor or a ceiling, and leave it now and then: failures, small
//! counts, rain, waits in a queue. Their level is a [rate](super::rate).

use super::calibration::{WIDEST, tuning};
use super::findings::{Caveat, Findings};
use super::rate::Rate;
use crate::Result;
use crate::numeric::summary::{dot, mean, median, thinned};
use crate::shift::changes::atom::Atom;
use crate::shift::changes::contrast::Contrast;
use crate::shift::changes::engine::steps;
use crate::shift::changes::engine::steps::Step;
use crate::shift::changes::options::ChangeOptions;
use crate::shift::changes::report::{FittedLine, FoundChange};

/// A score is held down to the median of this many around it, so that a burst makes no segment.
const LASTING: usize = 5;

/// How far each value lies from the floor.
pub(super) struct Events {
    /// The logarithm of 1 plus that distance, in median distances. 1 if all distances are equal.
    pub scores: Vec<f64>,
    is_binary: bool,
}

impl Events {
    /// None unless `x` has only two values, or keeps coming back to its floor.
    pub(super) fn of(x: &[f64]) -> Option<Self> {
        // A sample of a long series shows at once whether many values are tied at an end.
        let ends = |x: &[f64]| x.iter().fold((x[0], x[0]), |(a, b), &x| (a.min(x), b.max(x)));
        let sample: Vec<f64> = thinned(x).collect();
        let (low, high) = ends(&sample);
        if sample.iter().filter(|&&value| value == low || value == high).count() <= 2 {
            return None;
        }
        let (low, high) = ends(x);
        let count = |bound: f64| x.iter().filter(|&&value| value == bound).count();
        let (on_low, on_high) = (count(low), count(high));
        let (floor, rows) = if on_low >= on_high { (low, on_low) } else { (high, on_high) };
        if on_low + on_high == x.len() {
            let scores = x.iter().map(|&value| f64::from(value != floor)).collect();
            return Some(Self { scores, is_binary: true });
        }
        let is_atom = || rows > 1 && Atom::of(x, 0).is_some_and(|atom| atom.rows == rows);
        if low == high || 2 * rows < x.len() && !is_atom() {
            return None;
        }
        // Long stays away from the floor are levels of their own, with their own noise.
        let stays = x.split(|&value| value == floor).map(<[f64]>::len).filter(|&rows| rows > 0);
        let longest = stays.clone().max()?;
        if median(stays.map(|rows| rows as f64)) >= LASTING as f64
            || longest > WIDEST && longest as f64 > tuning().longest_stay * (x.len() - rows) as f64
        {
            return None;
        }
        let distances = x.iter().map(|value| (value - floor).abs().min(f64::MAX));
        let unit = median(distances.clone().filter(|&distance| distance > 0.0));
        let scores: Vec<f64> = distances.map(|far| (far / unit).min(f64::MAX).ln_1p()).collect();
        let highest = tuning().highest_event.ln_1p();
        let held = |(at, &score): (usize, &f64)| {
            let near = &scores[at.saturating_sub(LASTING / 2)..x.len().min(at + LASTING / 2 + 1)];
            if score > highest { median(near.iter().copied()).clamp(highest, score) } else { score }
        };
        Some(Self { scores: scores.iter().enumerate().map(held).collect(), is_binary: false })
    }

    /// The changes in their rate, as changes in the mean of `x`. The rate of each row is raised by
    /// the factor of its `season`, if there is one.
    pub(super) fn search(
        self,
        x: &[f64],
        ticks: &[f64],
        season: Option<Vec<f64>>,
        options: &ChangeOptions,
    ) -> Result<Findings> {
        let rate = Rate::new(self.scores, season, self.is_binary);
        let found = steps::search(&rate.sums, &rate, options.settings())?;
        if found.is_line {
            let middle = mean(ticks);
            let times: Vec<f64> = ticks.iter().map(|tick| tick - middle).collect();
            let slope = dot(&times, x) / dot(&times, &times);
            let line = FittedLine { slope, ..FittedLine::flat(0, mean(x) + slope * times[0]) };
            return Ok(Findings { lines: vec![line], has_trend: true, ..Findings::default() });
        }
        let shape = found.shape(x.len());
        let contrast = Contrast::new(x.len(), rate.inflation(&shape), options.confidence_level);
        let values = |piece: usize| &x[shape.rows(piece)];
        let change = |(before, step): (usize, &Step)| {
            let shift = contrast.in_mean(values(before), values(before + 1));
            FoundChange::new(step.position, shift, step.evidence)
        };
        let line = |piece: usize| FittedLine::flat(shape.pieces[piece].start, mean(values(piece)));
        Ok(Findings {
            caveat: (!found.steps.is_empty()).then_some(Caveat::Averages),
            changes: found.steps.iter().enumerate().map(change).collect(),
            lines: (0..shape.len()).map(line).collect(),
            ..Findings::default()
        })
    }
}
