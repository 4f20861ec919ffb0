//! The checks on the data of a resampling call.

use std::borrow::Cow;

use super::calibration::tuning;
use super::draw::scheme::Scheme;
use super::statistic::influence::HEAD;
use super::statistic::{Shape, Statistic};
use crate::error::require;
use crate::numeric::summary::{autocorrelation, autocorrelations, centred, dot, mean};
use crate::series::{Present, count_present};
use crate::{Error, Note, NoteKind, Result};

pub(super) fn require_columns(statistic: &dyn Statistic, count: usize) -> Result<()> {
    let needed = statistic.columns().unwrap_or(count.max(1));
    let hint = if count == 2 {
        "; to compare two samples, use a difference such as 'mean_difference'"
    } else {
        ""
    };
    let remedy = format!("the statistic takes {needed} column(s){hint}");
    require(count == needed, "column", format!("{count} column(s)"), remedy)
}

/// The rows in which no column is missing.
pub(super) fn complete(columns: &[&[f64]]) -> Result<Vec<u32>> {
    let n = columns[0].len();
    for column in columns {
        if column.len() != n {
            return Err(Error::Unsuitable(format!(
                "the columns have {n} and {} rows, so they cannot be paired; to bootstrap \
                 independent samples, pass Data::Independent",
                column.len()
            )));
        }
        count_present(column, 2)?;
    }
    let is_complete = |&row: &u32| columns.iter().all(|column| !column[row as usize].is_nan());
    match (0..n as u32).filter(is_complete).collect::<Vec<_>>() {
        rows if rows.len() < 2 => Err(Error::TooShort { n: rows.len(), needed: 2 }),
        rows => Ok(rows),
    }
}

pub(super) fn gather<T: Copy>(column: &[T], rows: &[u32]) -> Vec<T> {
    rows.iter().map(|&row| column[row as usize]).collect()
}

/// The columns on the [`complete`] rows.
pub(super) fn complete_rows<'a>(columns: &[&'a [f64]]) -> Result<Vec<Cow<'a, [f64]>>> {
    if let [column] = columns {
        return Ok(vec![Present::new(column, 2)?.values]);
    }
    let rows = complete(columns)?;
    Ok(columns.iter().map(|column| gather(column, &rows).into()).collect())
}

/// Whether the scheme keeps rows together with their neighbours. If not, a statistic that needs
/// that is refused.
pub(super) fn keeps_order(statistic: &dyn Statistic, scheme: Scheme, remedy: &str) -> Result<bool> {
    let keeps = scheme.has_blocks() || scheme == Scheme::Subseries;
    let remedy = format!("it destroys the order that the statistic measures; use {remedy}");
    require(keeps || statistic.shape() != Shape::Serial, "scheme", scheme, remedy).map(|()| keeps)
}

pub(super) fn dependence_warning(
    columns: &[&[f64]],
    statistic: &dyn Statistic,
    scheme: Scheme,
    remedy: &str,
) -> Result<Option<Note>> {
    if keeps_order(statistic, scheme, remedy)? {
        return Ok(None);
    }
    Ok(dependence(columns, statistic).map(|(what, how)| {
        NoteKind::Autocorrelated.warning(format!(
            "{what} autocorrelated ({how}), which scheme={scheme} ignores. \
             If the rows are in time order, use {remedy}."
        ))
    }))
}

/// A warning under blocks if a column is still clearly correlated with itself at lags as long as the
/// longest of them, from √n to 3√n. A long one is first averaged down to [`HEAD`] values.
pub(super) fn drift_warning(columns: &[&[f64]], scheme: Scheme) -> Option<Note> {
    let remembers = |x: &&[f64]| {
        let means: Vec<f64> = x.chunks(x.len().div_ceil(HEAD)).map(mean).collect();
        let (n, lag) = (means.len() as f64, means.len().isqrt());
        let clear = (tuning().drift_deviations / n.sqrt()).max(tuning().least_drift);
        clear < 1.0
            && autocorrelations(&centred(&means).0, 3 * lag)[lag..]
                .iter()
                .any(|rho| rho.abs() > clear)
    };
    (scheme.has_blocks() && columns.iter().any(remembers)).then(|| {
        NoteKind::NotStationary.warning(
            "The series remembers for longer than any block, as under a trend, a shift or a season, \
             so the interval is not valid. change_points tells which it has. Resample a steady \
             stretch, the differences, or the means of whole cycles.",
        )
    })
}

/// What in a sample is clearly autocorrelated, and how much.
fn dependence(columns: &[&[f64]], statistic: &dyn Statistic) -> Option<(&'static str, String)> {
    const DATA: &str = "The data are";
    const CONTRIBUTIONS: &str = "The rows' contributions to the statistic are";
    // A sample that is sorted by a column is a table of independent values, not a series.
    if columns.iter().any(|column| column.is_sorted() || column.is_sorted_by(|a, b| a >= b)) {
        return None;
    }
    let heads: Vec<&[f64]> =
        columns.iter().map(|column| &column[..column.len().min(HEAD)]).collect();
    let at_lag_one = |x: &[f64]| {
        let rho = autocorrelation(&centred(x).0, 1);
        (rho.abs() > (4.0 / (x.len() as f64).sqrt()).max(0.1)).then(|| format!("{rho:.2} at lag 1"))
    };
    if let Some(how) = heads.iter().copied().find_map(at_lag_one) {
        return Some((DATA, how));
    }
    // Returns can be uncorrelated while their squares, or the days beyond a quantile, are not.
    let (what, how) = match statistic.shape() {
        Shape::Mean => (DATA, in_spells(heads[0])),
        Shape::Quantile(_) => (CONTRIBUTIONS, in_spells(&statistic.influence(&heads)?)),
        Shape::General => {
            let influence = statistic.influence(&heads)?;
            (CONTRIBUTIONS, at_lag_one(&influence).or_else(|| in_spells(&influence)))
        }
        _ => return None,
    };
    Some((what, how?))
}

/// How much more the sums of √n neighbours vary than those of independent rows, if clearly more.
/// This sees a memory that is faint at every lag, and long.
fn in_spells(x: &[f64]) -> Option<String> {
    let (x, length) = (centred(x).0, x.len().isqrt());
    let sums: Vec<f64> = x.chunks(length).map(|block| block.iter().sum()).collect();
    let ratio = dot(&sums, &sums) / dot(&x, &x);
    // For independent rows it is about a χ² over its degrees of freedom, one for each sum.
    let by_chance = 1.0 + tuning().spell_deviations * (2.0 / sums.len() as f64).sqrt();
    (ratio > by_chance.max(2.0)).then(|| {
        format!("sums of {length} rows have {ratio:.1} times the variance that they should")
    })
}
