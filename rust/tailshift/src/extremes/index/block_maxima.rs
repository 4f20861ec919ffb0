//! The estimators of Northrop (2015) and of Berghaus and Bücher (2018), from maxima over blocks of b values.
//!
//! With F the share of values at or below a block's maximum, Z = -b log F (Northrop) or b (1 - F)
//! is nearly exponential with mean 1/θ. The variance and the bias come from
//! [leaving blocks out](super::leave_one_out).

use std::collections::VecDeque;

use super::estimate::Estimate;
use super::leave_one_out::{Tops, Transform};
use super::options::{ExtremalMethod, ExtremalOptions};
use crate::error::require;
use crate::extremes::record::Prepared;
use crate::numeric::distributions::normal_critical;
use crate::numeric::summary::{is_constant, mean};
use crate::resample::in_parallel;
use crate::{Error, NoteKind, Result};

/// What the overlap of sliding blocks saves in variance, times θ².
const SLIDING_GAIN: f64 = 3.0 - 4.0 * std::f64::consts::LN_2;

pub(super) fn estimate(series: &Prepared, options: &ExtremalOptions) -> Result<Estimate> {
    let all = series.present();
    let length = options.block_length.unwrap_or((all.len() as f64).sqrt().round() as usize);
    let blocks = all.len() / length;
    require(
        blocks >= 3,
        "block_length",
        length,
        format!("three blocks must fit into the {} values", all.len()),
    )?;
    let slides = options.sliding.unwrap_or(true);
    let x = if slides { &all[..] } else { &all[all.len() - blocks * length..] };
    let transform =
        Transform { length, is_logarithmic: options.method == ExtremalMethod::Northrop };
    let maxima: Vec<f64> =
        sliding_maxima(x, length).step_by(if slides { 1 } else { length }).collect();
    if is_constant(&maxima) {
        return Err(Error::Unsuitable(format!(
            "every block of {length} has the same maximum: the series is constant, or capped, or the blocks are too long"
        )));
    }
    let tops = Tops::new(x, maxima.iter().copied().fold(f64::INFINITY, f64::min));
    let scores = maxima
        .chunk_by(|a, b| a == b)
        .map(|run| run.len() as f64 * transform.score(x.len() - tops.count_above(run[0]), x.len()));
    let raw = maxima.len() as f64 / scores.sum::<f64>();

    let stretches = x.len() - blocks * length + 1;
    let variances = in_parallel(stretches, tops.len(), &options.monitor, |starts| {
        Ok(tops.variances(starts, blocks, transform))
    })?;
    let disjoint = mean(&variances.concat());
    let variance = disjoint - if slides { SLIDING_GAIN / (raw * raw) } else { 0.0 };
    let count = blocks as f64;
    let theta = (raw - raw / count - raw.powi(3) * variance.max(0.0) / count).clamp(0.0, 1.0);
    // Disjoint blocks are never more precise, and an exponential's variance is the last resort.
    let usable =
        [variance, disjoint].into_iter().find(|&variance| variance > 0.0).unwrap_or(raw.powi(-2));
    let standard_error = raw * raw * (usable / count).sqrt();
    let reach = normal_critical(options.confidence_level) * standard_error;
    let mut estimate = Estimate::new(theta, standard_error, [theta - reach, theta + reach]);
    (estimate.block_length, estimate.unadjusted) = (Some(length), Some(raw));
    if variance <= 0.0 {
        estimate.notes.push(
            NoteKind::Fallback
                .info("The variance estimate is not positive, so a more cautious one was used."),
        );
    }
    if series.pieces.len() > 1 {
        estimate
            .notes
            .push(NoteKind::Gaps.info("Blocks were formed across the missing values and gaps."));
    }
    if tops.is_heavily_tied(blocks) {
        estimate.notes.push(NoteKind::Ties.warning("The highest values are heavily tied, which biases this method upwards. Use method='auto'."));
    }
    Ok(estimate)
}

fn sliding_maxima(x: &[f64], length: usize) -> impl Iterator<Item = f64> {
    // The places of the values that no later one in the window reaches.
    let mut leaders: VecDeque<usize> = VecDeque::new();
    let maxima = x.iter().enumerate().map(move |(place, &value)| {
        while leaders.back().is_some_and(|&last| x[last] <= value) {
            leaders.pop_back();
        }
        leaders.push_back(place);
        if leaders[0] + length <= place {
            leaders.pop_front();
        }
        x[leaders[0]]
    });
    maxima.skip(length - 1)
}
