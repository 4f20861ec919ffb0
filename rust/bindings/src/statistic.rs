//! The statistic of a call: built in, or a Python function that the calling thread runs.

use std::sync::Arc;

use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use tailshift::resample::{
    Builtin, Data, Difference, KolmogorovSmirnov, Resamples, Statistic, Statistics,
};

use crate::batch::Series;
use crate::convert::{OrRaise, owned};
use crate::grouping::Grouping;
use crate::job::{Caller, Job};

/// The fields of `tailshift.statistics.Statistic`.
#[derive(FromPyObject)]
pub(crate) struct Specification {
    name: String,
    parameter: Option<f64>,
    function: Option<Py<PyAny>>,
    two_samples: bool,
}

/// Takes the columns and the sizes of the resamples in them, for all or for each, and returns an array.
#[derive(Clone)]
struct Function {
    function: Arc<Py<PyAny>>,
    caller: Caller,
}

impl Function {
    fn new(function: Py<PyAny>, job: &mut Job) -> Self {
        Self { function: Arc::new(function), caller: job.caller() }
    }

    fn call(&self, columns: Vec<Vec<f64>>, sizes: Vec<Vec<usize>>) -> tailshift::Result<Vec<f64>> {
        let function = Arc::clone(&self.function);
        self.caller.ask(move |py| {
            let columns: Vec<_> =
                columns.into_iter().map(|column| column.into_pyarray(py)).collect();
            let sizes: Vec<_> = sizes.into_iter().map(|sizes| sizes.into_pyarray(py)).collect();
            let values = function.bind(py).call1((columns, sizes))?;
            Ok(owned(&values.extract::<PyReadonlyArray1<'_, f64>>()?))
        })
    }
}

/// A Python function of the resampled values or, with `of_means`, of their means.
struct Callback {
    function: Function,
    of_means: bool,
}

impl Callback {
    /// For each column, its values and its rows in each resample.
    fn call<'a>(
        &self,
        parts: impl Iterator<Item = (&'a [f64], &'a Resamples)>,
        samples: &[Resamples],
    ) -> tailshift::Result<Vec<f64>> {
        if self.of_means {
            return self
                .function
                .call(parts.map(|(values, rows)| rows.means(values)).collect(), Vec::new());
        }
        let sizes = samples.iter().map(|rows| rows.iter().map(<[u32]>::len).collect());
        self.function
            .call(parts.map(|(values, rows)| rows.gather(values)).collect(), sizes.collect())
    }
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
        self.call(
            columns.iter().map(|&column| (column, resamples)),
            std::slice::from_ref(resamples),
        )
    }

    fn evaluate_apart(&self, values: &[f64], samples: &[Resamples]) -> tailshift::Result<Vec<f64>> {
        self.call(samples.iter().map(|rows| (values, rows)), samples)
    }
}

/// The function gives several values for each resample, and has learnt their names by then.
impl Statistics for Callback {
    fn values(&self, _: &[&[f64]]) -> Vec<f64> {
        unreachable!("the engine evaluates in batches")
    }

    fn values_of_many(
        &self,
        columns: &[&[f64]],
        resamples: &Resamples,
    ) -> tailshift::Result<Vec<f64>> {
        self.evaluate_many(columns, resamples)
    }

    fn values_apart(&self, values: &[f64], samples: &[Resamples]) -> tailshift::Result<Vec<f64>> {
        self.evaluate_apart(values, samples)
    }

    fn names(&self) -> tailshift::Result<Option<Vec<String>>> {
        let function = Arc::clone(&self.function.function);
        self.function.caller.ask(move |py| function.bind(py).getattr("names")?.extract())
    }
}

struct Named<'a>(Vec<&'a dyn Statistic>, &'a [String]);

impl Statistics for Named<'_> {
    fn values(&self, columns: &[&[f64]]) -> Vec<f64> {
        self.0.values(columns)
    }

    fn parts(&self) -> Option<Vec<&dyn Statistic>> {
        self.0.parts()
    }

    fn names(&self) -> tailshift::Result<Option<Vec<String>>> {
        Ok(Some(self.1.to_vec()))
    }
}

/// The statistics of a call that has several.
pub(crate) struct Several {
    listed: Vec<Chosen>,
    names: Vec<String>,
    /// In the place of a list.
    function: Option<Callback>,
}

impl Several {
    /// Without `names`, the one specification is a function with several values.
    pub(crate) fn choose(
        specifications: Vec<Specification>,
        names: Option<Vec<String>>,
        job: &mut Job,
    ) -> PyResult<Self> {
        let Some(names) = names else {
            let function = specifications.into_iter().find_map(|only| only.function);
            let function = function.map(|function| Callback {
                function: Function::new(function, job),
                of_means: false,
            });
            return Ok(Self { listed: Vec::new(), names: Vec::new(), function });
        };
        let listed =
            specifications.into_iter().map(|each| each.choose(job)).collect::<PyResult<_>>()?;
        Ok(Self { listed, names, function: None })
    }

    pub(crate) fn apply<T>(&self, analyse: impl FnOnce(&dyn Statistics) -> T) -> T {
        if let Some(function) = &self.function {
            return analyse(function);
        }
        let differences: Vec<_> =
            self.listed.iter().map(|each| Difference(each.statistic.as_ref())).collect();
        let parts = self
            .listed
            .iter()
            .zip(&differences)
            .map(|(each, difference)| if each.two_samples { difference } else { difference.0 });
        analyse(&Named(parts.collect(), &self.names))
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
        let function = self.function.map(|function| Function::new(function, job));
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
        grouping: Option<Grouping>,
        analyse: impl for<'a> FnOnce(Data<'a>, &'a dyn Statistic) -> tailshift::Result<T>,
    ) -> tailshift::Result<T> {
        let grouping =
            grouping.unwrap_or(Grouping { paired: !self.two_samples, label_columns: [0; 2] });
        let mut table = grouping.table(series)?;
        if let Some(cdf) = &self.transform {
            for column in &mut table.columns {
                *column = cdf.call(vec![column.to_vec()], Vec::new())?.into();
            }
        }
        let statistic: &dyn Statistic = self.statistic.as_ref();
        match (table.data(), &table.columns[..]) {
            (data, _) if !self.two_samples => analyse(data, statistic),
            (Data::Independent(_), [first, second]) => {
                analyse(Data::TwoSamples(first, second), statistic)
            }
            (data, [_, _]) => analyse(data, &Difference(statistic)),
            (_, columns) => {
                let given = format!("{} column(s)", columns.len());
                Err(tailshift::Error::option("column", given, "a difference takes two samples"))
            }
        }
    }
}
