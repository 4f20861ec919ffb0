//! The second moments of two columns.

use crate::numeric::summary::{centred, dot};

/// The centred sums of squares and products of two columns, each in its own unit.
#[derive(Clone, Copy)]
pub(crate) struct Moments {
    pub xx: f64,
    pub xy: f64,
    pub yy: f64,
    /// The unit of y over that of x.
    pub units: f64,
}

impl Moments {
    pub(super) fn new(x: &[f64], y: &[f64]) -> Self {
        Self::of_centred(&centred(x), &centred(y))
    }

    pub(crate) fn of_centred((x, x_unit): &(Vec<f64>, f64), (y, y_unit): &(Vec<f64>, f64)) -> Self {
        Self { xx: dot(x, x), xy: dot(x, y), yy: dot(y, y), units: y_unit / x_unit }
    }

    pub(super) fn correlation(self) -> f64 {
        (self.xy / (self.xx * self.yy).sqrt()).clamp(-1.0, 1.0)
    }

    pub(super) fn slope(self) -> f64 {
        self.xy / self.xx * self.units
    }
}
