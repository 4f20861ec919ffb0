//! Return levels for several durations, as in a table of depth, duration and frequency.

use super::{Aggregate, LevelOptions, ReturnLevels, Window, return_level};
use crate::error::require;
use crate::series::Record;
use crate::{Error, Note, NoteKind, Result};

/// The result of [`duration_levels`].
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct DurationLevels {
    /// As they were asked for.
    pub durations: Vec<Window>,
    /// The result for each.
    pub fits: Vec<ReturnLevels>,
    /// Those of all fits.
    pub notes: Vec<Note>,
}

/// [`return_level`] for each of the `durations`, which take the place of that in the `options`.
///
/// ```
/// use tailshift::extremes::{Aggregate, LevelOptions, Window, duration_levels};
///
/// let noise = tailshift::simulate::ar1(30 * 365, 0.3, f64::INFINITY, 1)?;
/// let rain: Vec<f64> = noise.iter().map(|value| value.max(0.0).powi(2)).collect();
/// let options = LevelOptions::default().rows_per_year(365.0).aggregate(Aggregate::Sum);
/// let found = duration_levels(&rain, &[Window::Rows(1), Window::Rows(3)], &options)?;
/// assert!(found.fits[0].levels[0].level < found.fits[1].levels[0].level);
/// # Ok::<(), tailshift::Error>(())
/// ```
pub fn duration_levels<'a>(
    record: impl Into<Record<'a>>,
    durations: &[Window],
    options: &LevelOptions,
) -> Result<DurationLevels> {
    require(!durations.is_empty(), "duration", "[]", "pass at least one")?;
    let record = record.into();
    let fit = |&duration: &Window| {
        return_level(record, &options.clone().duration(duration)).map_err(|error| match error {
            Error::Unsuitable(text) => Error::Unsuitable(format!("for '{duration}', {text}")),
            other => other,
        })
    };
    let fits: Vec<ReturnLevels> = durations.iter().map(fit).collect::<Result<_>>()?;
    let names: Vec<String> = durations.iter().map(ToString::to_string).collect();
    let said = names.iter().zip(&fits);
    let said = said.flat_map(|(name, fit)| fit.notes.iter().map(|note| (&name[..], note.clone())));
    let mut notes = Note::gathered(said, "For", fits.len());
    notes.extend(crossing(&names, &fits, options));
    Ok(DurationLevels { durations: durations.to_vec(), fits, notes })
}

/// Each duration has its own fit, so the levels of two can change their order.
fn crossing(names: &[String], fits: &[ReturnLevels], options: &LevelOptions) -> Option<Note> {
    let crosses = |pair: &[ReturnLevels]| {
        let gaps = pair[0].levels.iter().filter_map(|own| {
            let other = pair[1].levels.iter().find(|it| it.return_period == own.return_period)?;
            Some(own.level - other.level)
        });
        gaps.clone().any(|gap| gap > 0.0) && gaps.clone().any(|gap| gap < 0.0)
    };
    let first = fits.windows(2).position(crosses)?;
    let noun = if options.aggregate == Aggregate::Sum { "sums" } else { "means" };
    Some(NoteKind::Misfit.info(format!(
        "The levels of the {noun} over {} and {} cross, because each has its own fit. Out there, \
         go by their intervals.",
        names[first],
        names[first + 1]
    )))
}
