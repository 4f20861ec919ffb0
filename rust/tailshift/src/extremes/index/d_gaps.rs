//! The D-gaps estimator (Holešovský and Fusek 2020), which censors the gaps up to D where K-gaps sets
//! them to zero. The log-likelihood is a log(1 - θ exp(-θqD)) + w log θ - sθ.

use super::estimate::Estimate;
use super::k_gaps::{Gaps, from_likelihood, times};
use crate::extremes::record::Exceedances;
use crate::numeric::distributions::bisect;

pub(super) fn estimate(
    exceedances: &Exceedances<'_>,
    run_length: usize,
    confidence_level: f64,
) -> Estimate {
    let gaps = Gaps::new(exceedances);
    let ([a, w, s], limit) = (gaps.sufficient(run_length, 0.0), gaps.share * run_length as f64);
    // The chance of a gap above D, and its first two derivatives.
    let long = |theta: f64| {
        let decay = (-theta * limit).exp();
        [theta * decay, (1.0 - theta * limit) * decay, limit * (theta * limit - 2.0) * decay]
    };
    let score = |theta: f64| {
        let [chance, slope, _] = long(theta);
        -a * slope / (1.0 - chance) + w / theta - s
    };
    let theta = if w == 0.0 { 0.0 } else { bisect(0.0, 1.0, |theta| score(theta) < 0.0) };
    let [chance, slope, curvature] = long(theta);
    let information = a * (curvature / (1.0 - chance) + (slope / (1.0 - chance)).powi(2))
        + times(w, theta.powi(-2));
    let log_likelihood =
        |theta: f64| a * (-long(theta)[0]).ln_1p() + times(w, theta.ln()) - s * theta;
    Estimate {
        run_length: Some(run_length),
        ..from_likelihood(theta, information, log_likelihood, confidence_level)
    }
}
