//! The means or sums over a duration, such as three days of rain or seven of low flow.

use super::options::{Aggregate, LevelOptions};
use crate::error::require;
use crate::series::timeline::Logging;
use crate::series::{Record, count_present};
use crate::{Calendar, Error, Result, Span, Window};

/// A duration may miss a whole number of steps by this share, as months and years do.
const NEARLY_WHOLE: f64 = 0.02;

impl Window {
    /// For each row, the mean or sum of the window that ends in it; NaN where that lacks a value.
    pub(super) fn aggregated(self, record: Record<'_>, options: &LevelOptions) -> Result<Vec<f64>> {
        count_present(record.values, 1)?;
        record.check_times()?;
        let logging =
            record.times().map(|times| Logging::of(&times, record.is_dated())).unwrap_or_default();
        let rows = self.rows(record, &logging, options)?;
        let mut sums = moving_sums(record.values, rows);
        let ends = logging.gaps.iter().skip(1).copied().chain([record.len()]);
        for (&gap, end) in logging.gaps.iter().zip(ends) {
            sums[gap..end].iter_mut().take(rows - 1).for_each(|sum| *sum = f64::NAN);
        }
        let is_whole = sums.iter().any(|sum| !sum.is_nan());
        require(is_whole, "duration", self, "no stretch of the record without a hole is so long")?;
        if options.aggregate == Aggregate::Mean {
            // Rounding must not carry a mean past the values, and so past a bound.
            let [low, high] = [f64::min, f64::max]
                .map(|extreme| record.values.iter().copied().fold(f64::NAN, extreme));
            sums.iter_mut().for_each(|sum| *sum = (*sum / rows as f64).clamp(low, high));
        }
        Ok(sums)
    }

    fn rows(self, record: Record<'_>, logging: &Logging, options: &LevelOptions) -> Result<usize> {
        let refusal = |remedy: &str| Error::option("duration", self, remedy);
        if logging.changes_step() {
            return Err(refusal("the record's step changes; bring it to one step first"));
        }
        let span = match self {
            Self::Rows(rows) => return Ok(rows),
            Self::Span(span) => span,
        };
        let rows = match options.rows_per_year {
            _ if record.is_dated() && logging.steps.is_some() => {
                record.seconds_in(span) / mean_step(record, &logging.gaps)
            }
            Some(rows_per_year) if !record.is_dated() => {
                let year = Calendar::Gregorian.year_length();
                rows_per_year * span.seconds(year) / Span::YEAR.seconds(year)
            }
            _ => {
                return Err(refusal(
                    "it needs dates at regular steps, with nulls or zeros for absent rows; or pass \
                     a number of rows",
                ));
            }
        };
        if (rows.round() / rows - 1.0).abs() > NEARLY_WHOLE {
            let remedy = format!("it is {rows:.2} rows of this record, and must be a whole number");
            return Err(refusal(&remedy));
        }
        Ok(rows.round() as usize)
    }
}

/// Outside the `gaps`.
fn mean_step(record: Record<'_>, gaps: &[usize]) -> f64 {
    let absent: f64 = gaps.iter().map(|&row| record.time(row) - record.time(row - 1)).sum();
    let last = record.len() - 1;
    (record.time(last) - record.time(0) - absent) / (last - gaps.len()) as f64
}

/// Each window is the end of one block of `rows` and the start of the next. Nothing is subtracted,
/// so zeros sum to exactly 0, and a NaN spoils only the windows that hold it.
fn moving_sums(x: &[f64], rows: usize) -> Vec<f64> {
    let (mut sums, mut tails) =
        (Vec::with_capacity(x.len()), vec![f64::NAN; rows.min(x.len() + 1)]);
    for block in x.chunks(rows) {
        let mut head = 0.0;
        for (place, value) in block.iter().enumerate() {
            head += value;
            sums.push(if place + 1 == rows { head } else { head + tails[place + 1] });
        }
        let mut tail = 0.0;
        for (place, value) in block.iter().enumerate().rev() {
            tail += value;
            tails[place] = tail;
        }
    }
    sums
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{noise, seeded};

    proptest::proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn moving_sums_are_those_of_each_window(n in 1..60_usize, rows in 1..70_usize, seed: u64) {
            let hole = |value: f64| if value > 1.8 { f64::NAN } else { (9.0 * value).round() };
            let x: Vec<f64> = noise(n, seed).into_iter().map(hole).collect();
            let plain = |end: usize| end.checked_sub(rows).map_or(f64::NAN, |start| x[start..end].iter().sum());
            for (fast, plain) in moving_sums(&x, rows).into_iter().zip((1..=n).map(plain)) {
                assert!(fast == plain || (fast.is_nan() && plain.is_nan()));
            }
        }
    }
}
