//! What every estimator of the extremal index returns.

use crate::Note;

/// What an estimator finds.
#[derive(Default)]
pub(super) struct Estimate {
    pub theta: f64,
    pub standard_error: f64,
    pub limits: [f64; 2],
    /// With its number of exceedances.
    pub threshold: Option<(f64, usize)>,
    pub run_length: Option<usize>,
    pub block_length: Option<usize>,
    pub imt: Option<f64>,
    pub unadjusted: Option<f64>,
    pub notes: Vec<Note>,
}

impl Estimate {
    pub(super) fn new(theta: f64, standard_error: f64, limits: [f64; 2]) -> Self {
        Self {
            theta,
            standard_error,
            limits: limits.map(|limit| limit.clamp(0.0, 1.0)),
            ..Self::default()
        }
    }

    /// An error that is measured on the clusters seen vanishes when they are all alike. Yet a share
    /// of larger ones could have gone unseen among so few, which the lower limit must allow for.
    pub(super) fn allowing_for_unseen(mut self, exceedances: usize, confidence_level: f64) -> Self {
        let clusters = self.theta * exceedances as f64;
        let seen = (0.5 - 0.5 * confidence_level).powf(1.0 / clusters);
        self.limits[0] = self.limits[0].min(self.theta * seen).max(0.0);
        self
    }
}
