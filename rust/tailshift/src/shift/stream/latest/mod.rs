//! Is the newest commit a regression?
//!
//! Each benchmark's [`history`] loses the speed of the [`machine`], and its [`newest`] commits are
//! judged against the rest, with Bonferroni's rule over the suite. What all benchmarks share is judged
//! too. If that has changed, the machine cannot be told from the code, and is not taken out.

mod calibration;
mod history;
mod machine;
mod newest;
mod onset;
mod options;
mod result;
mod steady;

use rayon::prelude::*;

pub use options::{Benchmark, LatestOptions, Worse};
pub use result::{Latest, Status};
pub use steady::steadied;

use self::calibration::tuning;
use self::history::History;
use self::machine::Machine;
use self::newest::{Contrast, FEWEST_PAST, Series, Settled};
use super::measure::share;
use crate::numeric::summary::median;
use crate::output::note::rounded;
use crate::{Note, NoteKind, Result};

/// Older commits are left out. They tell little of today's noise.
const MOST_COMMITS: usize = 100;

/// Says for each benchmark of a `suite` whether its last one to five commits are worse than those
/// before, better, or the same. An error that concerns one benchmark stands in its place.
///
/// ```
/// use tailshift::shift::{Benchmark, LatestOptions, Status, check_latest};
///
/// let commits: Vec<u64> = (0..30).collect();
/// let noise = tailshift::simulate::ar1(30, 0.0, 9.0, 1)?;
/// let mut times: Vec<f64> = noise.iter().map(|noise| 100.0 + noise).collect();
/// times[28..].iter_mut().for_each(|time| *time *= 1.2);
/// let verdicts = check_latest(&[Benchmark::new(&times, &commits)], &LatestOptions::default())?;
/// let verdict = verdicts[0].clone()?;
/// assert_eq!((verdict.status, verdict.since), (Status::Worse, Some(28)));
/// # Ok::<(), tailshift::Error>(())
/// ```
pub fn check_latest(
    suite: &[Benchmark<'_>],
    options: &LatestOptions,
) -> Result<Vec<Result<Latest>>> {
    options.validate()?;
    let histories: Vec<Result<History>> =
        suite.par_iter().map(|own| History::of(own, MOST_COMMITS)).collect();
    // A benchmark has gone once another has run at its last commit or later, and again after that.
    let passed =
        histories.iter().flatten().filter_map(|own| own.commits.iter().nth_back(1)).max().copied();
    let is_gone = |history: &History| history.commits.last().copied() <= passed;
    let is_judged = |history: &History| history.commits.len() > FEWEST_PAST && !is_gone(history);

    let timed: Vec<Option<&History>> =
        histories.iter().map(|own| own.as_ref().ok().filter(|own| own.is_timed())).collect();
    let machine = Machine::of(&timed);
    let common = Common::of(machine.common(), passed, options)?;
    let settle = |which: usize| {
        let history = histories[which].as_ref().ok().filter(|own| is_judged(own))?;
        let plain =
            || Series { commits: history.commits.clone(), heights: history.heights.clone() };
        let adjusted = if common.is_none() { machine.taken_from(which) } else { None };
        Some(adjusted.unwrap_or_else(plain).settled(suite[which].accepted, &options.monitor))
    };
    let settled: Vec<Option<Settled>> = (0..suite.len())
        .into_par_iter()
        .map(|which| settle(which).transpose())
        .collect::<Result<_>>()?;

    let noise = |which: usize| timed[which].and(settled[which].as_ref()).map(Settled::noise);
    let noises: Vec<Option<f64>> = (0..suite.len()).map(noise).collect();
    let usual =
        noises.iter().any(Option::is_some).then(|| median(noises.iter().flatten().copied()));
    let memory = newest::memory(settled.iter().flatten());
    let tests = settled.iter().flatten().count() as f64;
    let tests = if machine.is_known() { tests / (1.0 - tuning().common_share) } else { tests };
    let verdict = |(which, history): (usize, &Result<History>)| {
        let history = history.as_ref().map_err(Clone::clone)?;
        let mut latest = Latest {
            status: Status::TooFew,
            since: None,
            since_low: None,
            since_high: None,
            shift: None,
            relative_shift: None,
            baseline: None,
            p_value: None,
            n: history.n,
            n_missing: suite[which].values.iter().filter(|value| value.is_nan()).count(),
            notes: Vec::new(),
        };
        let Some(settled) = &settled[which] else {
            latest.notes.push(too_few_note(history.commits.len()));
            return Ok(latest);
        };
        let mut contrasts = settled.contrasts(pooling(noises[which], usual), memory);
        contrasts.iter_mut().for_each(|own| own.p_value *= tests);
        let common = common.as_ref().filter(|_| timed[which].is_some());
        common.inspect(|common| common.lend(&settled.series, &mut contrasts));
        judge(&mut latest, history, settled, &contrasts, options);
        latest.notes.extend(common.map(Common::note));
        Ok(latest)
    };
    Ok(histories.iter().enumerate().map(verdict).collect())
}

/// The factor by which a benchmark's `own` noise is drawn to the `usual` one of the suite.
fn pooling(own: Option<f64>, usual: Option<f64>) -> f64 {
    let (ratio, most) =
        (own.zip(usual).map(|(own, usual)| usual / own), 1.0 + tuning().most_pooling);
    ratio
        .filter(|ratio| ratio.is_normal())
        .map_or(1.0, |ratio| ratio.powf(tuning().pooling).clamp(most.recip(), most))
}

/// The most significant, and of equals the longest.
fn strongest(contrasts: impl DoubleEndedIterator<Item = Contrast>) -> Option<Contrast> {
    contrasts.rev().min_by(|a, b| a.p_value.total_cmp(&b.p_value))
}

/// Fills in the verdict from the `contrasts`, of which the first is that of the newest commit.
fn judge(
    latest: &mut Latest,
    history: &History,
    settled: &Settled,
    contrasts: &[Contrast],
    options: &LatestOptions,
) {
    let sizes = |contrast: &Contrast| {
        let [baseline, shift] = history.sizes(contrast.baseline, contrast.rise);
        (baseline, shift, share(shift, baseline))
    };
    let is_large = |contrast: &Contrast| {
        let (_, shift, share) = sizes(contrast);
        options.min_shift.is_none_or(|least| least.admits(shift, share))
    };
    let best = strongest(contrasts.iter().copied().filter(is_large));
    let found = best.filter(|best| best.p_value <= options.alpha);
    latest.p_value = Some(best.map_or(1.0, |best| best.p_value.min(1.0)));
    if let Some(onset) = found.map(|found| settled.onset(&found)) {
        let row = |count: usize| {
            let commit = settled.series.commits.iter().nth_back(count - 1)?;
            history.commits.binary_search(commit).ok().map(|place| history.rows[place])
        };
        [latest.since, latest.since_low, latest.since_high] =
            [onset.likeliest, onset.most, onset.fewest].map(row);
    }
    latest.status = match found {
        Some(found) if found.rise > 0.0 => Status::Worse,
        Some(_) => Status::Better,
        None => Status::Same,
    };
    let (baseline, shift, share) = sizes(&found.unwrap_or(contrasts[0]));
    (latest.baseline, latest.shift, latest.relative_shift) =
        (Some(baseline), Some(shift + 0.0), share.map(|own| own + 0.0));
}

fn too_few_note(commits: usize) -> Note {
    match commits > FEWEST_PAST {
        true => NoteKind::Gaps.info("It has no result in the newest commit."),
        false => NoteKind::FewUnits
            .info(format!("It has {commits} commit(s), and {} are needed.", FEWEST_PAST + 1)),
    }
}

/// A change in what all benchmarks share.
struct Common {
    contrast: Contrast,
    /// Its first commit.
    since: u64,
}

impl Common {
    /// That of the machine's `series`, if it has one and goes on beyond the commit `passed`.
    fn of(series: Series, passed: Option<u64>, options: &LatestOptions) -> Result<Option<Self>> {
        if series.commits.len() <= FEWEST_PAST || series.commits.last().copied() <= passed {
            return Ok(None);
        }
        let settled = series.settled(&[], &options.monitor)?;
        let weighted =
            |own: Contrast| Contrast { p_value: own.p_value / tuning().common_share, ..own };
        let best =
            strongest(settled.contrasts(1.0, newest::memory([&settled])).into_iter().map(weighted));
        let commits = &settled.series.commits;
        let common =
            |contrast: Contrast| Self { contrast, since: commits[commits.len() - contrast.span] };
        Ok(best.filter(|best| best.p_value <= options.alpha).map(common))
    }

    /// Gives its evidence to a benchmark that has moved at least half as far since the same commit.
    fn lend(&self, series: &Series, contrasts: &mut [Contrast]) {
        let span = series.commits.iter().filter(|&&commit| commit >= self.since).count();
        let shares = |own: &&mut Contrast| own.span == span && own.rise / self.contrast.rise >= 0.5;
        if let Some(own) = contrasts.iter_mut().find(shares) {
            own.p_value = own.p_value.min(self.contrast.p_value);
        }
    }

    fn note(&self) -> Note {
        let way = if self.contrast.rise > 0.0 { "worse" } else { "better" };
        NoteKind::NotStationary.info(format!(
            "The suite as a whole is {} times {way} in the last {} commit(s). The cause may be the \
             code or a new machine, so the machine's speed was not taken out.",
            rounded(self.contrast.rise.abs().exp()),
            self.contrast.span
        ))
    }
}
