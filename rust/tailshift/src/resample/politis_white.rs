//! The block length that minimises the mean squared error of the bootstrap variance of a mean
//! (Politis and White 2004, with the correction of Patton, Politis and White 2009).
//!
//! With autocovariances R and a flat-top window w, G = 2 Σ w(k) k R(k) and g = R(0) + 2 Σ w(k) R(k).
//! The stationary bootstrap's length is (n G² / g²)^(1/3).

use super::draw::scheme::Scheme;
use super::sample::Sample;
use super::statistic::Shape;
use super::statistic::influence;
use crate::numeric::summary::{autocorrelation, autocorrelations, centred};
use crate::{Monitor, Result};

/// This many small autocorrelations in a row end the window.
const QUIET_LAGS: usize = 5;

/// The longest of the lengths for the columns and for the statistic's influence: returns can be
/// uncorrelated while their squares, which a variance averages, are not.
pub(super) fn length(sample: &Sample<'_>, scheme: Scheme) -> Result<f64> {
    let columns = sample.columns();
    let mut longest = 0.0_f64;
    for series in &columns {
        longest = longest.max(stationary_length(series, &sample.monitor)?);
    }
    if sample.statistic.shape() != Shape::Mean {
        longest = longest.max(length_for_influence(sample, &columns)?);
    }
    // The ratios of the schemes' variance constants (Lahiri).
    let factor =
        if matches!(scheme, Scheme::Moving | Scheme::Circular) { 1.5_f64.cbrt() } else { 1.0 };
    let n = sample.len() as f64;
    Ok((factor * longest).clamp(1.0, (3.0 * n.sqrt()).min(n / 3.0).ceil()))
}

fn length_for_influence(sample: &Sample<'_>, columns: &[&[f64]]) -> Result<f64> {
    let (influence, size) = match sample.statistic.influence(columns) {
        Some(influence) => (influence, 1),
        None => influence::of_stretches(sample)?,
    };
    // Groups of rows resolve only the dependence that reaches from one to the next.
    let is_resolved =
        || size == 1 || autocorrelation(&centred(&influence).0, 1) > negligible(influence.len());
    if !(influence.iter().all(|value| value.is_finite()) && is_resolved()) {
        return Ok(0.0);
    }
    let growth = (sample.len() as f64 / (size * influence.len()) as f64).cbrt();
    Ok(stationary_length(&influence, &sample.monitor)? * size as f64 * growth)
}

/// The size below which an autocorrelation of `n` values counts as zero.
fn negligible(n: usize) -> f64 {
    1.96 * ((n as f64).log10() / n as f64).sqrt()
}

fn stationary_length(x: &[f64], monitor: &Monitor) -> Result<f64> {
    let (x, n) = (centred(x).0, x.len() as f64);
    let (small, most_lags) = (negligible(x.len()), n.sqrt().ceil() as usize + QUIET_LAGS);
    // Most series fall quiet early, so the lags are computed only as far as needed.
    let mut lags = most_lags.min(32);
    let (rho, width) = loop {
        monitor.check()?;
        let rho = autocorrelations(&x, lags);
        let quiet =
            rho[1..].windows(QUIET_LAGS).position(|run| run.iter().all(|rho| rho.abs() < small));
        let last_large = quiet.or_else(|| rho.iter().rposition(|rho| rho.abs() >= small));
        let width = (2 * last_large.unwrap_or(1).max(1)).min(most_lags);
        if lags == most_lags || (quiet.is_some() && width <= lags) {
            break (rho, width);
        }
        lags = most_lags.min(2 * lags);
    };
    let weighted = |lag: usize| 2.0 * (2.0 - 2.0 * lag as f64 / width as f64).min(1.0) * rho[lag];
    let moment: f64 = (1..=width).map(|lag| lag as f64 * weighted(lag)).sum();
    let spectrum = 1.0 + (1..=width).map(weighted).sum::<f64>();
    Ok(if moment == 0.0 { 0.0 } else { (n * (moment / spectrum).powi(2)).cbrt() })
}
