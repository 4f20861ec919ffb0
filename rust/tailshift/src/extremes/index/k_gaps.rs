//! The K-gaps estimator and its information-matrix test (Süveges and Davison 2010).
//!
//! A gap shortened by K is 0 with chance 1 - θ, and otherwise exponential with rate θq. The
//! log-likelihood is a log(1 - θ) + w log θ - sθ.

use super::estimate::Estimate;
use crate::NoteKind;
use crate::extremes::record::Exceedances;
use crate::numeric::distributions::{bisect, chi_square_tail, normal_critical};
use crate::numeric::summary::{mean, sum_by};

/// The automatic K grows up to this while the test rejects at 5%.
const LONGEST: usize = 100;

/// The gaps of one threshold, complete and censored.
pub(super) struct Gaps {
    complete: Vec<f64>,
    censored: Vec<f64>,
    pub share: f64,
}

impl Gaps {
    pub(super) fn new(exceedances: &Exceedances<'_>) -> Self {
        Self {
            complete: exceedances.gaps(),
            censored: exceedances.censored_gaps(),
            share: exceedances.share(),
        }
    }

    /// a, the gaps within clusters; w, twice the others plus the long censored ones; and s, q times
    /// the sum of the long ones less `discount` each.
    pub(super) fn sufficient(&self, run_length: usize, discount: f64) -> [f64; 3] {
        let is_long = |gap: f64| f64::from(gap > run_length as f64);
        let long = sum_by(&self.complete, is_long);
        let total = |gaps: &[f64]| sum_by(gaps, |gap| is_long(gap) * (gap - discount));
        let weight = 2.0 * long + sum_by(&self.censored, is_long);
        [
            self.complete.len() as f64 - long,
            weight,
            self.share * (total(&self.complete) + total(&self.censored)),
        ]
    }

    fn theta(&self, run_length: usize) -> f64 {
        match self.sufficient(run_length, run_length as f64) {
            [_, 0.0, _] => 0.0,
            [0.0, ..] => 1.0,
            // The lesser root of sθ² - (a + w + s)θ + w, in the form that does not cancel.
            [a, w, s] => 2.0 * w / (a + w + s + ((a + w + s).powi(2) - 4.0 * s * w).sqrt()),
        }
    }

    /// White's statistic, which is χ² with one degree of freedom if the model fits.
    fn information_matrix_test(&self, run_length: usize) -> Option<f64> {
        let (theta, run_length) = (self.theta(run_length), run_length as f64);
        let censored = self.censored.iter().filter(|&&gap| gap > run_length).map(|&gap| (gap, 1.0));
        // Each gap's score, information, and the derivative of score² - information.
        let terms =
            self.complete.iter().map(|&gap| (gap, 2.0)).chain(censored).map(|(gap, power)| {
                let excess = self.share * (gap - run_length);
                if excess <= 0.0 {
                    return [-1.0 / (1.0 - theta), (1.0 - theta).powi(-2), 0.0];
                }
                let derivative = 2.0 * power * (excess - (power - 1.0) / theta) / (theta * theta);
                [power / theta - excess, power / (theta * theta), derivative]
            });
        let terms: Vec<[f64; 3]> = terms.collect();
        let average = |term: &dyn Fn([f64; 3]) -> f64| {
            mean(&terms.iter().copied().map(term).collect::<Vec<_>>())
        };
        let mismatch = |[score, information, _]: [f64; 3]| score * score - information;
        let slope = average(&|term| term[2]) / average(&|term| term[1]);
        let variance = average(&|term| (mismatch(term) - term[0] * slope).powi(2));
        Some(terms.len() as f64 * average(&mismatch).powi(2) / variance)
            .filter(|value| value.is_finite())
    }
}

/// At K = `least` or, if it `may_grow`, at the first K from there that passes the test. The test
/// alone has too little power to set K where clusters are long and thin.
pub(super) fn estimate(
    exceedances: &Exceedances<'_>,
    least: usize,
    may_grow: bool,
    confidence_level: f64,
) -> Estimate {
    let gaps = Gaps::new(exceedances);
    let fits = |&run_length: &usize| {
        gaps.information_matrix_test(run_length).is_none_or(|test| chi_square_tail(test) > 0.05)
    };
    // Beyond the mean gap, K would join most independent exceedances.
    let longest = LONGEST.min((0.5 / gaps.share).ceil() as usize);
    let run_length =
        if may_grow { (least..longest).find(fits).unwrap_or(longest.max(least)) } else { least };
    let (theta, [a, w, s]) =
        (gaps.theta(run_length), gaps.sufficient(run_length, run_length as f64));
    let information = times(a, (1.0 - theta).powi(-2)) + times(w, theta.powi(-2));
    let log_likelihood = |theta: f64| times(a, (-theta).ln_1p()) + times(w, theta.ln()) - s * theta;
    let mut estimate = from_likelihood(theta, information, log_likelihood, confidence_level);
    (estimate.run_length, estimate.imt) =
        (Some(run_length), gaps.information_matrix_test(run_length));
    if !fits(&run_length) {
        estimate.notes.push(NoteKind::Misfit.info(
            "The information-matrix test rejects the K-gaps model here. Try another run_length or a more extreme threshold.",
        ));
    }
    estimate
}

/// A count times a term, and 0 for no count even if the term is infinite.
pub(super) fn times(count: f64, term: f64) -> f64 {
    if count == 0.0 { 0.0 } else { count * term }
}

/// The standard error from the observed `information`, and the interval from the likelihood ratio.
pub(super) fn from_likelihood(
    theta: f64,
    information: f64,
    log_likelihood: impl Fn(f64) -> f64,
    confidence_level: f64,
) -> Estimate {
    let floor = log_likelihood(theta) - 0.5 * normal_critical(confidence_level).powi(2);
    let low = bisect(0.0, theta, |value| log_likelihood(value) > floor);
    let high = bisect(theta, 1.0, |value| log_likelihood(value) < floor);
    Estimate::new(theta, information.max(1.0).powf(-0.5), [low, high])
}
