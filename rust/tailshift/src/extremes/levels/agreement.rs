//! Whether the peaks of a record tell of its annual maxima.
//!
//! They do not where one flood a year dwarfs the rest, as after snowmelt. The peaks are then of two
//! kinds, which one law can only fit with a far too heavy tail.

use super::calibration::tuning;
use super::curve::Curve;
use super::recipe::{Fitted, YearPeaks};

/// In years: the levels at this wait are compared.
const LONG_WAIT: f64 = 100.0;

/// Whether the `years`' maxima contradict the fit `of_peaks`, beside the fit `of_maxima` to them.
pub(super) fn contradicts(years: &[YearPeaks], of_peaks: &Fitted, of_maxima: &Fitted) -> bool {
    let (peaks, own) = (&of_peaks.first, of_maxima.estimate.curve);
    let censor = peaks.sample.origin.max(of_maxima.first.sample.origin);
    let [likely, as_peaks] = [own, peaks.curve].map(|curve| log_likelihood(years, curve, censor));
    let deviance = 2.0 * (likely - as_peaks);
    let overshoot = (of_peaks.estimate.level(LONG_WAIT) - own.level(LONG_WAIT)) / own.scale;
    let tuning = tuning();
    deviance > tuning.plain_misfit
        || (deviance > tuning.slight_misfit && overshoot > tuning.overshoot)
}

/// Of the annual maxima, if events follow `curve`. Of one up to `censor`, only that counts.
fn log_likelihood(years: &[YearPeaks], curve: Curve, censor: f64) -> f64 {
    let term = |(maximum, cover): (f64, f64)| {
        let log_rate = curve.log_rate_above(maximum.max(censor));
        let slope = curve.scale + curve.shape * (maximum - curve.location);
        let of_event = if maximum > censor { log_rate - slope.ln() } else { 0.0 };
        of_event - cover * log_rate.exp()
    };
    years.iter().filter_map(|year| year.maximum).map(term).sum()
}
