//! Tests for one shift in level at an unknown time (Dehling, Fried and Wendler 2015).
//!
//! With w = (k/n)(1 - k/n) and F the mid-ranks over n, each maximises over the splits k:
//!
//! | Method | Process | Divided by |
//! |---|---|---|
//! | Hodges-Lehmann | √n · w · median of the differences across k | σ(F) / u(0) |
//! | Wilcoxon | sum of the first k centred F, over √n | σ(F) |
//! | CUSUM | sum of the first k centred x, over √n | σ(x) |
//!
//! Without a shift each process tends to a Brownian bridge, which gives the p-value.

use std::borrow::Cow;

use super::density::tie_jump;
use super::locate::{cusum_peak, refine, standardised_peak};
use super::noise_level::ShiftFit;
use super::options::{BlockRule, ShiftMethod, ShiftOptions};
use super::peak::highest_median;
use crate::error::require;
use crate::limits::MIN_LENGTH;
use crate::numeric::distributions::{bridge_critical, bridge_tail};
use crate::numeric::pairs::Differences;
use crate::numeric::ranks::Sorted;
use crate::numeric::summary::{
    centred, is_constant, largest_deviation, mean, power_of_two_near, sorted_quantile,
};
use crate::series::season::Season;
use crate::series::{
    Cycle, Observations, Present, Record, missing_code_warning, usual_size, without_rounding_errors,
};
use crate::shift::season::{self, SeasonRequest};
use crate::shift::{Ratio, Sides};
use crate::tuning::is_on;
use crate::{Alternative, Error, Note, NoteKind, Result};

pub(crate) const TIED_SHIFT: &str =
    "Ties make a Hodges-Lehmann shift zero, so the change in the average is given instead.";
/// With fewer values than this on one side of a split, a few outliers decide its median.
const EDGE: usize = 7;
/// Ties make the Hodges-Lehmann statistic jump. Above this size that raises its false alarms
/// measurably.
const SMALL_TIE_JUMP: f64 = 0.25;
/// Above this size it raises them materially.
const LARGE_TIE_JUMP: f64 = 0.6;
/// How far the maximum of a random walk of n steps stays below its limit's, times √n (Siegmund
/// 1985).
const OVERSHOOT: f64 = 0.5826;

/// The height that a Brownian bridge passes, up or down, 5% of the time.
const CRITICAL: f64 = 1.358_1;
/// The rows for each degree of freedom of the default's tail. Skewed noise needs the most; see
/// `benches/calibrate/small_p_values.py`.
const ROWS_PER_DEGREE: f64 = 10.0;

/// The result of [`shift_test`](crate::shift::shift_test). Positions count missing rows.
#[cfg_attr(feature = "serde", apply(crate::output::storage::stored))]
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ShiftTest {
    /// The highest point of the standardised process. At a known time it is Student's t, and with
    /// a window the shift itself, or the logarithm of the ratio.
    pub statistic: f64,
    /// The chance of so high a statistic without a shift.
    pub p_value: f64,
    /// The estimated first row of the new level; `None` for a constant series.
    pub index: Option<usize>,
    /// The level after `index` minus that before: by Hodges-Lehmann, or by means for CUSUM and
    /// where ties make that zero. For another aspect, the same of that.
    pub shift: f64,
    /// For scale, the spread after `index` over that before.
    pub ratio: Option<Ratio>,
    /// The split at which the process is highest, if it ever points in the direction looked for.
    pub peak: Option<usize>,
    /// The long-run standard deviation of the ranks over n, or of the values for CUSUM. For
    /// the other aspects, that of their scores over that of independent ones.
    pub sigma: f64,
    /// The statistic that was used, never [`ShiftMethod::Auto`].
    pub method: ShiftMethod,
    /// The length of the blocks behind `sigma`; 1 for [`BlockRule::Auto`].
    pub block_length: usize,
    /// For [`BlockRule::Auto`], the order of the autoregression behind `sigma`.
    pub ar_order: Option<usize>,
    /// The direction looked for.
    pub alternative: Alternative,
    /// The period that was removed.
    pub period: Option<usize>,
    /// The cycles that were removed, whichever option asked for them.
    pub cycles: Vec<Cycle>,
    /// The number of values used.
    pub n: usize,
    /// The number of missing values skipped.
    pub n_missing: usize,
    /// What the reader should know.
    pub notes: Vec<Note>,
    /// The part of `statistic` that corrects for the finite number of splits.
    pub(crate) overshoot: f64,
    /// Those of the allowance for the error of `divisor`, if one is made.
    pub(crate) degrees: Option<f64>,
    /// What the raw process was divided by.
    pub(crate) divisor: f64,
    /// The fewest values on one side of a split that was searched.
    pub(crate) margin: usize,
    /// For a quantile or for clustering, its value on the two sides of `index`.
    #[cfg_attr(feature = "serde", serde(default))]
    pub sides: Option<Sides>,
    /// For those, and at a known time, the lower limit of `shift`.
    pub shift_low: Option<f64>,
    /// Its upper limit.
    pub shift_high: Option<f64>,
    /// For those, the lowest row in the interval for `index`.
    #[cfg_attr(feature = "serde", serde(default))]
    pub index_low: Option<usize>,
    /// The highest row in it.
    #[cfg_attr(feature = "serde", serde(default))]
    pub index_high: Option<usize>,
}

