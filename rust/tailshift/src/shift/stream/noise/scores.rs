//! Scores of rows by their rank among earlier ones, and how rare a mean of such scores is.

use crate::numeric::ranks::Sorted;
use crate::shift::stream::calibration::tuning;

/// A row's score for the level, and that for the spread.
pub(super) type Scores = [f64; 2];

/// Those of a `rank` from -1 to 1.
pub(super) fn scores_of(rank: f64) -> Scores {
    let curvature = tuning().curvature;
    let level = rank * (1.0 + curvature * rank * rank) / (1.0 + curvature);
    [level, level * level]
}

/// The values that new ones are ranked among.
#[derive(Debug, Clone)]
pub(super) struct Reference {
    pub sorted: Vec<f64>,
    /// The last of each `BLOCK` of them.
    ends: Vec<f64>,
}

/// Counting among the ends of blocks, and then in one, is faster than a binary search.
const BLOCK: usize = 40;

impl Reference {
    /// With the mid-rank of each of the `values` among them, from -1 to 1.
    pub(super) fn with_ranks(values: &[f64]) -> (Self, Vec<f64>) {
        let sorted = Sorted::new(values);
        let ranks = sorted.centred_ranks().into_iter().map(|rank| 2.0 * rank).collect();
        let ends = sorted.values.iter().copied().skip(BLOCK - 1).step_by(BLOCK).collect();
        (Self { sorted: sorted.values, ends }, ranks)
    }

    /// The mid-rank that a new value would have.
    #[inline]
    pub(super) fn rank(&self, value: f64) -> f64 {
        let count = |values: &[f64]| values.iter().filter(|&&own| own < value).count();
        let start = BLOCK * count(&self.ends);
        let below = start + count(&self.sorted[start..self.sorted.len().min(start + BLOCK)]);
        let tied = match self.sorted.get(below) {
            Some(&next) if next == value => {
                self.sorted[below..].partition_point(|&own| own == value)
            }
            _ => 0,
        };
        (2 * below + tied + 1) as f64 / (self.sorted.len() + 1) as f64 - 1.0
    }
}

/// Cramér's function I of a law of scores: the mean of k of them passes m with a chance of about
/// exp(-k I(m)). Unlike the normal law's m² / 2σ², it holds for ties, for skew and for few rows.
pub(super) struct Rarity {
    /// For means below the law's own and above it: √I, and the distance at which it is reached.
    curves: [Vec<(f64, f64)>; 2],
}

/// The scores are rounded to so many steps from -1 to 1.
const STEPS: usize = 64;
/// The law is tilted by exp(θ · score), for θ = 1/4, 1/2, 1 and so on.
const TILTS: usize = 10;

impl Rarity {
    /// That of these `scores`, and of one more row, which may have either of the `ends`.
    pub(super) fn of(scores: &[f64], ends: [f64; 2]) -> Self {
        let mut cells = [(0.0, 0.0); STEPS + 1];
        let weighted = scores.iter().map(|&score| (score, 1.0)).chain(ends.map(|end| (end, 0.5)));
        for (score, weight) in weighted {
            let (mass, sum) = &mut cells[((score + 1.0) * (STEPS / 2) as f64) as usize];
            (*mass, *sum) = (*mass + weight, *sum + weight * score);
        }
        let total = (scores.len() + 1) as f64;
        let centre = cells.iter().map(|cell| cell.1).sum::<f64>() / total;
        let atoms = cells.iter().filter(|cell| cell.0 > 0.0);
        let atoms = atoms.map(|&(mass, sum)| (mass / total, sum / mass - centre));
        let curve = |sign: f64| {
            // The generating function and its slope, at each tilt.
            let mut moments = [(0.0, 0.0); TILTS];
            for (mass, distance) in atoms.clone() {
                let mut factor = (0.25 * sign * distance).exp();
                for (sum, slope) in &mut moments {
                    (*sum, *slope) =
                        (*sum + mass * factor, *slope + mass * factor * sign * distance);
                    factor *= factor;
                }
            }
            let point = |(doublings, (sum, slope)): (i32, (f64, f64))| {
                let distance = slope / sum;
                ((2f64.powi(doublings) * distance - sum.ln()).max(0.0).sqrt(), distance)
            };
            [(0.0, 0.0)].into_iter().chain((-2..).zip(moments).map(point)).collect()
        };
        Self { curves: [curve(-1.0), curve(1.0)] }
    }

    /// How far below the law's mean, and above it, I reaches `rarity`. It may never do.
    pub(super) fn distances(&self, rarity: f64) -> [f64; 2] {
        let root = rarity.sqrt();
        self.curves.each_ref().map(|curve| {
            curve.windows(2).find(|pair| pair[1].0 > root).map_or(f64::INFINITY, |pair| {
                let [(from, near), (to, far)] = [pair[0], pair[1]];
                near + (far - near) * (root - from) / (to - from)
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranks_equal_a_plain_count() {
        let values = Vec::from_iter((0..333).map(|row| f64::from(row * row % 97)));
        let reference = Reference::with_ranks(&values).0;
        for value in (-2..200).map(|half| f64::from(half) / 2.0) {
            let balance: f64 = values.iter().map(|own| f64::from(value.total_cmp(own) as i8)).sum();
            assert!((reference.rank(value) - balance / 334.0).abs() < 1e-12, "{value}");
        }
    }

    #[test]
    fn the_rarity_of_coins_is_their_relative_entropy() {
        let coins = Vec::from_iter((0..10_000).map(|row| f64::from(row % 5 == 0)));
        let rarity = Rarity::of(&coins, [0.0, 1.0]);
        for share in [0.05_f64, 0.3, 0.6, 0.9] {
            let entropy = share * (share / 0.2).ln() + (1.0 - share) * ((1.0 - share) / 0.8).ln();
            let distance = rarity.distances(entropy)[usize::from(share > 0.2)];
            assert!((distance / (share - 0.2).abs() - 1.0).abs() < 0.04, "{share}: {distance}");
        }
        assert_eq!(rarity.distances(1.7), [f64::INFINITY; 2]);
    }
}
