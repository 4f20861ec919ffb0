//! The reasons to doubt a return level.

use super::events::Search;
use super::model::Level;
use super::options::{LevelInterval, LevelMethod, LevelOptions};
use super::recipe::{Recipe, YearPeaks};
use super::result::ReturnLevels;
use super::stationarity;
use super::survey::Survey;
use crate::numeric::distributions::normal_critical;
use crate::output::note::rounded;
use crate::{Note, NoteKind};

/// With fewer events or years than this, the shape is hardly measured.
const FEW: usize = 20;
/// A return period of more than this many records is far beyond it.
const FAR: f64 = 4.0;
/// The highest value is out of line if so long a record would hold it with less than this chance.
const OUT_OF_LINE: f64 = 0.002;
/// It is also if the other values give it less than this chance, even at their upper limit.
const UNLIKE_OTHERS: f64 = 0.01;
/// That second test is made only if the whole fit gives it less than this chance.
const SUSPECT: f64 = 0.2;
/// So many extremes in rows that stand alone, and half of those rows, are no accident.
const LONE_EXTREMES: usize = 3;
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

pub(super) fn all(
    search: &Search<'_>,
    survey: &Survey,
    result: &ReturnLevels,
    options: &LevelOptions,
) -> Vec<Note> {
    let found = [
        stationarity::warning(search, survey, result),
        few_events(search, survey, result),
        mixture(survey),
        passes_zero(search, survey, result, options),
        far_beyond(result),
        maxima_as_peaks(search, survey),
        lone_extremes(search, survey),
        out_of_line(survey, result),
        capped(search, survey, options),
        odd_shape(result),
        open_limit(result),
        absent_rows(search, survey),
        time_counted(search, survey),
        year_moved(search, survey, options),
    ];
    found.into_iter().flatten().collect()
}

/// Those that the rows of a `result` with a drift no longer show, since they were moved.
pub(super) fn of_unmoved(
    search: &Search<'_>,
    survey: &Survey,
    result: &ReturnLevels,
    options: &LevelOptions,
) -> Vec<Note> {
    let found = [capped(search, survey, options), year_moved(search, survey, options)];
    found.into_iter().flatten().filter(|note| !result.notes.contains(note)).collect()
}

fn few_events(search: &Search<'_>, survey: &Survey, result: &ReturnLevels) -> Option<Note> {
    let count = result.events.len();
    let noun = if result.threshold.is_some() { "events" } else { "annual extremes" };
    let passes_over_peaks = survey.recipe == Recipe::Maxima && !search.axis.is_annual();
    match (count < FEW, passes_over_peaks) {
        (true, _) => Some(NoteKind::FewEvents.warning(format!(
            "The fit rests on few events, only {count} {noun}, so its shape is little more than a guess."
        ))),
        (_, true) if search.is_sparse() => Some(NoteKind::FewEvents.info(
            "The rows are too far apart to tell a season's events apart, so only the annual extremes \
             were fitted.",
        )),
        (_, true) => Some(NoteKind::FewEvents.warning(format!(
            "The record has few independent events, {:.1} a year, because each lasts long. So only \
             its {count} annual extremes were fitted, and those may depend on one another.",
            survey.events.peaks.len() as f64 / search.axis.observed
        ))),
        _ => None,
    }
}

fn mixture(survey: &Survey) -> Option<Note> {
    (survey.recipe == Recipe::Mixture).then(|| {
        NoteKind::Misfit.info(
            "The peaks do not predict the annual extremes, as where one flood a year dwarfs the \
             rest. So only the annual extremes were fitted.",
        )
    })
}

fn passes_zero(
    search: &Search<'_>,
    survey: &Survey,
    result: &ReturnLevels,
    options: &LevelOptions,
) -> Option<Note> {
    let is_free = survey.bound.is_none() && options.cycles == crate::Cycles::None;
    let stays =
        |side: f64| !search.values.iter().any(|value| side * search.series.sign * value < 0.0);
    let passes =
        |level: &&Level| (level.low < 0.0 && stays(1.0)) || (level.high > 0.0 && stays(-1.0));
    let first = result.levels.iter().find(passes).filter(|_| is_free)?;
    Some(NoteKind::BeyondRange.warning(format!(
        "The level of {} years, or its interval, passes 0, which the record never does. If nothing \
         can, as with a flow, pass bound=0.",
        rounded(first.return_period)
    )))
}

fn maxima_as_peaks(search: &Search<'_>, survey: &Survey) -> Option<Note> {
    (search.axis.is_annual() && matches!(survey.recipe, Recipe::Gpd { .. })).then(|| {
        NoteKind::AnnualValues.warning(
            "There is one value a year. If those are annual maxima, they lack each year's other \
             peaks, and the GPD's levels for short periods are too low; use method='auto' or 'gev'.",
        )
    })
}

/// Old floods are often listed before a gauge's record, without the quiet days between them.
fn lone_extremes(search: &Search<'_>, survey: &Survey) -> Option<Note> {
    let axis = search.axis;
    let is_lone = |[start, end]: [f64; 2]| (end - start) * axis.rows_per_year < 1.5;
    let lone = axis.stretches.iter().filter(|&&stretch| is_lone(stretch)).count();
    if lone < LONE_EXTREMES || search.is_sparse() {
        return None;
    }
    let stretch_of = |row: usize| {
        let (year, all) = (axis.year(row), &axis.stretches);
        all[all.partition_point(|stretch| stretch[0] <= year).saturating_sub(1)]
    };
    let count = survey.events.peaks.iter().filter(|&&row| is_lone(stretch_of(row))).count();
    (count >= LONE_EXTREMES && 2 * count > lone).then(|| {
        NoteKind::SelectiveRecord.warning(format!(
            "{count} extremes stand alone between holes, as if they were recorded because they were \
             extreme. The time between them counts as not observed, so the levels are wrong. Leave \
             them out, or pass the annual maxima of all years."
        ))
    })
}

