//! How much the memory of the noise widens the error of a slope or a step.
//!
//! The residuals are taken for an AR(1) seen through independent noise, with correlation s·φᵏ at lag
//! k. A lag-one correction alone misses a weak but long memory, such as weather on top of El Niño.
//! Each (φ, s) of a grid gives the estimate a variance, and has a restricted likelihood by the
//! Kalman filter. The logarithms of those variances are averaged over the posterior, and their spread
//! lowers the degrees of freedom.
//!
//! `benches/calibrate/trends.py` scores the constants of the prior.

use super::summary::{dot, mean};
use crate::tuning::tuning;

tuning! {
    /// The prior chance that the noise is independent.
    independent = 0.3;
    /// Of the rest, the chance that its memory lies under independent noise.
    hidden = 0.3;
    /// The prior density of φ falls like 1 - φ to this power. Without that, a short series could
    /// always be a random walk, and would show no trend.
    forgetting = 0.5;
    /// The share of the posterior's spread that counts against the degrees of freedom. The average
    /// lies above the likeliest variance, and so has allowed for the rest.
    doubt = 0.25;
}

/// Longer series are averaged into so many blocks, which lets the memory reach further.
const BLOCKS: f64 = 512.0;
/// The grid of artanh φ is these multiples of the step: φ from -0.55 to 0.987.
const GRID: std::ops::RangeInclusive<i32> = -5..=20;
const GRID_STEP: f64 = 0.125;
/// The shares s below 1.
const HIDDEN_SHARES: [f64; 4] = [0.75, 0.5, 0.3, 0.15];
/// Below this φ, independent noise on top cannot be told from a lower φ.
const LEAST_HIDDEN: f64 = 0.45;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Dependence {
    /// The variance of the estimate, over that in independent noise of one spread.
    pub inflation: f64,
    /// Those of Student's law for it.
    pub degrees: f64,
}

impl Dependence {
    /// For the sum of `scores` times centred `weights`. `can_start` says whether a block may start
    /// at a position: rows that share a time must stay together.
    pub(crate) fn of(scores: &[f64], weights: &[f64], can_start: impl Fn(usize) -> bool) -> Self {
        let n = scores.len() as f64;
        let (centre, squares) = (mean(scores), dot(weights, weights));
        let slope = dot(scores, weights) / squares;
        let residuals: Vec<f64> =
            scores.iter().zip(weights).map(|(score, w)| score - centre - slope * w).collect();
        let variance = dot(&residuals, &residuals) / (n - 2.0);
        // A step near an end rests on few rows, and needs the memory at their scale.
        let reach = weights.iter().map(|w| w.abs()).sum::<f64>().powi(2) / squares;
        let blocks = blocks(&residuals, weights, (reach / BLOCKS).ceil() as usize, can_start);
        let free = (blocks.len() as f64 - 2.0).max(1.0);
        let fits: Vec<Fit> = prior().filter_map(|noise| noise.fit(&blocks)).collect();
        if fits.is_empty() || variance <= f64::EPSILON * dot(scores, scores) / n {
            return Self { inflation: 1.0, degrees: free };
        }
        let best = fits.iter().map(|fit| fit.log_posterior).fold(f64::MIN, f64::max);
        let total = |of: &dyn Fn(f64) -> f64| -> f64 {
            fits.iter().map(|fit| (fit.log_posterior - best).exp() * of(fit.log_variance)).sum()
        };
        let mass = total(&|_| 1.0);
        let average = total(&|log| log) / mass;
        let spread = total(&|log| (log - average).powi(2)) / mass;
        Self {
            inflation: average.exp() / (variance * squares) * unevenness(&residuals, weights),
            degrees: (free.recip() + 0.5 * tuning().doubt * spread).recip(),
        }
    }
}

