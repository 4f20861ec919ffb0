//! The textbook limits of a GEV with covariates: by the profile likelihood, or by the delta method.

use super::fit::{FormFit, derivatives};
use super::peaks::YearTop;
use crate::extremes::levels::curve::stretched;
use crate::numeric::newton::Minimum;
use crate::numeric::optimise::root;

/// For the root of the deviance at a limit.
const TOLERANCE: f64 = 1e-5;
/// The pull of a target, in precisions of the level's estimate.
const PULL: f64 = 4.0;
/// A limit is infinite if targets that rise by half so many times do not reach it.
const MOST_TARGETS: usize = 12;

/// The level for a mean `wait` at the coordinates `at`.
pub(super) fn level<'a>(fit: &'a FormFit, at: &'a [f64], wait: f64) -> impl Fn(&[f64]) -> f64 + 'a {
    move |own: &[f64]| {
        fit.form.move_to(own, at).apply(own[0] + own[1].exp() * stretched(own[2], wait.ln()))
    }
}

/// The values of `read` at which the root of the deviance is `critical`.
///
/// A penalty pulls `read` towards a target. Wherever that leaves it, the other parameters are at their
/// best, so each target gives one point of the profile. No start is ever outside the law's support.
pub(super) fn profile_limits(
    fit: &FormFit,
    years: &[YearTop],
    read: impl Fn(&[f64]) -> f64,
    critical: f64,
) -> [f64; 2] {
    let (estimate, error) = (read(&fit.parameters), fit.standard_error(&read));
    // A profile is far wider on one side, and this scale evens that out.
    let distance = |at: &[f64]| critical * ((read(at) - estimate) / (critical * error)).asinh();
    let plain = |at: &[f64], gradient: &mut [f64]| fit.form.loss(at, years, true, gradient);
    [-1.0, 1.0].map(|side: f64| {
        let mut point = fit.parameters.clone();
        let mut beyond = |target: f64| {
            let pulled = |at: &[f64], gradient: &mut [f64]| {
                let miss = distance(at) - side * target;
                let each = gradient.iter_mut().zip(derivatives(distance, at));
                each.for_each(|(sum, own)| *sum += PULL * miss * own);
                plain(at, gradient) + 0.5 * PULL * miss * miss
            };
            let found = Minimum::of(pulled, point.clone())?;
            point = found.point;
            let loss = plain(&point, &mut vec![0.0; point.len()]);
            Some((2.0 * (loss - fit.loss)).max(0.0).sqrt() - critical)
        };
        let (mut inside, mut target) = ((0.0, -critical), 0.8 * critical);
        for _ in 0..MOST_TARGETS {
            match beyond(target) {
                Some(excess) if excess >= 0.0 => {
                    root(
                        |target| beyond(target).unwrap_or(critical),
                        inside,
                        (target, excess),
                        TOLERANCE,
                    );
                    return read(&point);
                }
                Some(excess) => (inside, target) = ((target, excess), 1.5 * target),
                // The likelihood may have lost its round peak only beyond the limit.
                None => target = target.midpoint(inside.0),
            }
        }
        side * f64::INFINITY
    })
}
