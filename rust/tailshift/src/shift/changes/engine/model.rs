//! What the search needs of a model.

use super::criterion::{Penalties, SeriesSummary};
use super::shape::Shape;
use crate::{Monitor, Result};

/// How sure a break is.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Evidence {
    pub p_value: f64,
    /// What `max_changes` ranks it by.
    pub strength: f64,
}

/// A shape with all parameters fitted.
pub(crate) trait Fitted: Clone + Send + Sync {
    fn shape(&self) -> &Shape;

    /// Minus twice the log-likelihood, with the penalty for the noise's parameters.
    fn deviance(&self) -> f64;
}

/// A likelihood for one series.
pub(crate) trait Model: Sync {
    type Fit: Fitted;

    /// The fit without slopes or breaks.
    fn null_fit(&self) -> &Self::Fit;

    fn summary(&self) -> SeriesSummary;

    /// A fit with too many breaks, whose noise takes in none of the true ones.
    fn start_with_many(&self) -> Self::Fit;

    /// A fit with as few breaks as the noise permits, unless `best` leaves no doubt about the noise.
    fn start_with_few(&self, best: &Self::Fit) -> Option<Self::Fit>;

    /// The best shape under an approximation of the deviance around `fit`. With `finely`, its
    /// breaks may lie anywhere near those of `fit`, and not only on them.
    fn propose(
        &self,
        fit: &Self::Fit,
        penalties: &Penalties,
        finely: bool,
        monitor: &Monitor,
    ) -> Result<Shape>;

    /// Fits `shape`, starting from `near`. Breaks may move to likelier rows.
    fn refit(&self, near: &Self::Fit, shape: Shape) -> Self::Fit;

    /// A fit of `shape`, which differs from that of `near` in places, that is good enough for
    /// [`Self::local_deviance`].
    fn edited(&self, near: &Self::Fit, shape: Shape) -> Self::Fit {
        self.refit(near, shape)
    }

    /// The least deviance of `part`, a shape over some of the rows, under the noise of `fit` and up
    /// to a constant. It may be rough once it is sure to exceed `enough`.
    fn local_deviance(&self, fit: &Self::Fit, part: Shape, enough: f64) -> f64;

    /// Gives `fit` the noise of `rival` if that suits it better.
    fn try_noise_of(&self, fit: &mut Self::Fit, rival: &Self::Fit);
}
