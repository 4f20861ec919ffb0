//! The exact maximum over all splits k of w(k) · m(k), where w = (k/n)(1 - k/n) and m is the
//! median of the differences across the split, by branch and bound.
//!
//! Given a value T that some split reaches, a split is out once its median is shown to be below
//! T / w. One [sweep](super::sweep) decides that for many splits at once. Its counts also estimate
//! the medians, which points at the few splits that are worth an exact one. After a
//! large shift the splits differ too much in T / w to share a sweep, and a [sieve](super::sieve)
//! goes first.

use super::locate::{Peak, cusum_peak};
use super::sieve::Sieve;
use super::sweep::Window;
use crate::numeric::pairs::Differences;
use crate::numeric::ranks::{Sorted, sorted};
use crate::numeric::summary::first_max;
use crate::{Alternative, Monitor, Result};

/// A sieve with fewer ranks to a bin costs more than the sweeps that it saves.
const FINEST_GRAIN: usize = 16;
/// A longer series is first scouted, on this many values of each side of a split.
const SCOUTED: usize = 1 << 14;
const SCOUTS: usize = 256;

pub(super) fn weight(split: usize, n: usize) -> f64 {
    (split as u64 * (n - split) as u64) as f64 / (n as f64 * n as f64)
}

/// Over the splits with at least `margin` values on each side. Of equal maxima the first is
/// returned. `ranks` are the series' centred ranks.
pub(super) fn highest_median(
    series: &Sorted,
    ranks: &[f64],
    alternative: Alternative,
    margin: usize,
    monitor: &Monitor,
) -> Result<Peak> {
    let n = series.len();
    let best = Peak::default();
    let mut search =
        Search { series, alternative, monitor, best, settled: Vec::new(), spacing: 0.0 };
    let by_ranks = cusum_peak(ranks, alternative);
    // Six standard deviations of the sum of the ranks, were the values independent.
    let is_large = by_ranks.height.powi(2) > 3.0 * n as f64;
    let start = by_ranks.split.unwrap_or(n / 2);
    let falls = search.settle(start.clamp(margin, n - margin), None) < 0.0;
    if is_large && n > SCOUTED {
        search.scout(ranks, margin);
    }
    // A median cannot be positive where more differences are negative than positive, which the sums
    // of the ranks tell. They are multiples of 1 / 2n, and are summed as whole numbers.
    let mut rising = Vec::new();
    let mut falling = Vec::new();
    let mut excess = 0;
    for (split, rank) in (1..=(n - margin) as u32).zip(ranks) {
        excess -= (rank * (2 * n) as f64 + 0.5_f64.copysign(*rank)) as i64;
        if split as usize >= margin && excess >= 0 && alternative != Alternative::Less {
            rising.push(split);
        }
        if split as usize >= margin && excess <= 0 && alternative != Alternative::Greater {
            falling.push(split);
        }
    }
    let mut sides = [(rising, false), (falling, true)];
    sides.rotate_left(usize::from(falls));
    for (alive, negate) in sides {
        let alive = if is_large { search.sift(alive, negate, ranks)? } else { alive };
        search.narrow(alive, negate)?;
    }
    Ok(search.best)
}

struct Search<'a> {
    series: &'a Sorted,
    alternative: Alternative,
    monitor: &'a Monitor,
    best: Peak,
    /// The splits whose exact median has been taken.
    settled: Vec<u32>,
    /// The change in w · m for each pair that passes the median, as last seen.
    spacing: f64,
}

