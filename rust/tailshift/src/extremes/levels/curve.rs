//! A level for each return period.

/// (exp(a·x) - 1) / a, which is x at a = 0.
pub(super) fn stretched(a: f64, x: f64) -> f64 {
    if a == 0.0 { x } else { (a * x).exp_m1() / a }
}

/// log(1 + a·x) / a, the inverse of [`stretched`].
pub(super) fn unstretched(a: f64, x: f64) -> f64 {
    if a == 0.0 { x } else { (a * x).ln_1p() / a }
}

/// Events pass `location` at `rate` a year, and their excesses have a generalised Pareto law.
/// With a rate of 1, these are also the parameters of the GEV law of a year's maximum.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Curve {
    pub location: f64,
    pub scale: f64,
    pub shape: f64,
    pub rate: f64,
}

impl Curve {
    /// The level that events pass once in `wait` years on average.
    pub(super) fn level(&self, wait: f64) -> f64 {
        self.location + self.scale * stretched(self.shape, (self.rate * wait).ln())
    }

    /// The logarithm of the rate at which events pass `level`.
    pub(super) fn log_rate_above(&self, level: f64) -> f64 {
        self.rate.ln() - unstretched(self.shape, (level - self.location) / self.scale)
    }

    /// The same curve with a rate of 1.
    pub(super) fn annual(&self) -> Self {
        let scale = self.scale * self.rate.powf(self.shape);
        Self { location: self.level(1.0), scale, shape: self.shape, rate: 1.0 }
    }

    /// The weighted mean of the curves' GEV locations, log scales and shapes.
    pub(super) fn mean(weighted: &[(Self, f64)]) -> Self {
        let total: f64 = weighted.iter().map(|(_, weight)| weight).sum();
        let mean = |of: fn(Self) -> f64| {
            weighted.iter().map(|(curve, weight)| weight / total * of(curve.annual())).sum::<f64>()
        };
        Self {
            location: mean(|curve| curve.location),
            scale: mean(|curve| curve.scale.ln()).exp(),
            shape: mean(|curve| curve.shape),
            rate: 1.0,
        }
    }
}
