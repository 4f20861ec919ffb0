//! Seeded inputs for the unit tests.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand_distr::{Distribution, StandardNormal};

use crate::numeric::rng::stream;

pub(crate) fn seeded(cases: u32) -> ProptestConfig {
    let config = ProptestConfig::with_cases(cases);
    ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..config }
}

pub(crate) fn noise(n: usize, seed: u64) -> Vec<f64> {
    StandardNormal.sample_iter(stream(seed, 0)).take(n).collect()
}

/// Series with ties, constant stretches, shifts, trends, order and outliers, at any scale.
pub(crate) fn awkward_series(lengths: std::ops::Range<usize>) -> impl Strategy<Value = Vec<f64>> {
    let scales = proptest::sample::select(vec![1e-300, 1e-9, 1.0, 0.1, 1e9, 1e300]);
    (lengths, 0..12, any::<u64>(), scales).prop_map(|(n, shape, seed, scale)| {
        let mut x = noise(n, seed);
        let split = seed as usize % n;
        for (i, value) in x.iter_mut().enumerate() {
            let time = i as f64 / n as f64;
            *value = match shape {
                0 => value.round(),
                1 => f64::from(*value > 0.5),
                2 if i < split => 1.0,
                3 if i >= split => *value + 8.0,
                4 => *value + 20.0 * time,
                5 => time * time,
                6 if value.abs() > 1.8 => *value * 1e5,
                7 => (10.0 * (*value + time)).round() / 10.0,
                8 => f64::from(i >= split),
                9 => (i % 3) as f64,
                _ => *value,
            } * scale;
        }
        if shape == 10 {
            x.sort_by(|a, b| b.total_cmp(a));
        }
        x
    })
}
