//! Bindings of `tailshift::trend`.

use pyo3::prelude::*;
use pyo3::types::PyDict;
use tailshift::trend::{Per, TrendOptions, trend_of};

use crate::batch::Request;
use crate::columns::{Columns, fields, keep_if};
use crate::convert::{OrRaise, parse, span};
use crate::job::Job;
use crate::season::{CycleArgument, add_cycles, cycles};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct TrendArguments {
    method: String,
    per: PerArgument,
    alternative: String,
    period: Option<usize>,
    cycles: Option<Vec<CycleArgument>>,
    confidence_level: f64,
}

#[derive(FromPyObject)]
enum PerArgument {
    Units(f64),
    Text(String),
}

impl TrendArguments {
    fn options(self) -> PyResult<TrendOptions> {
        let per = match self.per {
            PerArgument::Units(units) => Per::Units(units),
            PerArgument::Text(text) => Per::Span(span("per", &text)?),
        };
        let mut options = TrendOptions::default()
            .per(per)
            .period(self.period)
            .cycles(cycles(self.cycles)?)
            .confidence_level(self.confidence_level);
        options.method = parse(&self.method)?;
        options.alternative = parse(&self.alternative)?;
        options.validate().or_raise().map(|()| options)
    }
}

#[pyfunction]
pub(crate) fn trend<'py>(
    py: Python<'py>,
    request: Request<'py>,
    arguments: TrendArguments,
) -> PyResult<Bound<'py, PyDict>> {
    let (options, detailed) = (arguments.options()?, request.detailed);
    let trends = request.map(Job::new(), move |series| {
        let mut trend =
            trend_of(series.record(), &options.clone().monitor(series.monitor.clone()))?;
        keep_if(detailed, &mut trend.fitted);
        keep_if(detailed, &mut trend.season);
        Ok(trend)
    })?;
    let columns = Columns::new(py, &trends, |trend| &trend.notes)?;
    fields!(columns;
        slope, low, high, p_value, statistic, tau, total_change, inflation, n, n_missing,
        per = |trend| trend.per.as_str(),
        method = |trend| trend.method.name(),
        alternative = |trend| trend.alternative.name(),
    );
    add_cycles(&columns, |trend| &trend.cycles)?;
    if detailed {
        fields!(columns;
            fitted = |trend| columns.array(&trend.fitted),
            _season = |trend| columns.array(&trend.season),
        );
    }
    Ok(columns.finish())
}
