//! How strong a change must be, when the best of all positions is taken.
//!
//! The forms follow the theory of maximally selected statistics. The constants were set by
//! simulation, so that false alarms stay below the level under many kinds of noise.

use crate::distributions::{bisect, chi_square_tail};

#[derive(Clone, Copy)]
pub(super) struct Significance {
    pub n: usize,
    pub min_size: usize,
    /// See [`Noise::persistence`](super::noise::Noise::persistence).
    pub persistence: f64,
}

impl Significance {
    /// The chance that noise alone, cut into `pieces`, yields a further jump of this `strength`.
    pub(super) fn p_value(self, strength: f64, pieces: usize) -> f64 {
        let (length, persistence) = (self.n as f64 / pieces as f64, self.persistence.max(0.0));
        // Estimating the noise inflates a likelihood ratio in short series (Bartlett).
        let strength = strength / (1.0 + 8.0 / self.worth());
        // Miller and Siegmund's number of effective tries for the largest χ² along a series.
        let span = (length / self.min_size as f64 - 1.0).max(1.0).ln();
        // In persistent noise a jump is also judged by its single step: each row is another try.
        let steps = 0.5 * persistence.powi(2) * length.min(10.0 / (1.0 - persistence).powi(2));
        let tries = pieces as f64 * (1.0 + 0.8 * strength * span + steps);
        // The last term only makes the approximation reach 1 for the weakest jumps.
        -(-tries * chi_square_tail(strength) - 10.0 * (-strength).exp()).exp_m1()
    }

    /// The strength whose p-value is `alpha`.
    pub(super) fn threshold(self, alpha: f64, pieces: usize) -> f64 {
        bisect(0.0, 5000.0, |strength| self.p_value(strength, pieces) <= alpha)
    }

    /// What each further change must add for several to be believed together. It keeps short
    /// bumps, of which noise offers very many, from raising the false alarms.
    pub(super) fn further(self) -> f64 {
        1.0 + 1.4 * (self.n as f64).ln() + 60.0 / self.worth()
    }

    /// The number of independent values that the series is worth. The floor is there because even
    /// a random walk tells its jumps by their steps, of which it has n.
    fn worth(self) -> f64 {
        let n = self.n as f64;
        (n * (1.0 - self.persistence.max(0.0))).max(0.2 * n.min(200.0))
    }
}
