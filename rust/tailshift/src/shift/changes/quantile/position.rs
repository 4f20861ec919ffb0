//! Where a change in a quantile lies.
//!
//! The threshold here is the lower of the two sides' own. The larger the change, the more of the
//! higher side lies above that, and the sharper the position.

use std::cell::OnceCell;
use std::iter::successors;
use std::ops::{Range, RangeInclusive};

use rayon::prelude::*;

use super::exceedances::{Both, Exceedances, threshold};
use super::tail::Tail;
use crate::numeric::estimate::Estimate;
use crate::numeric::hardware::least_per_task;
use crate::shift::changes::engine::{Profile, Shape};

/// A move that gains less deviance than this hardly changes the thresholds, and is the last.
const SETTLED: f64 = 4.0;
/// The most moves. Only in a trend do they go on.
const MOVES: usize = 3;
/// Splits are tried at steps of their distance from the present one, over this.
const FINENESS: usize = 32;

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

/// Ascending splits within `room`: all near `centre`, and ever fewer further off.
fn grid(centre: usize, room: RangeInclusive<usize>) -> Vec<usize> {
    let further = |&distance: &usize| Some(distance + 1 + distance / FINENESS);
    let distances = |most: usize| successors(Some(1), further).take_while(move |&own| own < most);
    let (first, last) = room.into_inner();
    let earlier = distances(centre - first).map(|distance| centre - distance);
    let later = distances(last - centre).map(|distance| centre + distance);
    let mut places: Vec<usize> = earlier.chain(later).chain([first, centre, last]).collect();
    places.sort_unstable();
    places.dedup();
    places
}

/// The likeliest split of `rows` near `split` that leaves two whole segments, as `split` must.
pub(super) fn likeliest(tail: Tail<'_>, rows: Range<usize>, mut split: usize) -> usize {
    let room = rows.start + tail.shortest()..=rows.end - tail.shortest();
    for _ in 0..MOVES {
        let losses = Losses::around(tail, rows.clone(), split);
        let places = grid(split, room.clone());
        let start = places.partition_point(|&place| place < split);
        let loss = |at: usize| losses.at(places[at]).exceeding;
        let best = places[Profile::of_losses(start, 0..places.len(), loss).likeliest()];
        let has_settled = losses.at(split).exceeding - losses.at(best).exceeding < SETTLED;
        split = best;
        if has_settled {
            break;
        }
    }
    split
}

/// `shape` with each break beside a piece that `is_new` at its likeliest split.
pub(super) fn relocated(
    tail: Tail<'_>,
    shape: &Shape,
    is_new: impl Fn(Range<usize>) -> bool,
) -> Shape {
    let mut bounds = shape.bounds();
    let is_new: Vec<bool> = shape.all_rows().map(is_new).collect();
    // Every other break moves at once, while its neighbours stay.
    for first in [1, 2] {
        let numbers = (first..shape.len()).into_par_iter().step_by(2);
        let moved: Vec<(usize, usize)> = numbers
            .with_min_len(least_per_task(shape.len(), shape.end))
            .filter(|&at| is_new[at - 1] || is_new[at])
            .map(|at| (at, likeliest(tail, bounds[at - 1]..bounds[at + 1], bounds[at])))
            .collect();
        moved.into_iter().for_each(|(at, split)| bounds[at] = split);
    }
    Shape::with_jumps(0..shape.end, &bounds[1..shape.len()], false)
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
        let places = grid(peak, anywhere.start..=anywhere.end - 1);
        let losses: Vec<OnceCell<f64>> = vec![OnceCell::new(); places.len()];
        let profile = Profile::of_losses(peak, anywhere.clone(), |split| {
            let at = places.partition_point(|&place| place < split);
            *losses[at].get_or_init(|| loss(places[at]))
        });
        let room = earliest.max(rows.start + tail.min_size)..rows.end + 1 - tail.min_size;
        let position = profile.estimate(&room, &anywhere, confidence_level);
        earliest = position.value + tail.min_size;
        position
    };
    (1..shape.len()).map(position).collect()
}
