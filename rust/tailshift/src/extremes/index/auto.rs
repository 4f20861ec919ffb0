//! The default estimator: the median of [θ(K)](super::spells) over nine thresholds.
//!
//! Level j has the top (n/2) · 2^(-j/4) values. The central level is the lowest with at most
//! n^(2/3) / 2 clusters, and moves up while the estimates still trend with the threshold.

use std::collections::BTreeMap;

use super::estimate::Estimate;
use super::spells::{Counts, Spells};
use crate::distributions::student_critical;
use crate::extremes::record::{Exceedances, Prepared};
use crate::summary::{mean, median, root_mean_square};
use crate::{Error, Monitor, Note, Result};

/// The levels on each side of the central one.
const REACH: usize = 4;
/// The jackknife leaves out each of this many stretches of time.
const STRETCHES: usize = 30;

struct Level {
    threshold: f64,
    spells: Spells,
    run_length: usize,
}

impl Level {
    fn new(exceedances: &Exceedances<'_>, monitor: &Monitor) -> Result<Self> {
        let spells = Spells::new(exceedances);
        Ok(Self {
            threshold: exceedances.threshold(),
            run_length: spells.run_length(monitor)?,
            spells,
        })
    }

    fn clusters(&self) -> Counts {
        self.spells.counts(self.run_length)
    }

    fn theta(&self, run_length: usize) -> f64 {
        self.spells.counts(run_length).theta(self.spells.counts(0))
    }

    /// A run length that outlasts slow clusters too: 0.4 of the mean wait between clusters more.
    fn long_run_length(&self) -> usize {
        let Counts { starts, chances } = self.clusters();
        self.run_length + (0.4 * chances / starts).ceil() as usize
    }

    /// The estimate without each stretch in turn, with the threshold and the run length held.
    fn jackknife(&self, run_length: usize, stretches: usize, end: usize) -> Vec<f64> {
        let [clusters, overall] =
            [run_length, 0].map(|run| self.spells.counts_by_stretch(run, stretches, end));
        let without = |(clusters, overall): (Counts, Counts)| {
            let theta = self
                .spells
                .counts(run_length)
                .minus(clusters)
                .theta(self.spells.counts(0).minus(overall));
            // With nothing left to count, the estimate could be anything.
            if theta.is_finite() { theta } else { 0.0 }
        };
        clusters.into_iter().zip(overall).map(without).collect()
    }
}

/// The levels, computed as they are needed.
struct Ladder<'a> {
    series: &'a Prepared,
    monitor: &'a Monitor,
    /// The values, of which the first `sorted` are the highest, in descending order.
    values: Vec<f64>,
    sorted: usize,
    levels: BTreeMap<usize, Level>,
}

impl Ladder<'_> {
    fn top(&self, level: usize) -> f64 {
        0.5 * self.series.n as f64 * (-(level as f64) / 4.0).exp2()
    }

    fn level(&mut self, level: usize) -> Result<&Level> {
        if !self.levels.contains_key(&level) {
            let top = self.top(level) as usize;
            if top >= self.sorted {
                let (rest, wanted) = (
                    &mut self.values[self.sorted..],
                    (4 * top + 1).min(self.series.n) - self.sorted,
                );
                rest.select_nth_unstable_by(wanted - 1, |a, b| b.total_cmp(a));
                rest[..wanted].sort_unstable_by(|a, b| b.total_cmp(a));
                self.sorted += wanted;
            }
            self.levels
                .insert(level, Level::new(&self.series.above(self.values[top]), self.monitor)?);
        }
        Ok(&self.levels[&level])
    }

    /// The estimate around level `centre`, and how many standard errors its levels trend by.
    fn around(&mut self, centre: usize, confidence_level: f64) -> Result<Option<(Estimate, f64)>> {
        let near = centre - REACH..=centre + REACH;
        near.clone().try_for_each(|level| self.level(level).map(drop))?;
        let usable = self.levels.range(near).filter(|(_, level)| level.clusters().is_informative());
        let Some((_, central)) = usable.clone().min_by_key(|(number, _)| number.abs_diff(centre))
        else {
            return Ok(None);
        };
        let levels: Vec<&Level> = usable.map(|(_, level)| level).collect();
        Ok((levels.len() >= 3).then(|| combine(self.series, &levels, central, confidence_level)))
    }
}

