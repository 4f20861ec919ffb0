//! The option `period`, and the result fields that say what was removed.

use pyo3::prelude::*;
use tailshift::{Cycle, Cycles, Span};

use crate::columns::{Columns, fields};
use crate::convert::OrRaise;

#[derive(FromPyObject)]
pub(crate) enum CycleArgument {
    Rows(f64),
    Text(String),
}

pub(crate) fn cycles(given: Option<Vec<CycleArgument>>) -> PyResult<Cycles> {
    let cycle = |argument: &CycleArgument| match argument {
        CycleArgument::Rows(rows) => Ok(Cycle::Rows(*rows)),
        CycleArgument::Text(text) => Span::parse_option("period", text).map(Cycle::Span).or_raise(),
    };
    match given.as_deref() {
        None => Ok(Cycles::None),
        Some([CycleArgument::Text(text)]) if text == "auto" => Ok(Cycles::Auto),
        Some(given) => given.iter().map(cycle).collect::<PyResult<_>>().map(Cycles::Given),
    }
}

/// Adds `cycle`, and `period` where that is one whole number of rows.
pub(crate) fn add_cycles<'a, T>(
    columns: &Columns<'_, 'a, T>,
    cycles: impl Fn(&'a T) -> &'a [Cycle],
) -> PyResult<()> {
    fields!(columns;
        period = |result| match cycles(result) {
            [Cycle::Rows(rows)] if rows.fract() == 0.0 => Some(*rows as usize),
            _ => None,
        },
        cycle = |result| {
            let each: Vec<String> = cycles(result).iter().map(ToString::to_string).collect();
            (!each.is_empty()).then(|| each.join(", "))
        },
    );
    Ok(())
}
