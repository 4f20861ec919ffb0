//! The reasons to doubt a return level.

use super::events::Search;
use super::options::{LevelInterval, LevelMethod};
use super::recipe::Recipe;
use super::result::ReturnLevels;
use super::survey::Survey;
use crate::Note;
use crate::shift::{ShiftOptions, shift_test};

/// The p-value below which the extremes are said to shift or trend.
const SHIFT_ALPHA: f64 = 0.02;
/// With fewer events or years than this, the shape is hardly measured.
const FEW: usize = 20;
/// A return period of more than this many records is far beyond it.
const FAR: f64 = 4.0;
/// The highest value is out of line if so long a record would hold it with less than this chance.
const OUT_OF_LINE: f64 = 0.002;
/// This many events at the very highest value, and twice as many as at the next, suggest a cap.
const CAPPED: usize = 5;
/// Below this shape the estimates are not normal (Smith, 1985).
const IRREGULAR_SHAPE: f64 = -0.5;
/// If this share of the rows is absent, in many short gaps, they may be quiet and not unobserved.
const MANY_ABSENT: f64 = 0.2;
const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];

/// Three significant digits, and no exponent.
fn rounded(value: f64) -> String {
    let digits = (2.0 - value.abs().log10().floor()).clamp(0.0, 12.0);
    let factor = 10f64.powf(digits);
    ((value * factor).round() / factor).to_string()
}

pub(super) fn all(search: &Search<'_>, survey: &Survey, result: &ReturnLevels) -> Vec<Note> {
    let found = [
        shifted(search, survey, result),
        few_events(search, survey, result),
        far_beyond(result),
        out_of_line(result),
        capped(result),
        odd_shape(result),
        open_limit(result),
        absent_rows(search, survey),
        time_counted(search, survey),
        year_moved(search, survey),
    ];
    found.into_iter().flatten().collect()
}

fn shifted(search: &Search<'_>, survey: &Survey, result: &ReturnLevels) -> Option<Note> {
    if search.is_sorted() {
        return Some(Note::info(
            "The values are sorted by size, so a shift or trend cannot be seen.",
        ));
    }
    let peaks = || result.events.iter().map(|event| event.index).collect();
    let (rows, noun) = match survey.has_true_years && survey.maxima.len() >= FEW / 2 {
        true => (survey.maxima.clone(), "annual extremes"),
        false => (peaks(), "peaks"),
    };
    let values: Vec<f64> =
        rows.iter().map(|&row| search.series.sign * search.values[row]).collect();
    let test = shift_test(&values, &ShiftOptions::default()).ok()?;
    let row = rows[test.index.filter(|_| test.p_value < SHIFT_ALPHA)?];
    let year = search.axis.calendar_year(row).map(|year| format!("{year}, ")).unwrap_or_default();
    Some(Note::warning(format!(
        "The {noun} shift or trend: they {} by {} around {year}row {row} (p = {:.1e}). A return \
         level assumes that nothing changes, so these describe the record's average and not the \
         present. Analyse the part that still holds, or remove the trend first.",
        if test.shift > 0.0 { "rise" } else { "fall" },
        rounded(test.shift.abs()),
        test.p_value
    )))
}

fn few_events(search: &Search<'_>, survey: &Survey, result: &ReturnLevels) -> Option<Note> {
    let count = result.events.len();
    let is_few = count < FEW;
    let text = if is_few {
        let noun = if result.threshold.is_some() { "events" } else { "annual extremes" };
        format!(
            "The fit rests on few events, only {count} {noun}, so its shape is little more than a guess."
        )
    } else if survey.recipe == Recipe::Maxima && !search.axis.is_annual() {
        format!(
            "The record has few independent events, {:.1} a year, because each lasts long. So only \
             its {count} annual extremes were fitted, and those may depend on one another.",
            survey.events.peaks.len() as f64 / result.years
        )
    } else {
        return None;
    };
    // Monthly values can hardly show more than a season.
    Some(Note { is_warning: is_few || !search.is_sparse(), ..Note::info(text) })
}

fn far_beyond(result: &ReturnLevels) -> Option<Note> {
    let periods = result.levels.iter().map(|level| level.return_period);
    let first =
        periods.filter(|&period| period > FAR * result.years * (1.0 + 1e-3)).reduce(f64::min)?;
    Some(Note::warning(format!(
        "Return periods from {} years on reach far beyond the {} years of record. Their levels \
         extrapolate the fitted tail, and no interval allows for causes that the record lacks.",
        rounded(first),
        rounded(result.years)
    )))
}

