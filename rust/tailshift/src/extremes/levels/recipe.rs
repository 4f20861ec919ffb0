//! What is fitted to the years of a record, or of a resample of them.
//!
//! The default makes three fits, which differ in their data and in their penalty on the shape:
//!
//! | Fit | Data | Shape drawn towards | What it is for |
//! |---|---|---|---|
//! | first | the highest peaks | 0, loosely | The shape, from many values. |
//! | anchor | the annual maxima | that of the first | It holds however events cluster within a year. |
//! | typical | the highest peaks | a typical one, firmly | A tail can turn beyond the record. |
//!
//! The estimate is their weighted mean, and the interval spans those of the last two. Without
//! annual maxima, the anchor has the highest peaks, one a year. Without peaks, the annual maxima
//! take their place, and the anchor is the first fit with less pull on a heavy tail. So it is too
//! where they [contradict](super::agreement) the peaks.

use super::calibration::{LEAST_YEARS, USUAL_YEARS, tuning};
use super::curve::Curve;
use super::fit::Fit;
use super::likelihood::Penalty;
use super::sample::{MIN_VALUES, Sample, threshold_for};
use crate::Result;

/// The default uses annual maxima beside peaks if it has this many.
pub(super) const ENOUGH_MAXIMA: usize = 2 * MIN_VALUES;

/// What one year gives to the fits.
pub(super) struct YearPeaks {
    /// With the year's cover; minus infinity in a list of peaks that has none from this year.
    pub maximum: Option<(f64, f64)>,
    pub peaks: Vec<f64>,
    /// The time in which events would have been seen.
    pub exposure: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Recipe {
    Gpd {
        threshold: f64,
    },
    Gev,
    /// The default on the highest `count` of the peaks, all of which lie above `floor`.
    Peaks {
        count: usize,
        floor: f64,
        has_maxima: bool,
    },
    /// The default on annual maxima alone.
    Maxima,
    /// The same where they contradict the peaks.
    Mixture,
}

/// The level for each mean wait between events.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Estimate {
    pub curve: Curve,
    /// The fit that the levels of less than a year follow.
    frequent: Curve,
    /// No level is known for this wait, or a shorter one.
    pub shortest_wait: f64,
}

impl Estimate {
    pub(super) fn level(&self, wait: f64) -> f64 {
        match wait < 1.0 {
            true => self.frequent.level(wait) + (self.curve.level(1.0) - self.frequent.level(1.0)),
            false => self.curve.level(wait),
        }
    }
}

#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Fitted {
    pub estimate: Estimate,
    /// The only fit, or the default's first.
    pub first: Fit,
    /// The default's other fits, whose intervals make its own.
    pub others: Vec<Fit>,
}

/// The number of peaks that the default fits to a record of so many `years`.
pub(super) fn usual_count(years: f64) -> usize {
    let years = years.max(LEAST_YEARS);
    (tuning().peaks_per_year * years.min((years * USUAL_YEARS).sqrt())).round() as usize
}

impl Recipe {
    pub(super) fn fit<'a>(
        self,
        years: impl Iterator<Item = &'a YearPeaks> + Clone,
    ) -> Result<Fitted> {
        let exposure: f64 = years.clone().map(|year| year.exposure).sum();
        let peaks: Vec<f64> = years.clone().flat_map(|year| &year.peaks).copied().collect();
        let maxima: Vec<(f64, f64)> = years.filter_map(|year| year.maximum).collect();
        let top = |count: usize, floor: f64| {
            Sample::of_peaks(&peaks, threshold_for(&peaks, count, floor), exposure)
        };
        match self {
            Self::Gpd { threshold } => plain(Sample::of_peaks(&peaks, threshold, exposure)?),
            Self::Gev => plain(censored(&maxima, 0.0)?),
            Self::Maxima => default(censored(&maxima, tuning().censored_share)?, None, exposure),
            Self::Mixture => {
                default(censored(&maxima, tuning().mixed_censored_share)?, None, exposure)
            }
            Self::Peaks { count, floor, has_maxima } => {
                let anchor = match has_maxima {
                    true => censored(&maxima, tuning().censored_share),
                    false => top((exposure as usize).max(ENOUGH_MAXIMA), floor),
                };
                default(top(count, floor)?, anchor.ok(), exposure)
            }
        }
    }
}

/// The annual maxima, of whose lowest `share` only the rank counts. So it is for a year without
/// any peak in a list.
fn censored(maxima: &[(f64, f64)], share: f64) -> Result<Sample> {
    let values: Vec<f64> = maxima.iter().map(|year| year.0).filter(|v| v.is_finite()).collect();
    let kept = maxima.len() - (share * maxima.len() as f64) as usize;
    Sample::of_maxima(maxima, threshold_for(&values, kept.max(ENOUGH_MAXIMA), f64::NEG_INFINITY))
}

fn plain(sample: Sample) -> Result<Fitted> {
    let first = Fit::plain(sample)?;
    let curve = if first.sample.is_peaks() { first.curve } else { first.curve.annual() };
    let estimate = Estimate { curve, frequent: curve, shortest_wait: shortest_wait(&first) };
    Ok(Fitted { estimate, first, others: Vec::new() })
}

fn default(sample: Sample, anchor: Option<Sample>, years: f64) -> Result<Fitted> {
    let (tuning, n) = (tuning(), sample.len() as f64);
    let first =
        Fit::penalised(sample.clone(), Penalty { centre: 0.0, spread: tuning.shape_spread })?;
    // A longer record has a higher threshold, and can hide less of a turn.
    let fading = (USUAL_YEARS / years).min(1.0).sqrt();
    let (turn, drift) = (fading * tuning.hidden_turn, fading * tuning.drift);
    let turned = Penalty {
        centre: first.curve.shape + (tuning.typical_shape - first.curve.shape).clamp(-turn, turn),
        spread: tuning.turn_spread / n.sqrt(),
    };
    let typical = Fit::penalised(sample.clone(), turned)?;
    // A heavy tail's shape has the variance (1 + ξ)² / n. The first penalty has pulled it down,
    // towards levels that are too low, and that is undone here.
    let heavy = first.curve.shape.max(0.0);
    let information = n / (1.0 + heavy).powi(2);
    let penalty_weight = tuning.shape_spread.powi(-2);
    let first_variance = 1.0 / (information + penalty_weight);
    let near_first = Penalty {
        centre: first.curve.shape + drift + heavy * penalty_weight * first_variance,
        spread: first_variance.sqrt(),
    };
    let anchor = match anchor {
        Some(maxima) => Fit::penalised(maxima, near_first)?,
        None => Fit::penalised(sample, Penalty { centre: heavy, spread: tuning.shape_spread })?,
    };
    let curve = Curve::mean(&[
        (first.curve, tuning.peaks_weight),
        (anchor.curve, 1.0),
        (typical.curve, tuning.typical_weight),
    ]);
    let frequent = if first.sample.is_peaks() { first.curve } else { curve };
    let shortest_wait =
        shortest_wait(&first).min(if anchor.sample.is_peaks() { f64::MAX } else { 1.0 });
    Ok(Fitted {
        estimate: Estimate { curve, frequent, shortest_wait },
        first,
        others: vec![anchor, typical],
    })
}

/// A GPD says nothing of levels below its threshold.
fn shortest_wait(fit: &Fit) -> f64 {
    if fit.sample.is_peaks() { 1.0 / fit.curve.rate } else { 0.0 }
}
