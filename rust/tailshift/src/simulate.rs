//! The processes of the papers' simulation studies, each in its stationary law.

use rand_distr::{Distribution, Exp1, StandardNormal, StudentT};

use crate::error::{require, require_between, require_probability};
use crate::limits::MAX_LENGTH;
use crate::numeric::distributions::{normal_cdf, student_critical};
use crate::numeric::rng::{Stream, stream};
use crate::{Error, Result};

/// An AR(1) series with coefficient `phi` and t innovations with `df` degrees of freedom (normal
/// ones for infinity). As in Dehling, Fried and Wendler, the innovations are scaled to have 84.13%
/// of their mass below 1, like the standard normal.
pub fn ar1(n: usize, phi: f64, df: f64, seed: u64) -> Result<Vec<f64>> {
    require(phi.abs() <= 0.999_99, "phi", phi, "it must lie between -0.99999 and 0.99999")?;
    let too_few =
        || Error::option("df", df, "it must be at least 0.5, or infinite for normal noise");
    let law = match df {
        f64::INFINITY => None,
        0.5.. => Some(StudentT::new(df).map_err(|_| too_few())?),
        _ => return Err(too_few()),
    };
    let scale = student_critical(2.0 * normal_cdf(1.0) - 1.0, df);
    let mut rng = start(n, seed)?;
    let mut innovation = || match law {
        Some(law) => law.sample(&mut rng) / scale,
        None => StandardNormal.sample(&mut rng),
    };
    // After this many steps the start has faded to 1e-9 of its size.
    let burn_in = (-21.0 / phi.abs().ln()).ceil() as usize;
    let states = std::iter::successors(Some(innovation()), |last| Some(phi * last + innovation()));
    Ok(states.skip(burn_in).take(n).collect())
}

/// Model A of Prata Gomes, Neves and Mexia: X(t) = max((1 - θ) X(t - 1), Y(t)) with unit Fréchet
/// Y. Its extremal index is `theta`.
pub fn model_a(n: usize, theta: f64, seed: u64) -> Result<Vec<f64>> {
    require((1e-9..=1.0).contains(&theta), "theta", theta, "it must lie between 1e-9 and 1")?;
    let mut rng = start(n, seed)?;
    let mut frechet = || 1.0 / exponential(&mut rng);
    let first = frechet() / theta;
    let states =
        std::iter::successors(Some(first), |last| Some(frechet().max((1.0 - theta) * last)));
    Ok(states.take(n).collect())
}

/// Model B: X(t) = β max(X(t - 1), Y(t)) with Fréchet Y of shape `alpha`, and β such that the
/// extremal index 1 - β^α is `theta`.
pub fn model_b(n: usize, theta: f64, alpha: f64, seed: u64) -> Result<Vec<f64>> {
    require_probability("theta", theta)?;
    require((0.1..=100.0).contains(&alpha), "alpha", alpha, "it must lie between 0.1 and 100")?;
    // (X / β)^α follows model A.
    let powers = model_a(n, theta, seed)?;
    Ok(powers.into_iter().map(|power| ((1.0 - theta) * power).powf(1.0 / alpha)).collect())
}

/// Model C: X(t) = max(Y(t - 1), Y(t)) with unit exponential Y. Its extremal index is 1/2.
pub fn model_c(n: usize, seed: u64) -> Result<Vec<f64>> {
    let mut rng = start(n, seed)?;
    let draws: Vec<f64> = (0..=n).map(|_| exponential(&mut rng)).collect();
    Ok(draws.windows(2).map(|pair| pair[0].max(pair[1])).collect())
}

fn start(n: usize, seed: u64) -> Result<Stream> {
    require_between("n", n, 0, MAX_LENGTH).map(|()| stream(seed, 0))
}

fn exponential(rng: &mut Stream) -> f64 {
    Exp1.sample(rng)
}
