//! The size of each change, with its lower and upper limit.

use std::ops::Range;

use rayon::prelude::*;

use crate::numeric::distributions::student_critical;
use crate::numeric::estimate::Estimate;
use crate::numeric::hardware::{both, least_per_task};
use crate::numeric::ranks::sorted;
use crate::numeric::summary::{mean, median, sorted_quantile};
use crate::shift::changes::contrast::{Contrast, rank_inflation};
use crate::shift::changes::engine::Shape;
use crate::shift::changes::level::calibration::tuning;
use crate::shift::changes::level::model::{Fit, Solution};
use crate::shift::changes::level::ramps::Transition;
use crate::tuning::is_on;

pub(super) struct Sizes {
    /// One for each change.
    pub shifts: Vec<Estimate<f64>>,
    /// One for each piece; none if it slopes.
    pub levels: Vec<Option<f64>>,
    /// Whether ties made any shift that of the mean.
    pub is_tied: bool,
}

pub(super) struct SizeEstimator<'a> {
    pub x: &'a [f64],
    /// The breaks, fitted to the values.
    pub values: Solution<'a>,
    /// Of the noise that the changes were found in.
    pub persistence: f64,
    pub confidence_level: f64,
}

impl SizeEstimator<'_> {
    pub(super) fn of(&self, shape: &Shape, changes: &[Range<usize>]) -> Sizes {
        let x = self.x;
        let per_task = least_per_task(shape.len(), shape.end);
        let values = |piece: usize| &x[shape.settled(piece)];
        let is_flat = |&piece: &usize| !shape.pieces[piece].sloped;
        if changes.is_empty() {
            let level = |piece| is_flat(&piece).then(|| median(values(piece).iter().copied()));
            let levels = (0..shape.len()).map(level).collect();
            return Sizes { shifts: Vec::new(), levels, is_tied: false };
        }
        let pieces = (0..shape.len()).into_par_iter().with_min_len(per_task);
        let flat: Vec<&[f64]> = (0..shape.len()).filter(is_flat).map(values).collect();
        let (ordered, inflation): (Vec<Option<Vec<f64>>>, f64) = both(
            x.len(),
            || pieces.map(|piece| is_flat(&piece).then(|| sorted(values(piece)))).collect(),
            || if flat.is_empty() { 1.0 } else { rank_inflation(&flat) },
        );
        let contrast = Contrast::new(x.len(), inflation, self.confidence_level);
        let persistence = self.persistence;
        let size = |pieces: &Range<usize>| {
            let first = pieces.start;
            let last = pieces.end - 1;
            let (Some(before), Some(after)) = (&ordered[first], &ordered[last]) else {
                return (self.fitted_size(pieces), false);
            };
            let inverse_size = (before.len() as f64).recip() + (after.len() as f64).recip();
            // Where the noise wanders, the step says more about a jump than the two levels do.
            if is_on("size_from_step")
                && persistence > tuning().wander_persistence
                && 1.0 - persistence < 0.5 * inverse_size.sqrt()
            {
                return (self.fitted_size(pieces), false);
            }
            match contrast.shift(before, after) {
                Estimate { value: 0.0, .. } => {
                    (contrast.in_mean(values(first), values(last)), true)
                }
                shift => (shift, false),
            }
        };
        let (shifts, tied): (Vec<_>, Vec<bool>) =
            changes.par_iter().with_min_len(per_task).map(size).unzip();
        // Ties can give both sides of a change one median, and the level must show the change.
        let medians: Vec<Option<f64>> =
            ordered.iter().map(|values| Some(sorted_quantile(values.as_ref()?, 0.5))).collect();
        let is_hidden = changes.iter().any(|pieces| {
            medians[pieces.start].is_some() && medians[pieces.start] == medians[pieces.end - 1]
        });
        let is_tied = tied.contains(&true);
        let means =
            || (0..shape.len()).map(|piece| is_flat(&piece).then(|| mean(values(piece)))).collect();
        Sizes { shifts, levels: if is_tied || is_hidden { means() } else { medians }, is_tied }
    }

    /// The rise of the fitted line across a change.
    fn fitted_size(&self, pieces: &Range<usize>) -> Estimate<f64> {
        let Solution { data, fit: Fit { line, noise, .. } } = self.values;
        let window = line.shape.with_tied(pieces.clone());
        let part = line.reshaped(line.shape.part(window.clone()), data.ticks);
        let first = pieces.start - window.start;
        let last = pieces.end - 1 - window.start;
        let error = part.rise_error(data.series(), noise, first, last);
        let degrees = (line.shape.span(window).len() - 2) as f64;
        let distance = student_critical(self.confidence_level, degrees) * error;
        let rise = Transition::new(line, data.ticks, pieces).rise;
        Estimate::plus_or_minus(rise, distance).map(|rise| rise * data.standard.unit)
    }
}
