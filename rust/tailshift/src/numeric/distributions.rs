//! The probability laws that tests and intervals refer to.

use std::f64::consts::{PI, SQRT_2};

use statrs::distribution::{ContinuousCDF, StudentsT};
use statrs::function::beta::beta_reg;
use statrs::function::erf::{erfc, erfc_inv};
use statrs::function::gamma::gamma_ur;

use crate::Alternative;

/// P(Z ≤ z) for a standard normal Z.
pub(crate) fn normal_cdf(z: f64) -> f64 {
    0.5 * erfc(-z / SQRT_2)
}

pub(crate) fn normal_quantile(p: f64) -> f64 {
    -SQRT_2 * erfc_inv(2.0 * p)
}

/// The z for which P(|Z| ≤ z) = `level`.
pub(crate) fn normal_critical(level: f64) -> f64 {
    SQRT_2 * erfc_inv(1.0 - level)
}

/// The t for which P(|T| ≤ t) = `level`, with `df` degrees of freedom.
pub(crate) fn student_critical(level: f64, df: f64) -> f64 {
    // Beyond 1e4 degrees of freedom the two laws agree to four digits.
    match StudentsT::new(0.0, 1.0, df) {
        Ok(law) if df < 1e4 => -law.inverse_cdf((0.5 - 0.5 * level).max(1e-12)),
        _ => normal_critical(level),
    }
}

/// P(|T| > |`t`|), with `df` degrees of freedom.
pub(crate) fn student_tails(t: f64, df: f64) -> f64 {
    if df == f64::INFINITY {
        return 2.0 * normal_cdf(-t.abs());
    }
    StudentsT::new(0.0, 1.0, df).map_or(1.0, |law| 2.0 * law.cdf(-t.abs()))
}

/// How many times as far out as the normal `p`-quantile Student's lies.
pub(crate) fn widening(p: f64, df: f64) -> f64 {
    // The ratio is level near the median, where both are 0.
    let level = (2.0 * p - 1.0).abs().clamp(0.01, 1.0 - 1e-12);
    student_critical(level, df) / normal_critical(level)
}

/// P(F > `value`), with `count` and `df` degrees of freedom. For an infinite `df`, that is the law of
/// a χ² over its `count`.
pub(crate) fn fisher_tail(value: f64, count: usize, df: f64) -> f64 {
    let count = count as f64;
    match value {
        f64::INFINITY => 0.0,
        _ if df.is_finite() && value > 0.0 => {
            beta_reg(0.5 * df, 0.5 * count, df / (df + count * value))
        }
        _ if value > 0.0 => gamma_ur(0.5 * count, 0.5 * count * value),
        _ => 1.0,
    }
}

/// P(χ² > `value`) with one degree of freedom.
pub(crate) fn chi_square_tail(value: f64) -> f64 {
    erfc((0.5 * value.max(0.0)).sqrt())
}

/// The chance that a Brownian bridge passes `height`, in the direction looked for.
pub(crate) fn bridge_tail(height: f64, alternative: Alternative) -> f64 {
    if height <= 0.0 {
        1.0
    } else if alternative != Alternative::TwoSided {
        (-2.0 * height * height).exp()
    } else if height < 1.0 {
        // Kolmogorov's law has two series; each converges within five terms on its side of 1.
        let term = |odd: f64| (-(odd * PI / height).powi(2) / 8.0).exp() / height;
        1.0 - (2.0 * PI).sqrt() * [1.0, 3.0, 5.0, 7.0].map(term).iter().sum::<f64>()
    } else {
        let term = |k: i32| (-1.0_f64).powi(k - 1) * (-2.0 * (f64::from(k) * height).powi(2)).exp();
        2.0 * (1..=5).map(term).sum::<f64>()
    }
}

/// The height whose [`bridge_tail`] is `p`.
pub(crate) fn bridge_critical(p: f64, alternative: Alternative) -> f64 {
    bisect(0.0, 40.0, |height| bridge_tail(height, alternative) <= p)
}

/// The point of `low..high` at which `is_past` turns true, by bisection.
pub(crate) fn bisect(mut low: f64, mut high: f64, is_past: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..60 {
        let middle = low.midpoint(high);
        if is_past(middle) { high = middle } else { low = middle }
    }
    low.midpoint(high)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_equal_scipy() {
        let two_sided = |height| bridge_tail(height, Alternative::TwoSided);
        for (ours, scipy) in [
            (two_sided(0.5), 0.963_945_243_664_875_1),
            (two_sided(1.0), 0.269_999_671_677_354_56),
            (two_sided(10.0), 2.767_793_053_473_475e-87),
            (normal_critical(0.95), 1.959_963_984_540_054),
            (student_critical(0.95, 29.0), 2.045_229_642_132_703),
            (chi_square_tail(3.841_458_820_694_124), 0.05),
            (fisher_tail(4.102_821_015_130_401, 2, 10.0), 0.05),
            (fisher_tail(2.995_732_273_553_991, 2, f64::INFINITY), 0.05),
            (normal_cdf(normal_quantile(0.01)), 0.01),
        ] {
            assert!((ours / scipy - 1.0).abs() < 1e-9, "{ours} against {scipy}");
        }
    }
}
