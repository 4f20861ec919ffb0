//! The rate of convergence and the resample size, chosen from the data.

use super::draw::scheme::{Plan, Scheme};
use super::sample::{Draws, Sample};
use super::statistic::Statistic;
use super::statistic::builtin::Builtin;
use super::statistic::kolmogorov_smirnov::Empirical;
use crate::numeric::ranks::sorted;
use crate::numeric::summary::{first_max, sorted_quantile};
use crate::{Error, Result};

const RESAMPLES: usize = 2000;

/// Distinct sizes from n to the power `low` to n to the power `high`.
pub(super) fn size_grid(n: usize, low: f64, high: f64, count: usize) -> Vec<usize> {
    let power = |step: usize| low + (high - low) * step as f64 / (count - 1) as f64;
    let size = |step| ((n as f64).powf(power(step)).round() as usize).max(2).min(n - 1);
    let mut sizes: Vec<usize> = (0..count).map(size).collect();
    sizes.dedup();
    sizes
}

/// The finite deviations at one size, sorted and scaled to the whole sample at the sample's rate.
fn deviations(sample: &Sample<'_>, scheme: Scheme, size: usize) -> Result<Vec<f64>> {
    let trial = sample.replanned(Plan::new(scheme, sample.len(), size, 1.0));
    let mut deviations =
        trial.deviations(&trial.replicates(Draws::random(RESAMPLES))?, sample.estimate);
    deviations.retain(|deviation| deviation.is_finite());
    Ok(sorted(&deviations))
}

/// Regresses the log spread on the log size (Bertail, Politis and Romano 1999).
pub(super) fn estimate_rate(sample: &Sample<'_>, scheme: Scheme) -> Result<f64> {
    let (mut log_sizes, mut log_spreads) = (Vec::new(), Vec::new());
    for size in size_grid(sample.len(), 0.3, 0.7, 8) {
        let deviations = deviations(sample, scheme, size)?;
        let range =
            |p: f64| (sorted_quantile(&deviations, 1.0 - p) - sorted_quantile(&deviations, p)).ln();
        if let Some(spread) = (deviations.len() > 10)
            .then(|| 0.5 * (range(0.1) + range(0.2)))
            .filter(|s| s.is_finite())
        {
            log_sizes.push((size as f64).ln());
            log_spreads.push(spread);
        }
    }
    // The deviations were scaled at the sample's present rate, so the slope is the error in that.
    let slope =
        (log_sizes.len() >= 3).then(|| Builtin::Slope.evaluate(&[&log_sizes, &log_spreads]));
    slope.map(|slope| sample.rate - slope).filter(|rate| (0.02..=5.0).contains(rate)).ok_or_else(|| {
        Error::option("rate", "'estimate'", "the statistic's spread does not fall with the resample size on these data; give the rate")
    })
}

/// Of sizes that fall by a quarter at a time, the one whose root is nearest in law to the next's.
pub(super) fn bickel_sakov(sample: &Sample<'_>, scheme: Scheme) -> Result<usize> {
    let n = sample.len();
    let largest = if scheme.repeats_rows() { n } else { n / 2 };
    let smallest = ((n as f64).cbrt() as usize).max(2);
    let sizes = std::iter::successors(Some(largest), |size| Some(3 * size / 4));
    let sizes: Vec<usize> = sizes.take_while(|&size| size >= smallest).collect();
    let laws =
        sizes.iter().map(|&size| deviations(sample, scheme, size)).collect::<Result<Vec<_>>>()?;
    let pairs = sizes
        .iter()
        .zip(laws.windows(2))
        .filter(|(_, pair)| !pair[0].is_empty() && !pair[1].is_empty());
    let closeness =
        pairs.map(|(&size, pair)| (size, -Empirical(pair[0].clone()).evaluate(&[&pair[1]])));
    let too_few = || {
        Error::option(
            "size",
            "'bickel_sakov'",
            format!("{n} values leave no sizes to compare; give a size"),
        )
    };
    first_max(closeness).map(|(size, _)| size).ok_or_else(too_few)
}