impl Search<'_> {
    /// Takes the exact median at `split`, and returns it.
    fn settle(&mut self, split: usize, guess: Option<(f64, f64)>) -> f64 {
        let (before, after) = self.series.split(split);
        let median = Differences { before: &before, after: &after }.median(guess);
        let weight = weight(split, self.series.len());
        let height = weight * self.alternative.orient(median.value);
        let is_earlier = self.best.split.is_some_and(|best| split < best);
        if height > self.best.height || (height == self.best.height && is_earlier) {
            self.best = Peak { height, split: Some(split) };
            self.spacing = median.spacing * weight;
        }
        self.settled.push(split as u32);
        median.value
    }

    /// Settles the split that small samples make the highest, if they put it above the best. Heavy
    /// tails can put the peak at an end, and everything else is then ruled out cheaply.
    fn scout(&mut self, ranks: &[f64], margin: usize) {
        let n = ranks.len();
        let sample = |side: &[f64]| {
            let count = side.len().min(SCOUTS);
            let value = |place: usize| {
                let rank = side[(2 * place + 1) * side.len() / (2 * count)];
                self.series.values[((rank + 0.5) * n as f64 - 0.25) as usize]
            };
            sorted(&(0..count).map(value).collect::<Vec<_>>())
        };
        let height = |split: usize| {
            let (before, after) = (&sample(&ranks[..split]), &sample(&ranks[split..]));
            let median = Differences { before, after }.median(None).value;
            (split, weight(split, n) * self.alternative.orient(median))
        };
        let depths = std::iter::successors(Some(margin), |depth| Some(depth + 1 + depth / 8));
        let splits = depths.take_while(|&depth| 2 * depth < n).flat_map(|depth| [depth, n - depth]);
        if let Some((split, _)) =
            first_max(splits.map(height)).filter(|best| best.1 > self.best.height)
        {
            self.settle(split, None);
        }
    }

    fn drop_settled(&self, alive: &mut Vec<u32>) {
        for split in &self.settled {
            if let Ok(place) = alive.binary_search(split) {
                alive.remove(place);
            }
        }
    }

    /// The highest median with which `split` surely stays below the best.
    fn threshold(&self, split: u32) -> f64 {
        let weight = weight(split as usize, self.series.len());
        let mut threshold = self.best.height / weight;
        while threshold > 0.0 && weight * threshold >= self.best.height {
            threshold = threshold.next_down();
        }
        threshold
    }

    /// Thins out `alive` by ever finer sieves, for as long as that pays, and climbs to the peak.
    fn sift(&mut self, mut alive: Vec<u32>, negate: bool, ranks: &[f64]) -> Result<Vec<u32>> {
        let n = self.series.len();
        let mut grain = (n / 256).next_power_of_two();
        while grain >= FINEST_GRAIN && !alive.is_empty() && alive.len() <= 64 * grain * grain {
            self.monitor.check()?;
            let sieve = Sieve::new(&self.series.values, ranks, grain);
            let sifted = sieve.sift(&alive, negate, |split| self.threshold(split));
            let has_paid = 8 * sifted.alive.len() < 7 * alive.len();
            alive = sifted.alive;
            let bound = self.best.height;
            // The bins alone make a count fall short by about this much.
            let blur = |split: u32| (grain * n) as f64 * weight(split as usize, n);
            let furthest =
                sifted.furthest.map(|(pairs, split)| (pairs as f64 / blur(split), split));
            if let Some((_, split)) = furthest.filter(|&(shortfall, _)| shortfall > 2.2) {
                self.settle(split as usize, None);
                self.drop_settled(&mut alive);
            }
            if self.best.height == bound && !has_paid {
                break;
            }
            grain /= if furthest.is_some_and(|(shortfall, _)| shortfall > 4.0) { 2 } else { 4 };
        }
        Ok(alive)
    }

    /// Decides every split in `alive`, for rises or, with `negate`, for falls.
    fn narrow(&mut self, mut alive: Vec<u32>, negate: bool) -> Result<()> {
        self.drop_settled(&mut alive);
        let n = self.series.len();
        let (Some(&first), Some(&last)) = (alive.first(), alive.last()) else { return Ok(()) };
        // A new window costs about as much as a sweep over this many splits.
        let window_cost = n / 16 + 256;
        let gaps =
            (1..alive.len()).map(|place| (place, f64::from(alive[place] - alive[place - 1])));
        let cut = match first_max(gaps) {
            Some((place, gap)) if gap > window_cost as f64 => place,
            _ => {
                let window = Window::new(self.series, negate, first as usize, last as usize);
                let (mut sweeps, mut stride) = (0, 0);
                while !alive.is_empty() && sweeps * window.width() < window_cost {
                    self.sweep(&window, &mut alive, negate, &mut stride)?;
                    sweeps += 1;
                }
                match alive[..] {
                    [low, .., high] if 2 * (high - low) > last - first => {
                        alive.partition_point(|&split| split <= low.midpoint(high))
                    }
                    _ => alive.len(),
                }
            }
        };
        let mut other = alive.split_off(cut);
        // The part nearer the best split is the likelier to raise the bound for the other.
        if other.first().is_some_and(|&split| Some(split as usize) <= self.best.split) {
            std::mem::swap(&mut alive, &mut other);
        }
        self.narrow(alive, negate)?;
        self.narrow(other, negate)
    }

    /// Removes at least one split from `alive`. `stride` grows while estimates fail to find the
    /// better splits, so that a long slope is climbed in doubling steps.
    fn sweep(
        &mut self,
        window: &Window,
        alive: &mut Vec<u32>,
        negate: bool,
        stride: &mut usize,
    ) -> Result<()> {
        self.monitor.check()?;
        let n = self.series.len();
        let inner_split = alive[nearest_the_centre(alive, n)];
        // No split in `alive` can match the best with a median at or below the threshold.
        let threshold = self.threshold(inner_split);
        let counts = window.counts(threshold);
        // How many more pairs would have to be at or below the threshold for the median to be.
        let shortfall = |split: u32| {
            let pairs = u64::from(split) * (n as u64 - u64::from(split));
            (pairs / 2 + 1) as i64 - counts[split as usize - window.first()] as i64
        };
        alive.retain(|&split| shortfall(split) > 0);

        let (bound, spacing) = (self.best.height, self.spacing);
        // Shading the estimates spares the medians that an error in `spacing` would call for.
        let estimate = |split: u32| {
            weight(split as usize, n) * threshold + 0.995 * shortfall(split) as f64 * spacing
        };
        let sign = if negate { -1.0 } else { 1.0 };
        let noise = spacing * n as f64 / 4.0;
        let guess = |split: u32| {
            let weight = weight(split as usize, n);
            let centre = estimate(split) / weight;
            let reach = 0.1 * (centre - threshold) + noise / weight;
            Some((sign * centre - reach, sign * centre + reach))
        };
        let promising = first_max(alive.iter().map(|&split| (split, estimate(split))));
        if let Some((split, _)) = promising.filter(|best| best.1 > bound) {
            let weight = weight(split as usize, n);
            let median = sign * self.settle(split as usize, guess(split));
            if self.best.height == bound {
                self.spacing = weight * (median - threshold).max(0.0) / shortfall(split) as f64;
            }
        }
        let stuck = alive.binary_search(&inner_split).ok();
        if let Some(place) = stuck.filter(|_| self.best.height == bound || *stride > 2) {
            let outward = if 2 * inner_split as usize >= n {
                (place + *stride).min(alive.len() - 1)
            } else {
                place.saturating_sub(*stride)
            };
            for split in [inner_split, alive[outward]] {
                if !self.settled.contains(&split) {
                    self.settle(split as usize, guess(split));
                }
            }
        }
        *stride = if stuck.is_some() { (2 * *stride + 1).min(n) } else { 0 };
        self.drop_settled(alive);
        Ok(())
    }
}

