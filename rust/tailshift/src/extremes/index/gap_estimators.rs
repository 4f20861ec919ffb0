//! Estimators that are plain functions of the gaps T between exceedances, with intervals from a
//! block bootstrap of those gaps.

use super::estimate::Estimate;
use super::options::ExtremalOptions;
use crate::extremes::record::Exceedances;
use crate::numeric::distributions::student_critical;
use crate::numeric::ranks::sorted;
use crate::numeric::summary::{mean, prefix_sums, sum_by};
use crate::resample::{BootstrapOptions, Interval, Scheme, bootstrap};
use crate::{Error, NoteKind, Result};

/// Runs: the number of clusters over that of exceedances, where a gap above `run_length`, or the
/// end of a piece, ends a cluster.
pub(super) fn runs(
    exceedances: &Exceedances<'_>,
    run_length: usize,
    options: &ExtremalOptions,
) -> Result<Estimate> {
    let count = exceedances.len() as f64;
    let estimator =
        |gaps: &[f64]| 1.0 - sum_by(gaps, |gap| f64::from(gap <= run_length as f64)) / count;
    Ok(Estimate { run_length: Some(run_length), ..with_interval(exceedances, estimator, options)? })
}

/// Up-crossings: the runs estimator with run length 1, less the clusters that begin a piece.
pub(super) fn upcrossings(
    exceedances: &Exceedances<'_>,
    options: &ExtremalOptions,
) -> Result<Estimate> {
    let unseen = exceedances
        .by_piece()
        .filter(|(piece, places)| places.first() == Some(&piece.start))
        .count();
    let count = exceedances.len() as f64;
    let estimator =
        |gaps: &[f64]| (count - unseen as f64 - sum_by(gaps, |gap| f64::from(gap == 1.0))) / count;
    with_interval(exceedances, estimator, options)
}

/// Ferro and Segers' moment estimator, not yet capped at 1.
pub(crate) fn intervals_theta(gaps: &[f64]) -> f64 {
    let count = gaps.len() as f64;
    if gaps.iter().all(|&gap| gap <= 2.0) {
        2.0 * sum_by(gaps, |gap| gap).powi(2) / (count * sum_by(gaps, |gap| gap * gap))
    } else {
        2.0 * sum_by(gaps, |gap| gap - 1.0).powi(2)
            / (count * sum_by(gaps, |gap| (gap - 1.0) * (gap - 2.0)))
    }
}

pub(super) fn intervals(
    exceedances: &Exceedances<'_>,
    options: &ExtremalOptions,
) -> Result<Estimate> {
    Ok(warned_of_short_pieces(exceedances, with_interval(exceedances, intervals_theta, options)?))
}

/// Süveges' iterated weighted least squares. The long gaps, between clusters, lie on a line in the
/// exponential quantile plot, and θ is where that line meets zero.
pub(super) fn iwls(exceedances: &Exceedances<'_>, options: &ExtremalOptions) -> Result<Estimate> {
    let count = exceedances.gaps().len();
    let quantiles: Vec<f64> =
        (1..=count).map(|rank| -(rank as f64 / (count + 1) as f64).ln()).collect();
    let tails = prefix_sums((1..=count + 1).rev().map(|rank| (rank as f64).powi(-2)));
    let weights: Vec<f64> = (0..count).map(|place| 1.0 / tails[count + 1 - place]).collect();
    let weighted = |term: &dyn Fn(usize) -> f64| {
        prefix_sums((0..count).map(|place| weights[place] * term(place)))
    };
    let (w, wz, wzz) =
        (weighted(&|_| 1.0), weighted(&|i| quantiles[i]), weighted(&|i| quantiles[i].powi(2)));
    // Scaling the gaps by q, as Süveges (2007) does, changes neither the fit's zero nor θ.
    let estimator = |gaps: &[f64]| {
        let ascending = sorted(gaps);
        let gap = |place: usize| ascending[count - 1 - place] - 1.0;
        let (wy, wzy) = (weighted(&gap), weighted(&|i| quantiles[i] * gap(i)));
        let (mut used, mut theta) = (count, f64::NAN);
        for _ in 0..99 {
            let slope = (w[used] * wzy[used] - wz[used] * wy[used])
                / (w[used] * wzz[used] - wz[used].powi(2));
            if used < 2 || gap(0) == gap(used - 1) {
                return f64::NAN;
            }
            theta = ((wy[used] - slope * wz[used]) / w[used] / slope).exp();
            if std::mem::replace(&mut used, (theta.min(1.0) * count as f64) as usize) == used {
                break;
            }
        }
        theta
    };
    Ok(warned_of_short_pieces(exceedances, with_interval(exceedances, estimator, options)?))
}

/// `estimator` may pass 1, so that its spread shows even where the estimate is capped.
fn with_interval(
    exceedances: &Exceedances<'_>,
    estimator: impl Fn(&[f64]) -> f64 + Sync,
    options: &ExtremalOptions,
) -> Result<Estimate> {
    let gaps = exceedances.gaps();
    let theta = if gaps.len() < 2 { f64::NAN } else { estimator(&gaps) };
    if !theta.is_finite() {
        return Err(Error::Unsuitable(format!(
            "the {} gap(s) between exceedances are too few or too alike for method={}; choose a less extreme threshold or another method",
            gaps.len(),
            options.method
        )));
    }
    let length = (gaps.len() as f64).cbrt().floor();
    let resampling = BootstrapOptions::default()
        .scheme(Scheme::Circular)
        .block_length(length)
        .interval(Interval::Normal);
    let resampling =
        resampling.n_resamples(499).seed(options.seed).monitor(options.monitor.quiet());
    let spread =
        match bootstrap(&gaps, &|gaps: &[f64]| estimator(gaps).clamp(0.0, 2.0), &resampling) {
            // Undefined on most resamples: nothing is known of the error.
            Err(Error::Unsuitable(_)) => 0.5,
            resampled => resampled?.standard_error,
        };
    // No estimate is finer than one cluster more or less.
    let standard_error = spread.max(1.0 / exceedances.len() as f64);
    let reach =
        student_critical(options.confidence_level, gaps.len() as f64 / length) * standard_error;
    let theta = theta.min(1.0);
    let estimate = Estimate::new(theta, standard_error, [theta - reach, theta + reach]);
    Ok(estimate.allowing_for_unseen(exceedances.len(), options.confidence_level))
}

fn warned_of_short_pieces(exceedances: &Exceedances<'_>, mut estimate: Estimate) -> Estimate {
    let longer: Vec<f64> = exceedances.gaps().into_iter().filter(|&gap| gap > 1.0).collect();
    let pieces = exceedances.series.pieces.len();
    if pieces > 1 && (exceedances.series.n as f64) < 10.0 * mean(&longer) * pieces as f64 {
        estimate.notes.push(NoteKind::Gaps.warning(
            "Missing values cut off many of the long gaps that this method relies on, which biases it. \
             method='auto' and 'k_gaps' allow for that.",
        ));
    }
    estimate
}
