//! Do the last few values of a series lie beyond those before them?
//!
//! Let x be the least deviation of the last k, on one side. A past deviation r makes one beyond x as
//! likely as min(1, (r / x)^p), and the chance for one commit is the mean of those. So it is never
//! below the share of past commits that went as far, and no law of the noise is assumed. The chance
//! for k commits is its power 1 + (k - 1)(1 - ρ) / (1 + ρ), as in the tail of an AR(1) of ρ.

use std::collections::BTreeSet;
use std::f64::consts::FRAC_PI_2;
use std::ops::Range;

use super::calibration::tuning;
use super::onset::Onset;
use crate::numeric::summary::{median, sum_by};
use crate::shift::{Change, ChangeOptions, change_points};
use crate::{Error, Monitor, Result};

/// The share of the risk that goes to the last 1, 2, ... commits. One alone is the hardest to judge.
const SHARES: [f64; 5] = [0.47, 0.1, 0.22, 0.08, 0.13];
/// A change that is older than so many commits is the new normal.
pub(super) const HORIZON: usize = SHARES.len();
/// The fewest commits that tell the noise, and the fewest and most that tell the baseline.
pub(super) const FEWEST_PAST: usize = 5;
const BASELINE: [usize; 2] = [3, 30];
/// That of the search for earlier changes. A false one shortens the baseline.
const EARLIER_ALPHA: f64 = 0.01;
/// A smaller difference, as a share of the baseline, is a rounding error.
const ROUNDING: f64 = 1e-14;

pub(super) struct Series {
    pub commits: Vec<u64>,
    pub heights: Vec<f64>,
}

/// The last `span` commits against those before.
#[derive(Debug, Clone, Copy)]
pub(super) struct Contrast {
    pub span: usize,
    pub baseline: f64,
    /// Their median, less the baseline.
    pub rise: f64,
    /// It allows for the other spans.
    pub p_value: f64,
}

/// A series, with its earlier changes found.
pub(super) struct Settled {
    pub series: Series,
    /// The first position since the last of them.
    start: usize,
    /// The fewest commits from there on that make a baseline.
    fewest: usize,
    /// Those of the positions before it, each from the median of its own stretch.
    deviations: Vec<f64>,
}

impl Series {
    pub(super) fn changes(&self, monitor: &Monitor) -> Result<Vec<Change>> {
        monitor.check()?;
        let options = ChangeOptions::default().trend(false).alpha(EARLIER_ALPHA);
        match change_points(&self.heights, &options) {
            Ok(found) => Ok(found.changes),
            Err(Error::Cancelled) => Err(Error::Cancelled),
            // A series that is too short for the search has none.
            Err(_) => Ok(Vec::new()),
        }
    }

    /// The `accepted` commits count as changes, however recent they are.
    pub(super) fn settled(self, accepted: &[u64], monitor: &Monitor) -> Result<Settled> {
        let (changes, n) = (self.changes(monitor)?, self.heights.len());
        let found = changes.iter().filter(|own| own.index_high + HORIZON < n).map(|own| own.index);
        let intended: BTreeSet<usize> = accepted
            .iter()
            .map(|commit| self.commits.partition_point(|own| own < commit))
            .filter(|place| (1..n).contains(place))
            .collect();
        let (mut start, mut deviations) = (0, Vec::new());
        for &end in intended.union(&found.collect()) {
            let stretch = &self.heights[start..end];
            let level = median(stretch.iter().copied());
            deviations.extend(stretch.iter().map(|height| height - level));
            start = end;
        }
        let fewest = if intended.contains(&start) { 1 } else { BASELINE[0] };
        Ok(Settled { series: self, start, fewest, deviations })
    }
}

impl Settled {
    /// The positions that tell the baseline for the last `span` commits. If the newest commit was
    /// accepted, it is its own.
    fn baseline(&self, span: usize) -> Range<usize> {
        let end = (self.series.heights.len() - span).max(self.start + 1);
        self.start.max(end.saturating_sub(BASELINE[1]))..end
    }

