//! Where a change in a quantile lies.
//!
//! The threshold here is the lower of the two sides' own. The larger the change, the more of the
//! higher side lies above that, and the sharper the position.

use std::ops::Range;

use super::exceedances::{Both, Exceedances, threshold};
use super::tail::Tail;
use crate::numeric::estimate::Estimate;
use crate::shift::changes::engine::{Profile, ROUNDS, Shape};

/// A move that gains less deviance than this hardly changes the thresholds, and is the last.
const SETTLED: f64 = 4.0;

/// The loss of each split of some rows.
struct Losses<'a> {
    exceedances: Exceedances<'a>,
    rows: Range<usize>,
    dispersion: Both,
}

impl<'a> Losses<'a> {
    fn around(tail: Tail<'a>, rows: Range<usize>, split: usize) -> Self {
        let sides = [rows.start..split, split..rows.end];
        let [before, after] = sides.map(|side| threshold(&tail.values[side], tail.share));
        Self::of(Exceedances::over(tail, rows.clone(), before.min(after)), rows, split)
    }

    fn of(exceedances: Exceedances<'a>, rows: Range<usize>, split: usize) -> Self {
        let step = Shape::with_jumps(rows.clone(), &[split], false);
        Self { dispersion: exceedances.dispersion(&step), exceedances, rows }
    }

    fn at(&self, split: usize) -> Both {
        let sides = [self.rows.start..split, split..self.rows.end];
        self.exceedances.deviance(sides).zip(self.dispersion, |gain, dispersion| -gain / dispersion)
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
        let profile =
            Profile::of_losses(start, 0..places.len(), |at| losses.at(places[at]).exceeding);
        let best = places[profile.likeliest()];
        let has_settled = losses.at(split).exceeding - losses.at(best).exceeding < SETTLED;
        split = best;
        if has_settled {
            break;
        }
    }
    split
}

/// The median of the likelihood of each break of `shape`, with its limits. A faint change is plainer
/// in the rows covered under the threshold of both sides together, which get half of the weight.
pub(super) fn positions(
    tail: Tail<'_>,
    shape: &Shape,
    confidence_level: f64,
) -> Vec<Estimate<usize>> {
    let mut earliest = tail.min_size;
    let position = |number: usize| {
        let rows = shape.span(number - 1..number + 1);
        let peak = shape.pieces[number].start;
        let lower = Losses::around(tail, rows.clone(), peak);
        let common = Losses::of(Exceedances::of(tail, rows.clone()), rows.clone(), peak);
        let anywhere = rows.start + 1..rows.end;
        let loss = |split: usize| lower.at(split).exceeding.midpoint(common.at(split).covered);
        let profile = Profile::of_losses(peak, anywhere.clone(), loss);
        let room = earliest.max(rows.start + tail.min_size)..rows.end + 1 - tail.min_size;
        let position = profile.estimate(&room, &anywhere, confidence_level);
        earliest = position.value + tail.min_size;
        position
    };
    (1..shape.len()).map(position).collect()
}