/// How much noisier the rows with large weights are than all rows, less a standard error of that,
/// and at least 1. It allows for a short side that spreads more, as Welch's test does.
fn unevenness(residuals: &[f64], weights: &[f64]) -> f64 {
    let squared = |x: &[f64]| x.iter().map(|value| value * value).collect::<Vec<_>>();
    let (noise, weights) = (squared(residuals), squared(weights));
    let variation = |x: &[f64]| dot(x, x) / (x.len() as f64 * mean(x).powi(2)) - 1.0;
    let n = noise.len() as f64;
    let error = (variation(&noise) * variation(&weights) / n).max(0.0).sqrt();
    (dot(&noise, &weights) / (n * mean(&noise) * mean(&weights)) - error).max(1.0)
}

/// The sums of the residuals, of 1 and of the weights, each over the root of the block's length.
type Block = [f64; 3];

fn blocks(
    residuals: &[f64],
    weights: &[f64],
    length: usize,
    can_start: impl Fn(usize) -> bool,
) -> Vec<Block> {
    let n = residuals.len();
    let (mut blocks, mut start) = (Vec::new(), 0);
    while start < n {
        let end = (start + length.max(1)..n).find(|&at| can_start(at)).unwrap_or(n);
        let root = ((end - start) as f64).sqrt();
        let [residual, weight] = [residuals, weights].map(|x| x[start..end].iter().sum::<f64>());
        blocks.push([residual / root, root, weight / root]);
        start = end;
    }
    blocks
}

/// Noise of variance 1, a `share` of which is an AR(1).
#[derive(Clone, Copy)]
struct Noise {
    phi: f64,
    share: f64,
    prior: f64,
}

struct Fit {
    log_posterior: f64,
    /// Of the weighted sum.
    log_variance: f64,
}

fn prior() -> impl Iterator<Item = Noise> {
    let Tuning { independent, hidden, forgetting, .. } = *tuning();
    let mut grid = Vec::new();
    for phi in GRID.map(|step| (GRID_STEP * f64::from(step)).tanh()) {
        let density = (1.0 - phi * phi) * (1.0 - phi.max(0.0)).powf(forgetting);
        grid.push(Noise { phi, share: 1.0, prior: density * (1.0 - hidden) });
        let prior = density * hidden / HIDDEN_SHARES.len() as f64;
        let shares = HIDDEN_SHARES.into_iter().filter(|_| phi > LEAST_HIDDEN);
        grid.extend(shares.map(|share| Noise { phi, share, prior }));
    }
    let factor = (1.0 - independent) / grid.iter().map(|noise| noise.prior).sum::<f64>();
    let scaled = grid.into_iter().map(move |own| Noise { prior: factor * own.prior, ..own });
    scaled.chain([Noise { phi: 0.0, share: 1.0, prior: independent }])
}

impl Noise {
    /// None where the blocks lie on their line.
    fn fit(self, blocks: &[Block]) -> Option<Fit> {
        let (products, log_determinant) = self.whitened_products(blocks);
        let [[yy, yc, yw], [_, cc, cw], [_, _, ww]] = products;
        let determinant = cc * ww - cw * cw;
        let left = yy - (ww * yc * yc - 2.0 * cw * yc * yw + cc * yw * yw) / determinant;
        let free = blocks.len() as f64 - 2.0;
        let log_likelihood = -0.5 * (log_determinant + determinant.ln() + free * left.ln());
        log_likelihood.is_finite().then(|| Fit {
            log_posterior: log_likelihood + self.prior.ln(),
            log_variance: (left / free * self.variance_of_sum(blocks)).ln(),
        })
    }

