//! The columns of a resampling call, of which the last may hold the labels of strata and clusters.

use std::borrow::Cow;

use pyo3::prelude::*;
use tailshift::resample::Data;
use tailshift::{Error, Result};

use crate::batch::Series;

const LABELS: [&str; 2] = ["strata", "cluster"];

#[derive(FromPyObject, Clone, Copy)]
#[pyo3(from_item_all)]
pub(crate) struct Grouping {
    pub paired: bool,
    /// For strata and for clusters: none, one, or one for each independent sample.
    pub label_columns: [usize; 2],
}

pub(crate) struct Table<'a> {
    pub columns: Vec<Cow<'a, [f64]>>,
    labels: [Option<Vec<u64>>; 2],
    paired: bool,
}

impl Grouping {
    /// A row without a label is missing.
    pub(crate) fn table<'a>(self, series: &Series<'a>) -> Result<Table<'a>> {
        let mut given = series.columns();
        let cluster = given.split_off(given.len() - self.label_columns[1]);
        let strata = given.split_off(given.len() - self.label_columns[0]);
        let mut table = Table {
            columns: given.into_iter().map(Cow::Borrowed).collect(),
            labels: [None, None],
            paired: self.paired,
        };
        let samples = if self.paired { 1 } else { table.columns.len() };
        for ((name, codes), labels) in
            LABELS.into_iter().zip([strata, cluster]).zip(&mut table.labels)
        {
            if codes.len() > 1 && codes.len() != samples {
                let remedy = "pass one set for all rows, or one for each independent sample";
                return Err(Error::option(name, format!("{} sets of labels", codes.len()), remedy));
            }
            for (number, (column, codes)) in
                table.columns.iter_mut().zip(codes.iter().cycle()).enumerate()
            {
                if codes.len() != column.len() {
                    let remedy = format!("there must be one for each of the {} rows", column.len());
                    return Err(Error::option(name, format!("{} labels", codes.len()), remedy));
                }
                if !codes.is_empty() && codes.iter().all(|code| code.is_nan()) {
                    return Err(Error::option(name, "no labels", "they are all missing"));
                }
                for (row, _) in codes.iter().enumerate().filter(|(_, code)| code.is_nan()) {
                    column.to_mut()[row] = f64::NAN;
                }
                if number < samples {
                    labels
                        .get_or_insert_default()
                        .extend(codes.iter().map(|code| (code + 0.0).to_bits()));
                }
            }
        }
        Ok(table)
    }
}

impl Table<'_> {
    pub(crate) fn data(&self) -> Data<'_> {
        let columns = self.columns.iter().map(AsRef::as_ref).collect();
        let mut data =
            if self.paired { Data::Columns(columns) } else { Data::Independent(columns) };
        if let Some(labels) = &self.labels[0] {
            data = data.strata(labels);
        }
        if let Some(labels) = &self.labels[1] {
            data = data.cluster(labels);
        }
        data
    }
}
