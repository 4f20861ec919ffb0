//! An autoregression from its autocorrelations, for a long-run variance.

pub(crate) fn highest_order(n: usize) -> usize {
    (n / 25).min((n as f64).cbrt() as usize).clamp(1, 24)
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Autoregression {
    /// The long-run variance over the variance.
    pub ratio: f64,
    /// The variance of the innovations over the variance.
    pub unexplained: f64,
    pub order: usize,
}

impl Autoregression {
    pub(crate) const NONE: Self = Self { ratio: 1.0, unexplained: 1.0, order: 1 };

    /// That which fits `autocorrelations` (from lag 0) of `n` values best, by Levinson and Durbin's
    /// recursion.
    pub(crate) fn fit(autocorrelations: &[f64], n: f64) -> Self {
        let mut coefficients: Vec<f64> = Vec::new();
        let (mut unexplained, mut ratio, mut penalty) = (1.0, 1.0, 0.0);
        let mut best = (f64::INFINITY, Self::NONE);
        for order in 1..autocorrelations.len() {
            let past = autocorrelations[1..order].iter().rev();
            let predicted: f64 = coefficients.iter().zip(past).map(|(a, rho)| a * rho).sum();
            let partial =
                ((autocorrelations[order] - predicted) / unexplained).clamp(-0.9999, 0.9999);
            let reflected = coefficients.iter().zip(coefficients.iter().rev());
            coefficients = reflected.map(|(a, b)| a - partial * b).chain([partial]).collect();
            unexplained *= 1.0 - partial * partial;
            // Sample autocorrelations fall short, and the nearer they are to 1 the more that matters.
            let margin = if order == 1 { 15.0 * partial.max(0.0).powi(3) } else { 1.0 };
            let raised = (partial + margin / n).min(0.97_f64.max(1.0 - 6.0 / n));
            ratio *= (1.0 + raised) / (1.0 - raised);
            // A lag that lowers the variance needs more evidence than one that raises it.
            penalty += if partial > 0.0 { 3.0 } else { 7.0 };
            let loss = n * unexplained.ln() + penalty;
            if loss < best.0 {
                best = (loss, Self { ratio, unexplained, order });
            }
        }
        best.1
    }
}