    /// The upper triangle of Bᵀ C⁻¹ B for the blocks B and their correlations C, and ln det C.
    fn whitened_products(self, blocks: &[Block]) -> ([[f64; 3]; 3], f64) {
        /// So many variances can be multiplied without underflow, which saves most logarithms.
        const AT_ONCE: usize = 64;
        let Self { phi, share, .. } = self;
        let (mut products, mut log_determinant) = ([[0.0; 3]; 3], 0.0);
        let (mut predicted, mut uncertainty) = ([0.0; 3], share);
        for some in blocks.chunks(AT_ONCE) {
            let mut determinant = 1.0;
            for block in some {
                let variance = uncertainty + (1.0 - share);
                let precision = variance.recip();
                let gain = uncertainty * precision;
                let new: Block = std::array::from_fn(|column| block[column] - predicted[column]);
                for row in 0..3 {
                    for column in row..3 {
                        products[row][column] += precision * new[row] * new[column];
                    }
                    predicted[row] = phi * (predicted[row] + gain * new[row]);
                }
                uncertainty = phi * phi * uncertainty * (1.0 - gain) + share * (1.0 - phi * phi);
                determinant *= variance;
            }
            log_determinant += determinant.ln();
        }
        (products, log_determinant)
    }

    /// wᵀ C w for the blocks' weights w.
    fn variance_of_sum(self, blocks: &[Block]) -> f64 {
        let (mut variance, mut earlier) = (0.0, 0.0);
        for &[_, _, weight] in blocks {
            variance += weight * (weight + 2.0 * self.share * earlier);
            earlier = self.phi * (earlier + weight);
        }
        variance
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simulate::ar1;
    use crate::testing::noise;

    fn line(n: usize) -> Vec<f64> {
        (0..n).map(|at| at as f64 - 0.5 * (n - 1) as f64).collect()
    }

    #[test]
    fn the_filter_equals_gaussian_elimination() {
        let (n, model) = (70, Noise { phi: 0.8, share: 0.3, prior: 1.0 });
        let blocks = blocks(&noise(n, 1), &line(n), 1, |_| true);
        let correlation = |i: usize, j: usize| match i.abs_diff(j) {
            0 => 1.0,
            lag => model.share * model.phi.powi(lag as i32),
        };
        // The Schur complement of C in [[C, B], [Bᵀ, 0]] is -Bᵀ C⁻¹ B.
        let cell = |i: usize, j: usize| match (i < n, j < n) {
            (true, true) => correlation(i, j),
            (false, false) => 0.0,
            _ => blocks[i.min(j)][i.max(j) - n],
        };
        let mut matrix: Vec<Vec<f64>> =
            (0..n + 3).map(|i| (0..n + 3).map(|j| cell(i, j)).collect()).collect();
        for pivot in 0..n {
            let (done, below) = matrix.split_at_mut(pivot + 1);
            for row in below {
                let factor = row[pivot] / done[pivot][pivot];
                row.iter_mut().zip(&done[pivot]).for_each(|(own, above)| *own -= factor * above);
            }
        }
        let (products, log_determinant) = model.whitened_products(&blocks);
        let pairs = (0..n).flat_map(|i| (0..n).map(move |j| (i, j)));
        for (fast, plain) in [
            (log_determinant, (0..n).map(|at| matrix[at][at].ln()).sum()),
            (products[0][0], -matrix[n][n]),
            (products[0][2], -matrix[n][n + 2]),
            (products[1][1], -matrix[n + 1][n + 1]),
            (
                model.variance_of_sum(&blocks),
                pairs.map(|(i, j)| blocks[i][2] * blocks[j][2] * correlation(i, j)).sum(),
            ),
        ] {
            assert!((fast / plain - 1.0).abs() < 1e-9, "{fast} against {plain}");
        }
    }

    #[test]
    fn long_series_get_their_long_run_variance() {
        let n = 100_000;
        let hidden = ar1(n, 0.99, 50.0, 1).unwrap().into_iter().zip(noise(n, 2));
        // A fifth of the variance has the ratio 199.
        let hidden = hidden.map(|(slow, quick)| 0.07 * slow + quick).collect();
        for (x, ratio) in [(noise(n, 3), 1.0), (ar1(n, 0.5, 50.0, 4).unwrap(), 3.0), (hidden, 41.0)]
        {
            let found = Dependence::of(&x, &line(n), |_| true).inflation;
            assert!((found / ratio).ln().abs() < 0.35, "{found} against {ratio}");
        }
    }
}
