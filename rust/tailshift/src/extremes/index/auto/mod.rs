//! The default estimator: the median of [θ(K)](super::spells) over nine thresholds of a [ladder].
//!
//! The central level is the lowest with at most n^(2/3) / 2 clusters, and moves up while the
//! estimates still trend with the threshold. Beside sampling error, the interval allows for:
//!
//! | Bias | Its sign in the data | The limit that moves |
//! |---|---|---|
//! | a trend within the nine levels | the three lowest less the three highest | both |
//! | clusters that outlast the run length | the fall at twice that length | the lower |
//! | a limit that is approached slowly | the estimate at the median differs | both |
//! | dependence that fades | the estimate rises from a lower level | the upper |

mod calibration;
mod ladder;
mod levels;
mod volatility;

use self::calibration::tuning;
use self::ladder::{Ladder, REACH};
use self::levels::{Jackknifed, Level};
use super::estimate::Estimate;
use crate::extremes::record::{Exceedances, Prepared};
use crate::numeric::distributions::student_critical;
use crate::numeric::summary::{mean, median};
use crate::{Error, Monitor, NoteKind, Result};

/// The centre moves up, at most `MAX_RAISES` times, while the levels trend by this many standard
/// errors.
const RAISING_TREND: f64 = 4.0;
const MAX_RAISES: usize = 4;
/// A trend of this many standard errors gets a note.
const NOTED_TREND: f64 = 3.0;
/// It must also be this share of the estimate, because the error vanishes where nothing clusters.
const NOTED_MOVE: f64 = 0.1;

/// The levels that are combined, from the lowest threshold up.
struct Window<'a> {
    series: &'a Prepared,
    levels: Vec<&'a Level>,
    central: &'a Level,
    mean: Jackknifed,
}

/// What the rest of the series tells about the bias of a window.
#[derive(Default)]
struct Evidence {
    /// From 0 to 1: how sure it is that volatility persists.
    volatility: f64,
    /// The size of a bias of either sign.
    bias: f64,
    /// How much higher the estimate would be at an infinite threshold.
    rise: f64,
}

pub(super) fn estimate(
    series: &Prepared,
    confidence_level: f64,
    monitor: &Monitor,
) -> Result<Estimate> {
    let mut ladder = Ladder::new(series, monitor);
    let centre = choose_centre(series, &mut ladder)?;
    let apart = tuning().rise_levels as usize;
    let (lower, higher) = (centre.saturating_sub(apart), centre + apart);
    let tail = (tuning().volatility_share * series.n as f64) as usize;
    let tails = [series.n - 1 - tail, tail].map(|before| ladder.ranked(before));
    [higher, lower, 0].into_iter().try_for_each(|level| ladder.compute(level).map(drop))?;
    let window = Window::around(series, &ladder, centre).ok_or_else(too_regular)?;
    let level = |number: usize| ladder.usable(number..=number).next().map(|(_, level)| level);
    let score = volatility::score(&series.values, tails, tuning().volatility_lags as usize);
    let evidence = Evidence {
        volatility: (score - tuning().volatility_errors).clamp(0.0, 1.0),
        bias: level(0).map_or(0.0, |median| window.bias_beside(median)),
        rise: level(lower).map_or(0.0, |lower| window.rise_beyond(lower)),
    };
    let mut estimate = window.combine(&evidence, confidence_level);
    // Higher levels have too few clusters to set a limit by, but can show that the estimate moves.
    let beyond = level(higher).map_or(0.0, |higher| window.drift_from(higher).abs());
    let least = (NOTED_TREND * estimate.standard_error).max(NOTED_MOVE * estimate.theta);
    if [window.trend(), evidence.bias, evidence.rise, beyond].iter().any(|&size| size > least) {
        estimate.notes.push(NoteKind::ThresholdSensitive.info(
            "The estimate still changes with the threshold, so it describes extremes of about this \
             size and not their limit. Look at the plot, and pass a threshold= at which it is level.",
        ));
    }
    Ok(estimate)
}

/// The same estimator at one given threshold.
pub(super) fn estimate_at(
    exceedances: &Exceedances<'_>,
    confidence_level: f64,
    monitor: &Monitor,
) -> Result<Estimate> {
    let level = Level::new(exceedances, monitor)?;
    if !level.clusters().is_informative() {
        return Err(too_regular());
    }
    let window = Window::new(exceedances.series, vec![&level], &level);
    Ok(window.combine(&Evidence::default(), confidence_level))
}