fn out_of_line(result: &ReturnLevels) -> Option<Note> {
    let (sign, estimate) = (result.model.sign, result.model.fitted.estimate);
    let top = result.events.iter().max_by(|a, b| (sign * a.peak).total_cmp(&(sign * b.peak)))?;
    let is_bounded = result.shape < 0.0;
    // A bounded curve is flat out there, so it is the distance that tells.
    let margin = if is_bounded { estimate.curve.annual().scale } else { 0.0 };
    (sign * top.peak > estimate.level(result.years / OUT_OF_LINE) + margin).then(|| {
        Note::warning(format!(
            "The most extreme value, {} at row {}, lies far beyond what the fit expects. If it is \
             an error, set it to null. If it is a rarer kind of event, the levels understate it.",
            top.peak as f32, top.index
        ))
    })
}

fn capped(result: &ReturnLevels) -> Option<Note> {
    let sign = result.model.sign;
    let mut peaks: Vec<f64> = result.events.iter().map(|event| sign * event.peak).collect();
    peaks.sort_unstable_by(|a, b| b.total_cmp(a));
    let mut ties = peaks.chunk_by(|a, b| a == b).map(<[f64]>::len);
    let (top, next) = (ties.next()?, ties.next()?);
    (top >= CAPPED && top >= 2 * next).then(|| {
        Note::warning(format!(
            "{top} extremes tie at {}, the most extreme value. If that is the limit of the gauge, \
             the levels understate the truth; if nothing can pass it, so read any level beyond it.",
            (sign * peaks[0]) as f32
        ))
    })
}

fn odd_shape(result: &ReturnLevels) -> Option<Note> {
    let (shape, is_plain) = (result.shape, result.method != LevelMethod::Auto);
    let remedy = if is_plain { " The default method is steadier." } else { "" };
    let text = if result.model.fitted.first.is_at_bound() && is_plain {
        format!(
            "The shape is at its bound of -1, so the fit ends at the most extreme value.{remedy}"
        )
    } else if shape < IRREGULAR_SHAPE && result.interval == LevelInterval::Delta {
        format!(
            "With a shape of {shape:.2}, below -0.5, the delta interval does not hold; use 'profile'."
        )
    } else if shape >= 1.0 {
        format!(
            "A shape of {shape:.2} is a tail without a mean, and its levels grow at least as fast as \
             their periods. Check the most extreme values.{remedy}"
        )
    } else {
        return None;
    };
    Some(Note::warning(text))
}

fn open_limit(result: &ReturnLevels) -> Option<Note> {
    let open = result.levels.iter().find(|level| (level.high - level.low).is_infinite())?;
    Some(Note::warning(format!(
        "The data set no limit to the level of {} years, so its interval is infinite.",
        rounded(open.return_period)
    )))
}

fn absent_rows(search: &Search<'_>, survey: &Survey) -> Option<Note> {
    let gaps = search.series.logging.gaps.len() as f64;
    let is_patchy = search.axis.is_timed() && gaps > 4.0 * survey.harvests.len() as f64;
    (is_patchy && survey.years.length < (1.0 - MANY_ABSENT) * survey.harvests.len() as f64).then(|| {
        Note::warning(
            "Many times have no row, and count as not observed. If they were observed and quiet, as \
             in a list of wet days, the levels are overstated: add them, or pass rows_per_year=.",
        )
    })
}

fn time_counted(search: &Search<'_>, survey: &Survey) -> Option<Note> {
    let (stretches, years) = (&search.axis.stretches, &survey.years);
    let span = stretches.last()?[1] - stretches.first()?[0];
    let [observed, length] = [search.axis.observed, years.length].map(rounded);
    if years.counts_seasons {
        return Some(Note::info(format!(
            "Some times of year were observed more often than others, so the {observed} years of \
             values count as {length} seasons. Extremes at times never observed are left out."
        )));
    }
    (observed != rounded(span))
        .then(|| Note::info(format!("Of {} years, {observed} were observed.", rounded(span))))
}

fn year_moved(search: &Search<'_>, survey: &Survey) -> Option<Note> {
    let has_maxima =
        !matches!(survey.recipe, Recipe::Gpd { .. } | Recipe::Peaks { has_maxima: false, .. });
    (has_maxima && survey.year_start != 1 && search.axis.is_timed())
        .then(|| Note::info(format!("Years start in {}.", MONTHS[survey.year_start - 1])))
}