impl ShiftTest {
    pub(crate) fn without_shift(n: usize, method: ShiftMethod, options: &ShiftOptions) -> Self {
        Self {
            statistic: 0.0,
            p_value: 1.0,
            index: None,
            shift: 0.0,
            ratio: None,
            peak: None,
            sigma: 0.0,
            method,
            block_length: 1,
            ar_order: None,
            alternative: options.alternative,
            period: options.period,
            cycles: Vec::new(),
            n,
            n_missing: 0,
            notes: Vec::new(),
            overshoot: 0.0,
            degrees: None,
            divisor: 0.0,
            margin: 1,
            sides: None,
            shift_low: None,
            shift_high: None,
            index_low: None,
            index_high: None,
        }
    }

    /// Sets the default's corrections for the finite number of splits, and for the error of σ.
    pub(crate) fn allow_for_length(&mut self, observations: usize) {
        self.overshoot = OVERSHOOT / (observations as f64).sqrt();
        self.degrees = Some(observations as f64 / ROWS_PER_DEGREE);
    }

    /// A height of the divided process on the scale of the Brownian bridge.
    ///
    /// The divisor is an estimate, and the highest statistics come from its lowest values. As in
    /// Student's t, the tail then falls like a power. The default σ is set to hold at the 5% level,
    /// so only what lies beyond is drawn in.
    pub(crate) fn standardise(&self, height: f64) -> f64 {
        let height = height + self.overshoot;
        self.degrees.filter(|_| height > CRITICAL).map_or(height, |degrees| {
            let excess = (2.0 * (height * height - CRITICAL * CRITICAL)).min(f64::MAX);
            (CRITICAL * CRITICAL + 0.5 * degrees * (excess / degrees).min(f64::MAX).ln_1p()).sqrt()
        })
    }
}

/// The test, the values that it was made on, and the season that they lack.
pub(crate) fn test_record<'a>(
    record: Record<'a>,
    options: &ShiftOptions,
) -> Result<(ShiftTest, Present<'a>, Season)> {
    let mut present = Present::new(record.values, MIN_LENGTH)?;
    let is_published = options.block_length != BlockRule::Auto;
    let asked = SeasonRequest { period: options.period, cycles: &options.cycles, is_published };
    let mut season = season::remove(record, &mut present, asked, &options.monitor)?;
    let mut of_left = Vec::new();
    let remaining = season::remaining(record, &present, &season, &mut of_left);
    let mut test = test_present(record, &mut present, &season, options)?;
    test.cycles = season.cycles.clone();
    test.notes.extend(missing_code_warning(record.values));
    test.notes.append(&mut season.notes);
    test.notes.append(&mut of_left);
    test.notes.extend(remaining.map(|left| left.note(season::EFFECT)));
    Ok((test, present, season))
}

