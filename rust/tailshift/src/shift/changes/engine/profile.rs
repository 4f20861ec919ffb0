//! Where a jump lies: the likelihood over its position.

use std::ops::Range;

use super::calibration::{NEGLIGIBLE, tuning};
use crate::numeric::estimate::Estimate;
use crate::numeric::hardware::both;
use crate::numeric::summary::prefix_sums;

/// The loss at consecutive positions from `first` on, up to a constant.
pub(crate) struct Profile {
    first: usize,
    losses: Vec<f64>,
}

impl Profile {
    /// Scans outwards from `start`, which must be `within`. `rise` is what the loss rises by when
    /// the jump moves from a position to the next.
    pub(crate) fn new(start: usize, within: Range<usize>, rise: impl Fn(usize) -> f64) -> Self {
        let add = |loss: &mut f64, step: f64| {
            *loss += step;
            Some(*loss)
        };
        let earlier = (within.start..start).rev().map(|position| -rise(position)).scan(0.0, add);
        Self::outwards(start, earlier, (start..within.end - 1).map(&rise).scan(0.0, add))
    }

    /// The same from the `loss` at each position.
    pub(crate) fn of_losses(
        start: usize,
        within: Range<usize>,
        loss: impl Fn(usize) -> f64,
    ) -> Self {
        let own = loss(start);
        let excess = |position: usize| loss(position) - own;
        Self::outwards(
            start,
            (within.start..start).rev().map(excess),
            (start + 1..within.end).map(excess),
        )
    }

    /// From the losses on each side, less that at `start`, until they are negligible.
    fn outwards(
        start: usize,
        earlier: impl Iterator<Item = f64>,
        later: impl Iterator<Item = f64>,
    ) -> Self {
        fn alive(losses: impl Iterator<Item = f64>) -> impl Iterator<Item = f64> {
            let (mut last, mut least) = (0.0, 0.0_f64);
            losses.take_while(move |&loss| {
                let is_alive = last < least + NEGLIGIBLE;
                (last, least) = (loss, least.min(last));
                is_alive
            })
        }
        let mut losses: Vec<f64> = alive(earlier).collect();
        let first = start - losses.len();
        losses.reverse();
        losses.push(0.0);
        losses.extend(alive(later));
        Self { first, losses }
    }

    /// The positions `within` that were scanned, with their losses.
    fn part(&self, within: &Range<usize>) -> (usize, &[f64], f64) {
        let first = within.start.max(self.first);
        let losses =
            &self.losses[first - self.first..self.losses.len().min(within.end - self.first)];
        (first, losses, losses.iter().copied().fold(f64::INFINITY, f64::min))
    }

    pub(crate) fn likeliest(&self) -> usize {
        let (first, losses, least) = self.part(&(0..usize::MAX));
        first + losses.iter().position(|&loss| loss == least).unwrap_or(0)
    }

    /// The median of the position within `room`, which errs less than the peak, and its limits
    /// `anywhere`. Both must hold the start.
    pub(crate) fn estimate(
        &self,
        room: &Range<usize>,
        anywhere: &Range<usize>,
        confidence_level: f64,
    ) -> Estimate<usize> {
        let shares = [-0.5, 0.5].map(|side| 0.5 + side * confidence_level);
        let (index, [low, high]) = both(
            self.losses.len(),
            || self.quantile(0.5, room, 1.0),
            || self.quantiles(shares, anywhere, tuning().position_temperature),
        );
        Estimate::within(index, low, high)
    }

    /// The `p`-quantile of the position under a flat prior `within`, which must hold the start. A
    /// `temperature` above 1 flattens the likelihood, to allow for the lines and the noise having
    /// been estimated.
    pub(crate) fn quantile(&self, p: f64, within: &Range<usize>, temperature: f64) -> usize {
        self.quantiles([p], within, temperature)[0]
    }

    /// The same for several `shares` at once.
    pub(crate) fn quantiles<const N: usize>(
        &self,
        shares: [f64; N],
        within: &Range<usize>,
        temperature: f64,
    ) -> [usize; N] {
        let (first, losses, least) = self.part(within);
        let sums =
            prefix_sums(losses.iter().map(|loss| (0.5 * (least - loss) / temperature).exp()));
        shares.map(|p| {
            let wanted = (p * sums[losses.len()]).max(f64::MIN_POSITIVE);
            first + sums[1..].partition_point(|&sum| sum < wanted).min(losses.len() - 1)
        })
    }
}
