//! The checks on a series' values.

use crate::limits::{MAX_LENGTH, MAX_MAGNITUDE};
use crate::{Error, Note, NoteKind, Result};

const MISSING_CODES: [f64; 8] =
    [-999.0, -9999.0, -99999.0, -99.9, -99.99, -999.9, -999.99, -9999.9];

/// Checks `x` and returns how many of its values are present, which must be at least `needed`.
pub(crate) fn count_present(x: &[f64], needed: usize) -> Result<usize> {
    if x.len() > MAX_LENGTH {
        let text = format!("the series has {} rows, over the limit of {MAX_LENGTH}", x.len());
        return Err(Error::Unsuitable(text));
    }
    if let Some(row) = x.iter().position(|value| value.abs() > MAX_MAGNITUDE) {
        return Err(Error::Infinite { row, value: x[row] });
    }
    match x.iter().filter(|value| !value.is_nan()).count() {
        _ if x.is_empty() => Err(Error::Empty),
        0 => Err(Error::AllMissing(x.len())),
        n if n < needed => Err(Error::TooShort { n, needed }),
        n => Ok(n),
    }
}

/// The value that marks missing values in `x`, by the look of it: a usual code such as -999 that is
/// repeated, far below the rest.
pub fn missing_code(x: &[f64]) -> Option<f64> {
    let lowest = x.iter().fold(f64::INFINITY, |low, &value| if value < low { value } else { low });
    // Single-precision storage moves -99.9 a little.
    let code = MISSING_CODES.into_iter().find(|code| (lowest / code - 1.0).abs() < 1e-6)?;
    let count = x.iter().filter(|&&value| value == lowest).count();
    let is_data = |value: &f64| *value > lowest && !MISSING_CODES.contains(value);
    let next = x.iter().copied().filter(is_data).fold(f64::INFINITY, f64::min);
    (count > 1 && next > 0.5 * code).then_some(lowest)
}

pub(crate) fn missing_code_warning(x: &[f64]) -> Option<Note> {
    let code = missing_code(x)?;
    let count = x.iter().filter(|&&value| value == code).count();
    Some(NoteKind::MissingCode.warning(format!(
        "{} occurs {count} times, far from any other value, and was analysed as data. If it marks \
         missing values, replace it with null or NaN.",
        code as f32
    )))
}