fn choose_centre(series: &Prepared, ladder: &mut Ladder<'_>) -> Result<usize> {
    let enough = 0.5 * (series.n as f64).powf(2.0 / 3.0);
    let trend_around = |ladder: &mut Ladder<'_>, centre: usize| -> Result<Option<f64>> {
        (centre - REACH..=centre + REACH).try_for_each(|level| ladder.compute(level).map(drop))?;
        Ok(Window::around(series, ladder, centre).map(|near| near.trend() / near.mean.error()))
    };
    // Where the wet days tie too, as in a record of yes and no, no threshold is extreme among them.
    let (mut centre, mut found) = (REACH, None);
    for lowest in [ladder.first_wet_extreme(), REACH] {
        centre = ladder.first_with(enough).max(lowest);
        while centre > lowest && ladder.compute(centre - 1)?.clusters().starts <= enough {
            centre -= 1;
        }
        found = trend_around(ladder, centre)?;
        if found.is_some() {
            break;
        }
    }
    let Some(mut trend) = found else {
        series.above(ladder.threshold(centre)).require_enough()?;
        return Err(too_regular());
    };
    for _ in 0..MAX_RAISES {
        let higher = (trend > RAISING_TREND).then(|| trend_around(ladder, centre + 2));
        let Some(higher) = higher.transpose()?.flatten() else { break };
        (centre, trend) = (centre + 2, higher);
    }
    Ok(centre)
}

fn too_regular() -> Error {
    Error::Unsuitable(
        "the exceedances do not come and go at random: they form one block or a fixed pattern, as \
         under a trend, a cycle, heavy ties or many missing values"
            .into(),
    )
}

impl<'a> Window<'a> {
    fn new(series: &'a Prepared, levels: Vec<&'a Level>, central: &'a Level) -> Self {
        let mean = Jackknifed::mean_of(series, &levels, |level| level.run_length);
        Self { series, levels, central, mean }
    }

    /// None if fewer than three of the levels near `centre` give an estimate.
    fn around(series: &'a Prepared, ladder: &'a Ladder<'_>, centre: usize) -> Option<Self> {
        let usable = ladder.usable(centre - REACH..=centre + REACH);
        let (_, central) = usable.clone().min_by_key(|(number, _)| number.abs_diff(centre))?;
        let levels: Vec<&Level> = usable.map(|(_, level)| level).collect();
        (levels.len() >= 3).then(|| Self::new(series, levels, central))
    }

    fn thetas(&self) -> Vec<f64> {
        self.levels.iter().map(|level| level.theta(level.run_length)).collect()
    }

    fn trend(&self) -> f64 {
        let (thetas, ends) = (self.thetas(), self.levels.len().min(3));
        (mean(&thetas[..ends]) - mean(&thetas[thetas.len() - ends..])).abs()
    }

    /// The root of the share of the values that exceed `level`.
    fn depth(&self, level: &Level) -> f64 {
        (level.exceedances() / self.series.n as f64).sqrt()
    }

    /// By how much the estimate here plainly lies above that of an `other` level.
    fn drift_from(&self, other: &Level) -> f64 {
        let there = Jackknifed::mean_of(self.series, &[other], |level| level.run_length);
        self.mean.minus(&there).shrunk(tuning().drift_errors)
    }

    /// Without ordinary noise the estimate is the same at every threshold, down to the `median`.
    /// With it, the estimate can rest on a hump far from its limit, and show no trend there.
    fn bias_beside(&self, median: &Level) -> f64 {
        self.drift_from(median).abs().min(tuning().most_bias * self.depth(self.central))
    }

    /// Continues a rise from a `lower` level to a depth of 0, in a straight line. A fall is not
    /// continued, because low thresholds hide long clusters and so make one of their own.
    fn rise_beyond(&self, lower: &Level) -> f64 {
        let depths: Vec<f64> = self.levels.iter().map(|level| self.depth(level)).collect();
        let (here, there) = (mean(&depths), self.depth(lower));
        if there > here { self.drift_from(lower).max(0.0) * here / (there - here) } else { 0.0 }
    }

    fn combine(&self, evidence: &Evidence, confidence_level: f64) -> Estimate {
        // Persistent volatility makes clusters that are too thin for one level's scan to see. The
        // estimate moves towards that of a long run length as far as the levels together show
        // such clusters, or as the other tail does.
        let long = Jackknifed::mean_of(self.series, &self.levels, Level::long_run_length);
        let fall = self.mean.minus(&long);
        let shown = fall.shrunk(tuning().fall_errors).max(0.0);
        let slow = shown.max(evidence.volatility * fall.value);

        let thetas = self.thetas();
        let longer = self.levels.iter().map(|level| level.theta(2 * level.run_length + 1));
        let falls = thetas.iter().zip(longer).map(|(theta, longer)| theta - longer);
        let falls: Vec<f64> = falls.filter(|fall| fall.is_finite()).collect();
        let outlasting = if falls.is_empty() { 0.0 } else { median(falls).max(0.0) };

        let error = self.mean.error();
        let critical = student_critical(confidence_level, (self.mean.without.len() - 1) as f64);
        let reach = (critical * error + 0.5 * self.trend()).hypot(evidence.bias);
        let theta = (median(thetas) - slow).min(1.0);
        let limits = [theta - reach - outlasting, theta + reach + evidence.rise.max(slow - shown)];
        let exceedances = self.central.exceedances() as usize;
        let estimate = Estimate {
            threshold: Some((self.central.threshold, exceedances)),
            run_length: Some(self.central.run_length),
            ..Estimate::new(theta, error, limits)
        };
        estimate.allowing_for_unseen(exceedances, confidence_level)
    }
}
