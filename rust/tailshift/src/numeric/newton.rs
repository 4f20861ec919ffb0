//! The minimum of a smooth function of a few numbers that are all of about unit size.

use super::banded::Banded;
use super::summary::dot;

/// That of the differences of gradients which give the curvature.
const STEP: f64 = 1e-6;
/// The search ends when a step would gain less than half of this.
const TOLERANCE: f64 = 1e-10;
/// It also may below this, where rounding errors leave no step that gains.
const NEARLY: f64 = 1e-5;
const MOST_STEPS: usize = 100;
const MOST_HALVINGS: i32 = 40;

pub(crate) struct Minimum {
    pub point: Vec<f64>,
    pub value: f64,
    /// The Cholesky factor of the curvature.
    factor: Banded,
}

impl Minimum {
    /// `f` gives its value and fills in its gradient, or is infinite outside its domain, which must
    /// hold `start`. None unless a round minimum lies downhill from there.
    pub(crate) fn of(f: impl Fn(&[f64], &mut [f64]) -> f64, start: Vec<f64>) -> Option<Self> {
        let at = |point: Vec<f64>| {
            let mut gradient = vec![0.0; point.len()];
            let value = f(&point, &mut gradient);
            (value.is_finite() && gradient.iter().all(|own| own.is_finite()))
                .then_some((point, value, gradient))
        };
        let (mut point, mut value, mut gradient) = at(start)?;
        for _ in 0..MOST_STEPS {
            let change = |which: usize, step: f64| {
                let mut moved = point.clone();
                moved[which] += step;
                let there = at(moved)?.2;
                Some(
                    there
                        .iter()
                        .zip(&gradient)
                        .map(|(there, here)| (there - here) / step)
                        .collect(),
                )
            };
            let curvature: Option<Vec<Vec<f64>>> = (0..point.len())
                .map(|which| change(which, STEP).or_else(|| change(which, -STEP)))
                .collect();
            let (factor, is_round) = convex_factor(&curvature?)?;
            let step = solve(&factor, gradient.clone());
            let gain = dot(&step, &gradient);
            let shortened = |halvings: i32| {
                let share = 0.5_f64.powi(halvings);
                at(point.iter().zip(&step).map(|(own, step)| own - share * step).collect())
            };
            let tried = (0..MOST_HALVINGS).filter(|_| gain > TOLERANCE);
            match tried.filter_map(shortened).find(|next| next.1 < value) {
                Some(next) => (point, value, gradient) = next,
                None => {
                    return (is_round && gain < NEARLY).then_some(Self { point, value, factor });
                }
            }
        }
        None
    }

    /// The inverse of the curvature, times `vector`.
    pub(crate) fn solve(&self, vector: Vec<f64>) -> Vec<f64> {
        solve(&self.factor, vector)
    }
}

fn solve(factor: &Banded, mut vector: Vec<f64>) -> Vec<f64> {
    factor.forward(&mut vector);
    factor.backward(&mut vector);
    vector
}

/// The factor of the `curvature` with its diagonal raised until it is positive definite (Marquardt
/// 1963), and whether it was so already.
fn convex_factor(curvature: &[Vec<f64>]) -> Option<(Banded, bool)> {
    let size = curvature.len();
    let dampings = std::iter::once(0.0).chain((-3..9).map(|power| 10_f64.powi(power)));
    let damped = |damping: f64| {
        let mut matrix = Banded::zeros(size, size);
        for (row, own) in curvature.iter().enumerate() {
            (0..=row).for_each(|column| {
                matrix.add(row, column, own[column].midpoint(curvature[column][row]))
            });
            matrix.add(row, row, damping * own[row].abs().max(1.0));
        }
        (matrix.factor(), damping == 0.0)
    };
    dampings.map(damped).find(|(factor, _)| factor.undetermined().is_none())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_curved_valley_is_followed_and_a_slope_has_no_minimum() {
        let rosenbrock = |at: &[f64], gradient: &mut [f64]| {
            let (along, across) = (at[0] - 1.0, at[1] - at[0] * at[0]);
            gradient.copy_from_slice(&[2.0 * along - 400.0 * at[0] * across, 200.0 * across]);
            along * along + 100.0 * across * across
        };
        let found = Minimum::of(rosenbrock, vec![-1.2, 3.0]).unwrap();
        assert!(found.point.iter().all(|own| (own - 1.0).abs() < 1e-4));
        // The curvature there is [[802, -400], [-400, 200]].
        assert!(found.solve(vec![402.0, -200.0]).iter().all(|own| (own - 1.0).abs() < 1e-2));
        let slope = |at: &[f64], gradient: &mut [f64]| {
            gradient[0] = 1.0;
            if at[0] > 0.0 { at[0] } else { f64::INFINITY }
        };
        assert!(Minimum::of(slope, vec![1.0]).is_none());
    }
}
