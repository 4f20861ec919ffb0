//! The checks on a series' values.

use crate::limits::{MAX_LENGTH, MAX_MAGNITUDE};
use crate::numeric::summary::largest_by;
use crate::{Error, Note, NoteKind, Result};

/// The ends of integer types, and NetCDF's fill values for them.
const INTEGER_CODES: [f64; 6] =
    [32_767.0, 32_768.0, 65_535.0, 2_147_483_647.0, 2_147_483_648.0, 4_294_967_295.0];
/// From here on any number may be a fill value, as 1e20, -9.99e33 and 9.96921e36 are.
const HUGE: f64 = 9.9e19;
/// The other values lie nearer to 0 than this share of a code that is repeated...
const FAR_FROM_REPEATED: f64 = 0.5;
/// ...of one that occurs once...
const FAR_FROM_SINGLE: f64 = 0.25;
/// ...and of a huge one, whose digits are no evidence.
const FAR_FROM_HUGE: f64 = 1e-6;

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

/// The value that marks missing values in `x`, by the look of it: a usual code such as -999, 9999,
/// -32767 or 1e20, far from the rest. The lowest value is tried first, and then the highest.
pub fn missing_code(x: &[f64]) -> Option<f64> {
    [-1.0, 1.0].into_iter().find_map(|side| {
        let outward = || x.iter().map(|value| side * value);
        let size = largest_by(x, |value| side * value);
        if !looks_like_code(size) {
            return None;
        }
        let count = outward().filter(|&value| value == size).count();
        // A file may have several codes, such as -99.9 and -99.99.
        let is_data =
            |value: &f64| *value < size && (*value < 0.1 * size || !looks_like_code(*value));
        let next = outward().filter(is_data).fold(f64::NEG_INFINITY, f64::max);
        let share = match count {
            _ if size >= HUGE => FAR_FROM_HUGE,
            1 => FAR_FROM_SINGLE,
            _ => FAR_FROM_REPEATED,
        };
        // 99 is an ordinary value too often, and so is any positive one that fills the series.
        let is_likely = (size > 99.0 || count > 1) && (side < 0.0 || next.is_finite());
        (is_likely && next < share * size).then_some(side * size)
    })
}

/// Whether `size` is written with nines alone, from 99 on, or is another usual code.
fn looks_like_code(size: f64) -> bool {
    // Single-precision storage moves 99.9 a little.
    let is_near = |code: f64| {
        [code, f64::from(code as f32)].iter().any(|each| (size / each - 1.0).abs() < 1e-9)
    };
    let power = 10_f64.powf(size.log10().ceil());
    let is_nines =
        [1.0, 0.1, 0.01, 0.001].iter().any(|short| is_near(power - short)) && size < power;
    (HUGE..f64::INFINITY).contains(&size)
        || (size >= 99.0 && is_nines)
        || INTEGER_CODES.contains(&size)
}

pub(crate) fn missing_code_warning(x: &[f64]) -> Option<Note> {
    let code = missing_code(x)?;
    let count = x.iter().filter(|&&value| value == code).count();
    let written = match code.abs() {
        HUGE.. => format!("{code:.2e}"),
        size if size.fract() == 0.0 => code.to_string(),
        _ => (code as f32).to_string(),
    };
    let often = if count == 1 { "once".to_owned() } else { format!("{count} times") };
    Some(NoteKind::MissingCode.warning(format!(
        "{written} occurs {often}, far from any other value, and was analysed as data. If \
         it marks missing values, replace it with null or NaN."
    )))
}
