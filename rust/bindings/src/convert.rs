//! Errors, arrays and named choices, on their way between Python and the crate.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use tailshift::shift::MinShift;

pyo3::import_exception!(tailshift._errors, TailshiftError);

/// What the crate's remedies name, and what a Python caller passes for it.
const IN_PYTHON: [(&str, &str); 4] = [
    ("a Record with", "time= with"),
    ("the Record's times", "time="),
    ("them in a Record", "time="),
    ("pass Data::Independent", "pass paired=False"),
];

/// The text of an error, in the terms of the Python package.
pub(crate) fn message(error: &tailshift::Error) -> String {
    IN_PYTHON.iter().fold(error.to_string(), |text, (rust, python)| text.replace(rust, python))
}

/// Turns the crate's errors into `TailshiftError`.
pub(crate) trait OrRaise<T> {
    fn or_raise(self) -> PyResult<T>;
}

impl<T> OrRaise<T> for tailshift::Result<T> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(|error| TailshiftError::new_err(message(&error)))
    }
}

/// Reads one of the crate's named choices.
pub(crate) fn parse<T: std::str::FromStr<Err = tailshift::Error>>(name: &str) -> PyResult<T> {
    name.parse().or_raise()
}

/// An option that is a count or the name of a rule for it.
#[derive(FromPyObject)]
pub(crate) enum CountOrRule {
    Count(usize),
    Rule(String),
}

impl CountOrRule {
    /// The error for a rule that is not among `known`.
    pub(crate) fn unknown(option: &'static str, rule: &str, known: &str) -> PyErr {
        let remedy = format!("pass a whole number, or one of {known}");
        TailshiftError::new_err(
            tailshift::Error::option(option, format!("'{rule}'"), remedy).to_string(),
        )
    }
}

/// A size, and whether it is a share.
pub(crate) fn min_shift((size, is_share): (f64, bool)) -> MinShift {
    if is_share { MinShift::Relative(size) } else { MinShift::Absolute(size) }
}

/// A copy of an array, which Python code cannot change while the workers read it.
pub(crate) fn owned<T: numpy::Element + Copy>(array: &PyReadonlyArray1<'_, T>) -> Vec<T> {
    array.as_array().to_vec()
}

#[derive(FromPyObject)]
pub(crate) enum WindowArgument {
    Rows(usize),
    Text(String),
}

impl WindowArgument {
    pub(crate) fn window(&self, option: &'static str) -> PyResult<tailshift::Window> {
        match self {
            Self::Rows(rows) => Ok(tailshift::Window::Rows(*rows)),
            Self::Text(text) => span(option, text).map(tailshift::Window::Span),
        }
    }
}

/// The duration in the `text` of an `option`.
pub(crate) fn span(option: &'static str, text: &str) -> PyResult<tailshift::Span> {
    let renamed = |mut error: tailshift::Error| {
        if let tailshift::Error::InvalidOption { name, .. } = &mut error {
            *name = option;
        }
        error
    };
    text.parse().map_err(renamed).or_raise()
}
