//! Numerical tools that know nothing of the analyses.

pub(crate) mod autoregression;
pub(crate) mod banded;
pub(crate) mod dependence;
pub(crate) mod distributions;
pub(crate) mod estimate;
pub(crate) mod hardware;
pub(crate) mod newton;
pub(crate) mod optimise;
pub(crate) mod pack;
pub(crate) mod pairs;
pub(crate) mod rank_test;
pub(crate) mod ranks;
pub(crate) mod rng;
pub(crate) mod selection;
pub(crate) mod summary;
