//! The statistic of a call: built in, or a Python function that the calling thread runs.

use std::sync::Arc;

use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use tailshift::resample::{Builtin, Data, KolmogorovSmirnov, Resamples, Statistic};

use crate::OrRaise;
use crate::batch::{Series, owned};
use crate::job::{Caller, Job};

/// The fields of `tailshift.statistics.Statistic`.
#[derive(FromPyObject)]
pub(crate) struct Specification {
    name: String,
    parameter: Option<f64>,
    function: Option<Py<PyAny>>,
    two_samples: bool,
}

/// Takes the columns and the sizes of the resamples in them, and returns an array.
#[derive(Clone)]
struct Function {
    function: Arc<Py<PyAny>>,
    caller: Caller,
}

impl Function {
    fn call(&self, columns: Vec<Vec<f64>>, sizes: Vec<usize>) -> tailshift::Result<Vec<f64>> {
        let function = Arc::clone(&self.function);
        self.caller.ask(move |py| {
            let columns: Vec<_> =
                columns.into_iter().map(|column| column.into_pyarray(py)).collect();
            let values = function.bind(py).call1((columns, sizes.into_pyarray(py)))?;
            Ok(owned(&values.extract::<PyReadonlyArray1<'_, f64>>()?))
        })
    }
}

/// A Python function of the resampled values or, with `of_means`, of their means.
struct Callback {
    function: Function,
    of_means: bool,
}

impl Statistic for Callback {
    fn evaluate(&self, _: &[&[f64]]) -> f64 {
        unreachable!("the engine evaluates in batches")
    }

    fn evaluate_many(
        &self,
        columns: &[&[f64]],
        resamples: &Resamples,
    ) -> tailshift::Result<Vec<f64>> {
        if self.of_means {
            return self
                .function
                .call(columns.iter().map(|column| resamples.means(column)).collect(), Vec::new());
        }
        let sizes = resamples.iter().map(<[u32]>::len).collect();
        self.function.call(columns.iter().map(|column| resamples.gather(column)).collect(), sizes)
    }
}

pub(crate) struct Chosen {
    statistic: Box<dyn Statistic + Send>,
    /// A distribution function that is applied to the data first.
    transform: Option<Function>,
    two_samples: bool,
}

impl Specification {
    pub(crate) fn choose(self, job: &mut Job) -> PyResult<Chosen> {
        let function = self
            .function
            .map(|function| Function { function: Arc::new(function), caller: job.caller() });
        let mut transform = None;
        let statistic: Box<dyn Statistic + Send> = match (self.name.as_str(), function) {
            ("kolmogorov_smirnov", None) => Box::new(KolmogorovSmirnov::NORMAL),
            ("kolmogorov_smirnov", cdf) => {
                transform = cdf;
                Box::new(KolmogorovSmirnov(|probability| probability))
            }
            (name, Some(function)) => Box::new(Callback { function, of_means: name == "of_means" }),
            (name, None) => Box::new(builtin(name, self.parameter.unwrap_or(f64::NAN)).or_raise()?),
        };
        Ok(Chosen { statistic, transform, two_samples: self.two_samples })
    }
}

fn builtin(name: &str, parameter: f64) -> tailshift::Result<Builtin> {
    let builtin = match name {
        "mean" => Builtin::Mean,
        "median" => Builtin::Median,
        "quantile" => Builtin::Quantile(parameter),
        "variance" => Builtin::Variance,
        "std" => Builtin::StandardDeviation,
        "min" => Builtin::Min,
        "max" => Builtin::Max,
        "trimmed_mean" => Builtin::TrimmedMean(parameter),
        "hodges_lehmann" => Builtin::HodgesLehmann,
        "autocorrelation" => Builtin::Autocorrelation(parameter as usize),
        "signed_rank" => Builtin::SignedRank,
        "correlation" => Builtin::Correlation,
        "slope" => Builtin::Slope,
        "ratio" => Builtin::Ratio,
        "association" => Builtin::Association,
        "chi_square" => Builtin::ChiSquare,
        _ => {
            return Err(tailshift::Error::option(
                "statistic",
                format!("'{name}'"),
                "it is not built in",
            ));
        }
    };
    builtin.validate().map(|()| builtin)
}

impl Chosen {
    /// Runs `analyse` on the data of `series` with the statistic.
    pub(crate) fn apply<T>(
        &self,
        series: &Series<'_>,
        analyse: impl for<'a> FnOnce(Data<'a>, &'a dyn Statistic) -> tailshift::Result<T>,
    ) -> tailshift::Result<T> {
        let transformed = self
            .transform
            .as_ref()
            .map(|cdf| cdf.call(vec![series.values().to_vec()], Vec::new()))
            .transpose()?;
        let mut columns = series.columns();
        if let Some(probabilities) = &transformed {
            columns[0] = probabilities;
        }
        let data = match columns[..] {
            [first, second] if self.two_samples => Data::TwoSamples(first, second),
            _ if self.two_samples => {
                let given = format!("{} column(s)", columns.len());
                return Err(tailshift::Error::option(
                    "column",
                    given,
                    "a difference takes two samples",
                ));
            }
            _ => Data::Columns(columns),
        };
        analyse(data, self.statistic.as_ref())
    }
}