pub(super) fn estimate(
    series: &Prepared,
    confidence_level: f64,
    monitor: &Monitor,
) -> Result<Estimate> {
    let mut ladder =
        Ladder { series, monitor, values: series.present(), sorted: 0, levels: BTreeMap::new() };
    let enough = 0.5 * (series.n as f64).powf(2.0 / 3.0);
    let mut centre = (REACH..).find(|&level| ladder.top(level) <= enough).unwrap_or(REACH);
    while centre > REACH && ladder.level(centre - 1)?.clusters().starts <= enough {
        centre -= 1;
    }
    let Some((mut estimate, mut trend)) = ladder.around(centre, confidence_level)? else {
        series.above(ladder.values[ladder.top(centre) as usize]).require_enough()?;
        return Err(too_regular());
    };
    for _ in 0..4 {
        centre += 2;
        let Some(higher) =
            (trend > 4.0).then(|| ladder.around(centre, confidence_level)).transpose()?.flatten()
        else {
            break;
        };
        (estimate, trend) = higher;
    }
    if trend > 3.0 {
        estimate.notes.push(Note::info(
            "The estimate still changes with the threshold, so it describes extremes of about this \
             size and not their limit. Look at the plot.",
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
    Ok(combine(exceedances.series, &[&level], &level, confidence_level).0)
}

fn too_regular() -> Error {
    Error::Unsuitable(
        "the exceedances do not come and go at random: they form one block or a fixed pattern, as \
         under a trend, a cycle, heavy ties or many missing values"
            .into(),
    )
}

/// The interval allows for sampling error, for the trend over the levels, and downwards for
/// clusters that outlast the run length.
fn combine(
    series: &Prepared,
    levels: &[&Level],
    central: &Level,
    confidence_level: f64,
) -> (Estimate, f64) {
    let thetas: Vec<f64> = levels.iter().map(|level| level.theta(level.run_length)).collect();
    let stretches = STRETCHES.min(series.values.len());
    let jackknife = |run_length: fn(&Level) -> usize| {
        let mut means = vec![0.0; stretches];
        for level in levels {
            let each = level.jackknife(run_length(level), stretches, series.values.len());
            means
                .iter_mut()
                .zip(each)
                .for_each(|(mean, theta)| *mean += theta / levels.len() as f64);
        }
        means
    };
    let error = |without: &[f64]| {
        root_mean_square(without, mean(without)) * ((stretches - 1) as f64).sqrt()
    };
    let without = jackknife(|level| level.run_length);
    let standard_error = error(&without);

    // Persistent volatility makes clusters that are too thin for one level's scan to see. Where the
    // levels together show them by over two standard errors, the estimate moves towards that of a
    // long run length, as by James and Stein.
    let long: Vec<f64> = levels.iter().map(|level| level.theta(level.long_run_length())).collect();
    let falls: Vec<f64> =
        without.iter().zip(jackknife(Level::long_run_length)).map(|(a, b)| a - b).collect();
    let (fall, noise) = (mean(&thetas) - mean(&long), 2.0 * error(&falls));
    let slow = if fall > noise { fall - noise * noise / fall } else { 0.0 };

    let ends = thetas.len().min(3);
    let trend = (mean(&thetas[..ends]) - mean(&thetas[thetas.len() - ends..])).abs();
    let longer = levels
        .iter()
        .zip(&thetas)
        .map(|(level, theta)| theta - level.theta(2 * level.run_length + 1));
    let longer: Vec<f64> = longer.filter(|fall| fall.is_finite()).collect();
    let outlasting = if longer.is_empty() { 0.0 } else { median(longer).max(0.0) };
    let reach =
        student_critical(confidence_level, (stretches - 1) as f64) * standard_error + 0.5 * trend;
    let theta = (median(thetas) - slow).min(1.0);
    let exceedances = central.spells.counts(0).starts as usize;
    let estimate = Estimate {
        threshold: Some((central.threshold, exceedances)),
        run_length: Some(central.run_length),
        ..Estimate::new(theta, standard_error, [theta - reach - outlasting, theta + reach])
    };
    (estimate.allowing_for_unseen(exceedances, confidence_level), trend / standard_error)
}
