//! Bindings of `tailshift::simulate`.

use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use tailshift::simulate;

use crate::job::Job;

type Simulated<'py> = PyResult<Bound<'py, PyArray1<f64>>>;

fn run(
    py: Python<'_>,
    draw: impl FnOnce() -> tailshift::Result<Vec<f64>> + Send + 'static,
) -> Simulated<'_> {
    Ok(Job::new().run(py, None, |_| draw())?.into_pyarray(py))
}

#[pyfunction]
pub(crate) fn ar1(py: Python<'_>, n: usize, phi: f64, df: f64, seed: u64) -> Simulated<'_> {
    run(py, move || simulate::ar1(n, phi, df, seed))
}

#[pyfunction]
pub(crate) fn model_a(py: Python<'_>, n: usize, theta: f64, seed: u64) -> Simulated<'_> {
    run(py, move || simulate::model_a(n, theta, seed))
}

#[pyfunction]
pub(crate) fn model_b(
    py: Python<'_>,
    n: usize,
    theta: f64,
    alpha: f64,
    seed: u64,
) -> Simulated<'_> {
    run(py, move || simulate::model_b(n, theta, alpha, seed))
}

#[pyfunction]
pub(crate) fn model_c(py: Python<'_>, n: usize, seed: u64) -> Simulated<'_> {
    run(py, move || simulate::model_c(n, seed))
}
