//! Where a change in a quantile lies.
//!
//! The threshold here is the lower of the two sides' own. The larger the change, the more of the
//! higher side lies above that, and the sharper the position.

use std::ops::Range;

use super::exceedances::{Exceedances, threshold};
use super::tail::Tail;
use crate::numeric::estimate::Estimate;
use crate::shift::changes::engine::{Profile, ROUNDS, Shape};

/// A move that gains less deviance than this hardly changes the thresholds, and is the last.
const SETTLED: f64 = 4.0;

/// The loss of each split of some rows.
struct Losses<'a> {
    exceedances: Exceedances<'a>,
    rows: Range<usize>,
    dispersion: f64,
}

impl<'a> Losses<'a> {
    fn around(tail: Tail<'a>, rows: Range<usize>, split: usize) -> Self {
        let sides = [rows.start..split, split..rows.end];
        let [before, after] = sides.map(|side| threshold(&tail.values[side], tail.share));
        let exceedances = Exceedances::over(tail, rows.clone(), before.min(after));
        let step = Shape::with_jumps(rows.clone(), &[split], false);
        Self { dispersion: exceedances.dispersion_within(&step).exceeding, exceedances, rows }
    }

    fn at(&self, split: usize) -> f64 {
        let sides = [self.rows.start..split, split..self.rows.end];
        -self.exceedances.deviance(sides).exceeding / self.dispersion
    }
}

/// The likeliest split of `rows` near `split` that leaves two whole segments, as `split` must.
pub(super) fn likeliest(tail: Tail<'_>, rows: Range<usize>, mut split: usize) -> usize {
    let room = rows.start + tail.shortest()..=rows.end - tail.shortest();
    for _ in 0..ROUNDS {
        let losses = Losses::around(tail, rows.clone(), split);
        // The best split lies at an end of a run of exceedances.
        let runs = losses.exceedances.rows.chunk_by(|row, next| row + 1 == *next);
        let mut places: Vec<usize> =
            runs.flat_map(|run| [run[0], run[run.len() - 1] + 1]).collect();
        places.retain(|place| room.contains(place));
        places = [&[*room.start()], &places[..], &[*room.end()]].concat();
        let start = places.partition_point(|&place| place < split);
        places.insert(start, split);
        let profile = Profile::of_losses(start, 0..places.len(), |at| losses.at(places[at]));
        let best = places[profile.likeliest()];
        let has_settled = losses.at(split) - losses.at(best) < SETTLED;
        split = best;
        if has_settled {
            break;
        }
    }
    split
}

/// The median of the likelihood of each break of `shape`, with its limits.
pub(super) fn positions(
    tail: Tail<'_>,
    shape: &Shape,
    confidence_level: f64,
) -> Vec<Estimate<usize>> {
    let mut earliest = tail.min_size;
    let position = |number: usize| {
        let rows = shape.span(number - 1..number + 1);
        let peak = shape.pieces[number].start;
        let losses = Losses::around(tail, rows.clone(), peak);
        let anywhere = rows.start + 1..rows.end;
        let profile = Profile::of_losses(peak, anywhere.clone(), |split| losses.at(split));
        let room = earliest.max(rows.start + tail.min_size)..rows.end + 1 - tail.min_size;
        let position = profile.estimate(&room, &anywhere, confidence_level);
        earliest = position.value + tail.min_size;
        position
    };
    (1..shape.len()).map(position).collect()
}