fn far_beyond(result: &ReturnLevels) -> Option<Note> {
    let periods = result.levels.iter().map(|level| level.return_period);
    let first =
        periods.filter(|&period| period > FAR * result.years * (1.0 + 1e-3)).reduce(f64::min)?;
    Some(NoteKind::Extrapolation.warning(format!(
        "Return periods from {} years on reach far beyond the {} years of record. Their levels \
         extrapolate the fitted tail, and no interval allows for causes that the record lacks.",
        rounded(first),
        rounded(result.years)
    )))
}

fn out_of_line(survey: &Survey, result: &ReturnLevels) -> Option<Note> {
    let (sign, estimate) = (result.model.sign, result.model.fitted.estimate);
    let top = result.events.iter().max_by(|a, b| (sign * a.peak).total_cmp(&(sign * b.peak)))?;
    let peak = Some(result.model.to_fitted(sign * top.peak)).filter(|peak| peak.is_finite())?;
    let is_bounded = result.shape < 0.0;
    // A bounded curve is flat out there, so it is the distance that tells.
    let margin = if is_bounded { estimate.curve.annual().scale } else { 0.0 };
    let passes = |level: f64| peak > level + margin;
    // One wild value can bend the fit far enough to look usual.
    let limit_of_others = || {
        let without_it = |year: &YearPeaks| YearPeaks {
            maximum: year.maximum.filter(|&(value, _)| value != peak),
            peaks: year.peaks.iter().copied().filter(|&value| value != peak).collect(),
            exposure: year.exposure,
        };
        let others: Vec<YearPeaks> = survey.year_peaks.iter().map(without_it).collect();
        let fitted = survey.recipe.fit(others.iter()).ok()?;
        let fit = fitted.others.last().unwrap_or(&fitted.first);
        let (wait, critical) = (result.years / UNLIKE_OTHERS, normal_critical(0.95));
        (wait > fitted.estimate.shortest_wait).then(|| {
            let limits = [&fitted.first, fit].map(|fit| fit.profile_limits(wait, critical)[1]);
            limits[0].max(limits[1])
        })
    };
    let is_suspect = passes(estimate.level(result.years / SUSPECT));
    let is_wild = passes(estimate.level(result.years / OUT_OF_LINE))
        || (is_suspect && limit_of_others().is_some_and(passes));
    is_wild.then(|| {
        NoteKind::Outlier.warning(format!(
            "The most extreme value, {} at row {}, lies far beyond what the fit expects. If it is \
             an error, set it to null. If it is a rarer kind of event, the levels understate it.",
            top.peak as f32, top.index
        ))
    })
}

fn capped(search: &Search<'_>, survey: &Survey, options: &LevelOptions) -> Option<Note> {
    let cap = survey.cap?;
    let (count, value) = (cap.count, (search.series.sign * cap.value + 0.0) as f32);
    let ties = format!("{count} extremes tie at {value}, the most extreme value");
    Some(match survey.bound.filter(|bound| bound.value == cap.value) {
        Some(_) => Note {
            is_warning: options.bound.is_none(),
            ..NoteKind::Capped.info(format!(
                "{ties}, and no level passes it. If it is only the limit of the gauge, the levels \
                 understate the truth."
            ))
        },
        None => NoteKind::Capped.warning(format!(
            "{ties}, and no smooth tail fits that. If it is the limit of the gauge, the levels \
             understate the truth. If nothing can pass it, pass bound={value}."
        )),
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
    Some(NoteKind::IrregularShape.warning(text))
}

fn open_limit(result: &ReturnLevels) -> Option<Note> {
    let open = result.levels.iter().find(|level| (level.high - level.low).is_infinite())?;
    Some(NoteKind::OpenInterval.warning(format!(
        "The data set no limit to the level of {} years, so its interval is infinite.",
        rounded(open.return_period)
    )))
}

fn absent_rows(search: &Search<'_>, survey: &Survey) -> Option<Note> {
    let [gaps, years] =
        [search.series.logging.gaps.len(), survey.years.each.len()].map(|n| n as f64);
    let is_patchy = search.axis.is_timed() && gaps > 4.0 * years;
    (is_patchy && survey.years.length < (1.0 - MANY_ABSENT) * years).then(|| {
        NoteKind::Gaps.warning(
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
        return Some(NoteKind::RecordLength.info(format!(
            "Some times of year were observed more often than others, so the {observed} years of \
             values count as {length} seasons. Extremes at times never observed are left out."
        )));
    }
    (observed != rounded(span)).then(|| {
        NoteKind::RecordLength
            .info(format!("Of {} years, {observed} were observed.", rounded(span)))
    })
}

fn year_moved(search: &Search<'_>, survey: &Survey, options: &LevelOptions) -> Option<Note> {
    let has_maxima =
        !matches!(survey.recipe, Recipe::Gpd { .. } | Recipe::Peaks { has_maxima: false, .. });
    (has_maxima && survey.year_start != 1 && search.axis.is_timed()).then(|| {
        let reason = match options.year_start {
            Some(_) => "",
            None => ", the quietest month, so that no season of extremes is split",
        };
        NoteKind::YearStart
            .info(format!("Years start in {}{reason}.", MONTHS[survey.year_start - 1]))
    })
}