    /// The baseline for the last `span` commits, and each commit's deviation.
    fn deviations(&self, span: usize) -> (f64, Vec<f64>) {
        let heights = &self.series.heights;
        let baseline = median(heights[self.baseline(span)].iter().copied());
        let recent = heights[self.start..].iter().map(|height| height - baseline);
        let all = self.deviations.iter().copied().chain(recent);
        let tidy = |own: f64| if own.abs() > ROUNDING * baseline.abs() { own } else { 0.0 };
        (baseline, all.map(tidy).collect())
    }

    /// The deviations of the commits that no span holds.
    fn past(&self) -> Vec<f64> {
        let mut deviations = self.deviations(1).1;
        deviations.truncate(self.series.heights.len() - HORIZON);
        deviations
    }

    /// Their mean size.
    pub(super) fn noise(&self) -> f64 {
        let past = self.past();
        sum_by(&past, f64::abs) / past.len() as f64
    }

    /// Where the change that `contrast` shows began: anywhere after the baseline's first commit.
    pub(super) fn onset(&self, contrast: &Contrast) -> Onset {
        let (deviations, baseline) =
            (self.deviations(contrast.span).1, self.baseline(contrast.span));
        let first = (baseline.start + 1).min(deviations.len() - 1);
        Onset::of(&deviations[..baseline.end], &deviations[first..], contrast.rise)
    }

    /// One for each span that has enough commits before it, from 1 on. The past deviations are
    /// multiplied by `pooling`, and those of neighbouring commits have the correlation `memory`.
    pub(super) fn contrasts(&self, pooling: f64, memory: f64) -> Vec<Contrast> {
        let n = self.series.heights.len();
        let is_possible = |&span: &usize| {
            span == 1 || (span + FEWEST_PAST <= n && span + self.fewest <= n - self.start)
        };
        let contrast = |span: usize| {
            let (baseline, deviations) = self.deviations(span);
            let (past, newest) = deviations.split_at(n - span);
            let rise = median(self.series.heights[n - span..].iter().copied()) - baseline;
            let least = newest.iter().map(|own| own * rise.signum()).fold(f64::INFINITY, f64::min);
            // A median of m values adds π / 2m to the variance.
            let known = self.baseline(span).len() as f64;
            let widening = (1.0 + tuning().few_commits / past.len() as f64)
                * (1.0 + FRAC_PI_2 * (1.0 / known - 1.0 / past.len() as f64)).sqrt();
            let chance = match least > 0.0 {
                true => chance_beyond(past, rise.signum() * least / (pooling * widening)),
                false => 1.0,
            };
            let power = 1.0 + (span - 1) as f64 * (1.0 - memory) / (1.0 + memory);
            Contrast { span, baseline, rise, p_value: chance.powf(power) / SHARES[span - 1] }
        };
        (1..=HORIZON).filter(is_possible).map(contrast).collect()
    }
}

/// The correlation between neighbouring commits in `all` of these, less its standard error. It comes
/// from the signs of their deviations.
pub(super) fn memory<'a>(all: impl IntoIterator<Item = &'a Settled>) -> f64 {
    let (mut agreement, mut pairs) = (0.0, 0.0_f64);
    for past in all.into_iter().map(Settled::past) {
        for pair in past.windows(2).filter(|pair| !pair.contains(&0.0)) {
            (agreement, pairs) = (agreement + pair[0].signum() * pair[1].signum(), pairs + 1.0);
        }
    }
    (FRAC_PI_2 * ((agreement - pairs.sqrt()) / pairs).max(0.0)).sin()
}

/// That a deviation like the `past` ones reaches `x`, on its side.
fn chance_beyond(past: &[f64], x: f64) -> f64 {
    let [own, other] = [x, -x].map(|side| {
        let mut terms: Vec<f64> =
            past.iter().map(|own| (own / side).clamp(0.0, 1.0).powf(tuning().tail_power)).collect();
        terms.sort_unstable_by(|a, b| b.total_cmp(a));
        terms[0] = terms[1].max(tuning().extreme_weight * terms[0]);
        sum_by(&terms, |term| term) / past.len() as f64
    });
    // A side that has been quiet by chance is taken for as noisy as both.
    own.max(own.midpoint(other))
}
