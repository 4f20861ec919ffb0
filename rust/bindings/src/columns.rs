//! The one way out: a dict with a list for each result field, and `None` where a series failed.

use numpy::ndarray::Array2;
use numpy::{PyArray1, PyArray2};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use tailshift::Note;

use crate::convert::message;

pub(crate) struct Columns<'py, 'a, T> {
    dict: Bound<'py, PyDict>,
    rows: Vec<Option<&'a T>>,
}

/// Adds a column for each named field of the rows, or for each `name = |row| value`.
macro_rules! fields {
    ($columns:expr; $($name:ident $(= $value:expr)?),* $(,)?) => {{
        $($columns.add(stringify!($name), $crate::columns::fields!(@get $name $($value)?))?;)*
    }};
    (@get $name:ident) => { |row| row.$name };
    (@get $name:ident $value:expr) => { $value };
}
pub(crate) use fields;

impl<'py, 'a, T> Columns<'py, 'a, T> {
    /// Starts with the columns `error` and `note_kinds`, and the table of `notes`.
    pub(crate) fn new(
        py: Python<'py>,
        outcomes: &'a [tailshift::Result<T>],
        notes: impl Fn(&'a T) -> &'a [Note],
    ) -> PyResult<Self> {
        let rows = outcomes.iter().map(|outcome| outcome.as_ref().ok()).collect();
        let columns = Self { dict: PyDict::new(py), rows };
        let errors = outcomes.iter().map(|outcome| outcome.as_ref().err().map(message));
        columns.dict.set_item("error", errors.collect::<Vec<_>>())?;
        let kinds = |row| notes(row).iter().map(|note| note.kind.name()).collect::<Vec<_>>();
        columns.add("note_kinds", |row| kinds(row).join(" "))?;
        let notes = columns.table("notes", notes)?;
        fields!(notes; text = |note| note.text.as_str(), kind = |note| note.kind.name(), is_warning);
        Ok(columns)
    }

    pub(crate) fn add<V: IntoPyObject<'py>>(
        &self,
        name: &str,
        value: impl Fn(&'a T) -> V,
    ) -> PyResult<()> {
        self.dict.set_item(name, self.rows.iter().map(|row| row.map(&value)).collect::<Vec<_>>())
    }

    /// Goes on with a part of each row.
    pub(crate) fn of<U>(self, part: impl Fn(&'a T) -> &'a U) -> Columns<'py, 'a, U> {
        Columns { dict: self.dict, rows: self.rows.into_iter().map(|row| row.map(&part)).collect() }
    }

    pub(crate) fn array(&self, values: &[f64]) -> Bound<'py, PyArray1<f64>> {
        PyArray1::from_slice(self.dict.py(), values)
    }

    /// An array of so many `rows`, with a column for each of the `parts`. An empty one is NaN.
    pub(crate) fn matrix<U>(
        &self,
        rows: usize,
        parts: &[U],
        values: impl Fn(&U) -> &[f64],
    ) -> Bound<'py, PyArray2<f64>> {
        let cell =
            |(row, part): (usize, usize)| *values(&parts[part]).get(row).unwrap_or(&f64::NAN);
        PyArray2::from_owned_array(self.dict.py(), Array2::from_shape_fn((rows, parts.len()), cell))
    }

    /// Adds a table with any number of items a series. Its `owner` column names the series.
    pub(crate) fn table<U>(
        &self,
        name: &str,
        items: impl Fn(&'a T) -> &'a [U],
    ) -> PyResult<Columns<'py, 'a, U>> {
        let owned = self.rows.iter().enumerate().flat_map(|(owner, row)| {
            row.map_or(&[][..], &items).iter().map(move |item| (owner, Some(item)))
        });
        let (owners, rows): (Vec<usize>, _) = owned.unzip();
        let dict = PyDict::new(self.dict.py());
        dict.set_item("owner", owners)?;
        self.dict.set_item(name, &dict)?;
        Ok(Columns { dict, rows })
    }

    /// The same for items that are made of each row.
    pub(crate) fn table_of<'b, U>(
        &self,
        name: &str,
        items: &'b [Vec<U>],
    ) -> PyResult<Columns<'py, 'b, U>> {
        let rows = items.iter().map(Some).collect();
        Columns { dict: self.dict.clone(), rows }.table(name, Vec::as_slice)
    }

    pub(crate) fn finish(self) -> Bound<'py, PyDict> {
        self.dict
    }
}

/// Frees a bulky field that was not asked for, before thousands of them pile up.
pub(crate) fn keep_if<T>(wanted: bool, field: &mut Vec<T>) {
    if !wanted {
        *field = Vec::new();
    }
}