/// The test on the `present` values of `record`, which lack its `season`. The published test takes
/// each row as it is. The default first leaves one value for each time, without rounding errors.
pub(crate) fn test_present(
    record: Record<'_>,
    present: &mut Present<'_>,
    season: &Season,
    options: &ShiftOptions,
) -> Result<ShiftTest> {
    let n = present.values.len();
    let n_missing = present.n_missing;
    if options.block_length == BlockRule::Auto {
        let times = Observations::new(n, |at| record.time(present.row(at)));
        if times.len() < MIN_LENGTH {
            let method =
                choose_method(&present.values, &Sorted::new(&present.values), options.method).0;
            let notes = vec![few_times_warning(times.len())];
            return Ok(ShiftTest {
                n_missing,
                notes,
                ..ShiftTest::without_shift(n, method, options)
            });
        }
        present.merge(&times);
        let values = std::mem::take(&mut present.values);
        present.values = without_rounding_errors(values, usual_size(record.values));
    }
    let kept = if is_on("absorbed") { season.kept(n) } else { 1.0 };
    let test = test_values(&present.values, kept, options)?;
    let [index, peak] = [test.index, test.peak].map(|at| at.map(|at| present.row(at)));
    Ok(ShiftTest { index, peak, n, n_missing, ..test })
}

pub(crate) fn few_times_warning(times: usize) -> Note {
    NoteKind::RepeatedTimes.warning(format!(
        "The rows of one time count as one observation, and {times} time(s) are too few to show a \
         change. If the rows have noise of their own, pass finer times, or none."
    ))
}

/// The test on at least [`MIN_LENGTH`] values that are all present. Their season is removed, and
/// they have `kept` a share of their noise's variance.
pub(crate) fn test_values(x: &[f64], kept: f64, options: &ShiftOptions) -> Result<ShiftTest> {
    let n = x.len();
    let alternative = options.alternative;
    if let BlockRule::Length(length) = options.block_length {
        let remedy = format!("two blocks must fit into the {n} values; use at most {}", n / 2);
        require(length <= n / 2, "block_length", length, remedy)?;
    }
    let (x, unit) = magnified(x);
    let series = Sorted::new(&x);
    options.monitor.check()?;
    let (mut method, notes) = choose_method(&x, &series, options.method);
    let mut test = ShiftTest { notes, ..ShiftTest::without_shift(n, method, options) };
    if is_constant(&x) {
        test.notes = vec![NoteKind::Constant.info("The series is constant, so it has no shift.")];
        return Ok(test);
    }

    let is_auto = options.block_length == BlockRule::Auto;
    let is_cusum = method == ShiftMethod::Cusum;
    let (scores, score_unit) = if is_cusum { centred(&x) } else { (series.centred_ranks(), 1.0) };
    let mut index = standardised_peak(&scores, alternative);
    let shift = if is_cusum {
        mean(&x[index..]) - mean(&x[..index])
    } else {
        if is_on("huber_position") {
            index = refine(&x, index);
        }
        let (before, after) = series.split(index);
        Differences { before: &before, after: &after }.median(None).value
    };
    (test.index, test.shift) = (Some(index), shift * unit);
    if options.method == ShiftMethod::Auto
        && is_on("dwarfed_ties")
        && dwarfs_the_ties(&series, index, shift)
    {
        (method, test.method, test.notes) =
            (ShiftMethod::HodgesLehmann, ShiftMethod::HodgesLehmann, Vec::new());
    }

    if shift == 0.0 && method == ShiftMethod::Wilcoxon {
        test.shift = (mean(&x[index..]) - mean(&x[..index])) * unit;
        test.notes.push(NoteKind::Ties.info(TIED_SHIFT));
    }
    let peak = if method == ShiftMethod::HodgesLehmann {
        let edge = EDGE.min(n / 4);
        let margin =
            if is_on("edges") && is_auto && options.method == ShiftMethod::Auto { edge } else { 1 };
        let peak = highest_median(&series, &scores, alternative, margin, &options.monitor)?;
        test.margin = margin;
        if peak.split.is_some_and(|split| split.min(n - split) < edge) {
            test.notes.push(NoteKind::PeakAtEnd.info(
                "The process peaks at an end of the series, where a few outliers decide it. The \
                 default method and block_length leave those splits out.",
            ));
        }
        peak
    } else {
        cusum_peak(&scores, alternative)
    };
    let at = peak.split.unwrap_or(index);
    let fit = ShiftFit { series: &series, scores: &scores, method, index, shift, peak: at };
    let scale = fit.scale(options.block_length);
    test.peak = peak.split;
    test.sigma = scale.sigma * if is_cusum { score_unit * unit } else { 1.0 };
    (test.block_length, test.ar_order) = (scale.block_length, scale.ar_order);
    let mut divisor = scale.divisor / if is_auto { kept.sqrt() } else { 1.0 };
    if is_auto && peak.split.is_some() && is_constant(&x[..index]) && is_constant(&x[index..]) {
        test.p_value = chance_of_perfect_step(n, index, alternative);
        test.statistic = bridge_critical(test.p_value, alternative);
        divisor = peak.height / test.statistic;
        test.notes.push(NoteKind::NoNoise.info(
            "The series is one step without noise. The p-value is the chance that its values, in \
             random order, would form one.",
        ));
    } else if peak.split.is_some() {
        if is_auto {
            test.allow_for_length(n);
        }
        test.statistic = test.standardise(peak.height / divisor).min(f64::MAX);
        test.p_value = bridge_tail(test.statistic, alternative);
        if divisor == 0.0 {
            return Err(Error::Unsuitable(format!(
                "the series' noise sums to zero over blocks of {}, so the statistic cannot be \
                 standardised; try another block_length, or period= if the series is a cycle",
                test.block_length
            )));
        }
    }
    if scale.wanders && !test.notes.iter().any(|own| own.kind == NoteKind::NoNoise) {
        test.notes.push(NoteKind::Wanders.warning(
            "Around its likeliest shift the series wanders, or changes again, so the test cannot \
             judge it and its p-value means little. Use change_points.",
        ));
    }
    test.divisor = divisor * if method == ShiftMethod::HodgesLehmann { unit } else { 1.0 };
    Ok(test)
}