/// The place in `splits`, which ascend, of the one with the largest weight.
fn nearest_the_centre(splits: &[u32], n: usize) -> usize {
    let right = splits.partition_point(|&split| 2 * (split as usize) < n).min(splits.len() - 1);
    let left = right.saturating_sub(1);
    let distance = |place: usize| (2 * splits[place] as usize).abs_diff(n);
    if distance(left) < distance(right) { left } else { right }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::summary::median;
    use crate::shift::{PairKernel, u_quantile_process};
    use crate::testing::{awkward_series, seeded};

    fn assert_finds_the_peak(x: &[f64], medians: &[f64]) {
        for alternative in [Alternative::TwoSided, Alternative::Greater, Alternative::Less] {
            let heights =
                (1..).zip(medians).map(|(k, &m)| (k, weight(k, x.len()) * alternative.orient(m)));
            let expected = first_max(heights)
                .filter(|&(_, height)| height > 0.0)
                .map_or(Peak::default(), |(split, height)| Peak { height, split: Some(split) });
            let series = Sorted::new(x);
            let found = highest_median(
                &series,
                &series.centred_ranks(),
                alternative,
                1,
                &Monitor::default(),
            );
            assert_eq!(found, Ok(expected));
        }
    }

    proptest::proptest! {
        #![proptest_config(seeded(400))]

        #[test]
        fn equals_brute_force(x in awkward_series(2..90)) {
            let brute = |k| median(x[..k].iter().flat_map(|a| x[k..].iter().map(move |b| b - a)));
            assert_finds_the_peak(&x, &(1..x.len()).map(brute).collect::<Vec<_>>());
        }
    }

    proptest::proptest! {
        #![proptest_config(seeded(30))]

        #[test]
        fn equals_a_scan_of_long_series(x in awkward_series(1500..3200)) {
            let medians = u_quantile_process(&x, None, &PairKernel::Difference, &Default::default());
            assert_finds_the_peak(&x, &medians.unwrap());
        }
    }
}
