//! A value that nothing can pass, as 0 is for a flow.
//!
//! Floods run away from such a bound, and their levels are only cut off at it. Low flows approach
//! it, and are fitted on the logarithm of their distance from it. The years that reach it are left
//! out of that fit, and pass every level. With a share p of them, a level that the other years pass
//! with the chance q has the chance 1 - (1 - p)(1 - q), so the rates of the two kinds add up.

use super::cap::pile;
use super::events::Search;
use super::options::{LevelMethod, LevelOptions};
use super::recipe::YearPeaks;
use super::sample::MIN_VALUES;
use crate::{Error, Result};

#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Bound {
    /// Turned like the values.
    pub value: f64,
    /// Whether the extremes approach it.
    pub is_ahead: bool,
    /// Whether the fits are to minus the logarithm of the distance from it.
    pub takes_logs: bool,
    /// The years that reach it, if they are left out of the fits.
    years_at: usize,
    /// The rate of the events that reach it, as those years show it.
    pub rate: f64,
}

impl Bound {
    /// The caller's bound, or else 0 where the values pile up at it and never pass it.
    pub(super) fn of(
        search: &Search<'_>,
        years: &[YearPeaks],
        options: &LevelOptions,
    ) -> Result<Option<Self>> {
        let (values, sign) = (search.values, search.series.sign);
        let value = sign * options.bound.unwrap_or(0.0);
        let row_above = values.iter().position(|&own| own > value);
        let row_below = values.iter().position(|&own| own < value);
        if let (Some(above), Some(below)) = (row_above, row_below) {
            let Some(bound) = options.bound else { return Ok(None) };
            let [first, second] = [above, below].map(|row| (sign * values[row]) as f32);
            let remedy = format!(
                "the record lies on both sides of it: row {above} has {first}, and row {below} {second}"
            );
            return Err(Error::option("bound", bound, remedy));
        }
        let is_ahead = row_above.is_none();
        if options.bound.is_none() && !piles_up_at_zero(values) {
            return Ok(None);
        }
        let mut bound = Self { value, is_ahead, takes_logs: false, years_at: 0, rate: 0.0 };
        let years_at = years.iter().filter(|year| bound.is_reached_in(year)).count();
        // The textbook fits stay as they are, unless the caller names the bound.
        let is_default = options.method == LevelMethod::Auto && options.threshold.is_none();
        let has_enough = years_at == 0 || years.len() - years_at >= MIN_VALUES;
        if is_ahead && has_enough && (is_default || options.bound.is_some()) {
            let rate = -(-(years_at as f64) / (years.len() as f64 + 1.0)).ln_1p();
            bound = Self { takes_logs: true, years_at, rate, ..bound };
        }
        Ok(Some(bound))
    }

    fn is_reached_in(self, year: &YearPeaks) -> bool {
        year.maximum.is_some_and(|(maximum, _)| maximum == self.value)
            || year.peaks.contains(&self.value)
    }

    /// The `years` as they are fitted.
    pub(super) fn fitted_years(self, mut years: Vec<YearPeaks>) -> Vec<YearPeaks> {
        years.retain(|year| !(self.takes_logs && self.is_reached_in(year)));
        for year in &mut years {
            let maximum = year.maximum.iter_mut().map(|(maximum, _)| maximum);
            maximum.chain(&mut year.peaks).for_each(|value| *value = self.to_fitted(*value));
        }
        years
    }

    /// A turned value on the scale of the fits.
    pub(super) fn to_fitted(self, value: f64) -> f64 {
        if self.takes_logs { -(self.value - value).max(0.0).ln() } else { value }
    }

    /// The turned value for one on the scale of the fits, within the bound.
    pub(super) fn to_turned(self, fitted: f64) -> f64 {
        match (self.takes_logs, self.is_ahead) {
            (true, _) => self.value - (-fitted).exp(),
            (false, true) => fitted.min(self.value),
            (false, false) => fitted.max(self.value),
        }
    }

    /// The mean wait in the years that were fitted, for the level that has this `wait` in all years.
    /// It is infinite where that level is the bound. The rate of the events that reach the bound is
    /// moved by so many standard `errors`.
    pub(super) fn fitted_wait(self, wait: f64, errors: f64) -> f64 {
        if self.years_at == 0 {
            return wait;
        }
        let rate = self.rate * (errors / (self.years_at as f64).sqrt()).exp();
        1.0 / (1.0 / wait - rate).max(0.0)
    }

    /// The inverse of [`Self::fitted_wait`].
    pub(super) fn whole_wait(self, fitted_wait: f64) -> f64 {
        if self.years_at == 0 { fitted_wait } else { 1.0 / (1.0 / fitted_wait + self.rate) }
    }
}

/// For `values` that all have one sign.
fn piles_up_at_zero(values: &[f64]) -> bool {
    let present = values.iter().filter(|value| !value.is_nan());
    values.contains(&0.0) && pile(present.map(|value| -value.abs()).collect()).is_some()
}