/// The share of the orders of `index` equal values and `n - index` others that are a single step.
pub(crate) fn chance_of_perfect_step(n: usize, index: usize, alternative: Alternative) -> f64 {
    let orders = statrs::function::factorial::ln_binomial(n as u64, index as u64);
    (-orders).exp() * if alternative == Alternative::TwoSided { 2.0 } else { 1.0 }
}

/// Tiny values are scaled up, which is exact, so that nothing computed from them underflows.
fn magnified(x: &[f64]) -> (Cow<'_, [f64]>, f64) {
    let unit = power_of_two_near(largest_deviation(x, 0.0));
    if unit < 1e-100 {
        (x.iter().map(|value| value / unit).collect(), unit)
    } else {
        (x.into(), 1.0)
    }
}

/// Whether a few values have shifted so far that ties cannot matter. Their ranks alone, which do
/// not see how far, would be weak evidence.
fn dwarfs_the_ties(series: &Sorted, index: usize, shift: f64) -> bool {
    (3..=2 * EDGE).contains(&index.min(series.len() - index)) && {
        let level = series.without_shift(index, shift).values;
        let range = sorted_quantile(&level, 0.9) - sorted_quantile(&level, 0.1);
        range > 0.0 && shift.abs() > 2.0 * range
    }
}

fn choose_method(x: &[f64], series: &Sorted, asked: ShiftMethod) -> (ShiftMethod, Vec<Note>) {
    if matches!(asked, ShiftMethod::Wilcoxon | ShiftMethod::Cusum) {
        return (asked, Vec::new());
    }
    let tolerated = if asked == ShiftMethod::Auto { SMALL_TIE_JUMP } else { LARGE_TIE_JUMP };
    if tie_jump(x, &series.values) <= tolerated {
        return (ShiftMethod::HodgesLehmann, Vec::new());
    }
    // Distinct values in narrow modes act as ties do.
    let has_ties =
        series.values.windows(2).filter(|pair| pair[0] == pair[1]).count() > x.len() / 20;
    let cause = if has_ties { "Ties" } else { "Tight clusters of values" };
    if asked == ShiftMethod::Auto {
        let text =
            format!("{cause} would distort the Hodges-Lehmann statistic, so Wilcoxon's was used.");
        return (ShiftMethod::Wilcoxon, vec![NoteKind::Ties.info(text)]);
    }
    let cause = cause.to_lowercase();
    let text = format!(
        "The series has so many {cause} that the Hodges-Lehmann p-value is unreliable. \
         Use method='auto' or 'wilcoxon'."
    );
    (asked, vec![NoteKind::Ties.warning(text)])
}
