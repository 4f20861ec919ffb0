//! Draws resamples in parallel and evaluates the statistic on them, in batches of bounded size.

use std::ops::Range;
use std::sync::OnceLock;

use rayon::prelude::*;

use super::design::{Design, Sample};
use super::draw::scheme::{Marks, Scheme};
use super::draw::shortcuts;
use super::statistic::Resamples;
use super::statistic::several::{Picked, require_width};
use crate::limits::require_feasible;
use crate::rng::stream;
use crate::{Error, Monitor, Note, Result};

/// The rows, over all columns, at which a batch is evaluated. It fits the processor's cache.
const BATCH: usize = 1 << 15;

/// The statistic on each resample, and the number of rows behind it.
#[derive(Default)]
pub(crate) struct Replicates {
    pub values: Vec<f64>,
    /// Empty where all have the plan's size.
    pub sizes: Vec<u32>,
}

/// A set of resamples that is the same for every statistic of a sample.
#[derive(Clone, Copy)]
pub(crate) enum Pass {
    Resamples,
    Jackknife,
    Stretches,
}

/// Statistics that are computed together, and their values in each [`Pass`] so far.
pub(crate) struct Shared<'a> {
    pub statistic: Picked<'a>,
    pub width: usize,
    pub passes: [OnceLock<Result<Replicates>>; 3],
}

/// Maps `0..count`, in ranges of about `steps` units of work a piece, and joins the results in order.
pub(crate) fn in_parallel<T: Send>(
    count: usize,
    steps: usize,
    monitor: &Monitor,
    work: impl Fn(Range<usize>) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let chunk = (BATCH / steps.max(1)).max(1);
    monitor.announce(count);
    let task = |number: usize| {
        monitor.check()?;
        let range = number * chunk..count.min((number + 1) * chunk);
        let done = work(range.clone());
        monitor.advance(range.len());
        done
    };
    (0..count.div_ceil(chunk)).into_par_iter().map(task).collect()
}

impl Sample<'_> {
    pub(crate) fn evaluate(&self, resamples: &Resamples) -> Result<Vec<f64>> {
        let values = self.evaluate_any_width(resamples)?;
        require_width(&values, resamples, self.width).map(|()| values)
    }

    pub(crate) fn evaluate_any_width(&self, resamples: &Resamples) -> Result<Vec<f64>> {
        match &self.apart {
            Some((sample_of, count)) => {
                self.statistic.evaluate_apart(&self.values[0], &resamples.split(sample_of, *count))
            }
            None => self.statistic.evaluate_many(&self.columns(), resamples),
        }
    }

    fn check_custom(&self, rows: &[u32]) -> Result<()> {
        if self.plan.custom.is_some()
            && (rows.is_empty() || rows.iter().any(|&row| row as usize >= self.len()))
        {
            return Err(Error::Unsuitable(
                "the resampler drew no rows, or rows that do not exist".into(),
            ));
        }
        Ok(())
    }

    /// The statistic on `count` resamples of about `size` rows, which `draw` appends by their number.
    /// Statistics that are computed together make each `pass` only once.
    pub(crate) fn evaluate_all(
        &self,
        pass: Pass,
        count: usize,
        size: usize,
        draw: impl Fn(usize, &mut Marks, &mut Vec<u32>) + Sync,
    ) -> Result<Replicates> {
        let Some((shared, number)) = self.part_of else {
            return self.evaluate_anew(count, size, draw);
        };
        let all = shared.passes[pass as usize].get_or_init(|| {
            let whole =
                Sample { statistic: &shared.statistic, width: shared.width, ..self.clone() };
            whole.evaluate_anew(count, size, draw)
        });
        let all = all.as_ref().map_err(Error::clone)?;
        let values = all.values.iter().copied().skip(number).step_by(shared.width).collect();
        Ok(Replicates { values, sizes: all.sizes.clone() })
    }

    fn evaluate_anew(
        &self,
        count: usize,
        size: usize,
        draw: impl Fn(usize, &mut Marks, &mut Vec<u32>) + Sync,
    ) -> Result<Replicates> {
        let parts = in_parallel(count, size, &self.monitor, |numbers| {
            let (mut queue, mut marks) = (Queue::new(self), Marks::default());
            for number in numbers {
                queue.push(|rows| draw(number, &mut marks, rows))?;
            }
            queue.finish()
        })?;
        let values = parts.iter().flat_map(|part| &part.values).copied().collect();
        Ok(Replicates { values, sizes: parts.into_iter().flat_map(|part| part.sizes).collect() })
    }

    /// Appends resample `number`, with its repeats even if the scheme is sufficient.
    pub(crate) fn draw(&self, draws: Draws, number: usize, marks: &mut Marks, rows: &mut Vec<u32>) {
        if draws.is_exhaustive {
            self.plan.enumerate(number, rows);
        } else {
            self.plan.draw(&mut stream(self.seed, number as u64), marks, rows);
        }
    }

    /// The statistic on the resamples of [`draw`](Self::draw), or on ones of the same law.
    pub(crate) fn replicates(&self, draws: Draws) -> Result<Replicates> {
        self.unless(shortcuts::replicates(self, draws), draws)
    }

    /// The statistic on those very resamples.
    pub(crate) fn same_replicates(&self, draws: Draws) -> Result<Replicates> {
        self.unless(shortcuts::of_the_same_draws(self, draws), draws)
    }

    fn unless(&self, shortcut: Option<Result<Vec<f64>>>, draws: Draws) -> Result<Replicates> {
        match shortcut {
            Some(values) => Ok(Replicates { values: values?, sizes: Vec::new() }),
            None => self.plain_replicates(draws),
        }
    }

    pub(crate) fn plain_replicates(&self, draws: Draws) -> Result<Replicates> {
        require_feasible(draws.count as f64 * self.plan.size as f64, "n_resamples", draws.count)?;
        self.evaluate_all(Pass::Resamples, draws.count, self.plan.size, |number, marks, rows| {
            let first = rows.len();
            self.draw(draws, number, marks, rows);
            if self.plan.scheme == Scheme::Sufficient {
                marks.keep_distinct(rows, first, self.len());
            }
        })
    }

    /// What turns θ* - θ̂ on `size` rows out of `population` into a deviation of the whole sample.
    pub(crate) fn scaling(&self, size: usize, population: usize) -> f64 {
        // Resamples of clusters differ in size, as samples of them do.
        if self.plan.groups.is_some() {
            return 1.0;
        }
        let ratio = (size as f64 / self.len() as f64).powf(self.rate);
        // Without replacement a resample varies less. The correction is known only at this rate.
        let is_finite = !self.plan.scheme.repeats_rows() && (self.rate - 0.5).abs() < 0.1;
        if is_finite { ratio / (1.0 - size as f64 / population as f64).sqrt() } else { ratio }
    }

    /// Each replicate less `centre`, scaled to the whole sample.
    pub(crate) fn deviations(&self, replicates: &Replicates, centre: f64) -> Vec<f64> {
        let usual = self.scaling(self.plan.size, self.len());
        let scaling = |number: usize| match replicates.sizes.get(number) {
            Some(&size) if size as usize != self.plan.size => {
                self.scaling(size as usize, self.len())
            }
            _ => usual,
        };
        replicates
            .values
            .iter()
            .enumerate()
            .map(|(number, value)| (value - centre) * scaling(number))
            .collect()
    }
}

/// Collects resamples on one thread, and evaluates them whenever they fill a batch.
pub(crate) struct Queue<'a> {
    sample: &'a Sample<'a>,
    batch: Resamples,
    done: Replicates,
}

impl<'a> Queue<'a> {
    pub(crate) fn new(sample: &'a Sample<'a>) -> Self {
        Self { sample, batch: Resamples::default(), done: Replicates::default() }
    }

    /// Adds the one resample whose rows `draw` appends.
    pub(crate) fn push(&mut self, draw: impl FnOnce(&mut Vec<u32>)) -> Result<()> {
        let first = self.batch.rows.len();
        draw(&mut self.batch.rows);
        self.sample.check_custom(&self.batch.rows[first..])?;
        self.extend(|batch| batch.ends.push(batch.rows.len()))
    }

    /// Adds the resamples that `draw` appends, which must be valid.
    pub(crate) fn extend(&mut self, draw: impl FnOnce(&mut Resamples)) -> Result<()> {
        draw(&mut self.batch);
        let is_full = self.batch.rows.len() * self.sample.values.len() >= 2 * BATCH;
        if is_full { self.flush() } else { Ok(()) }
    }

    pub(crate) fn finish(mut self) -> Result<Replicates> {
        if !self.batch.ends.is_empty() {
            self.flush()?;
        }
        Ok(self.done)
    }

    fn flush(&mut self) -> Result<()> {
        self.sample.monitor.check()?;
        self.done.values.extend(self.sample.evaluate(&self.batch)?);
        let mut start = 0;
        let sizes =
            self.batch.ends.drain(..).map(|end| (end - std::mem::replace(&mut start, end)) as u32);
        self.done.sizes.extend(sizes);
        self.batch.rows.clear();
        Ok(())
    }
}

/// How many resamples are taken, and whether they are all that there are.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Draws {
    pub count: usize,
    pub is_exhaustive: bool,
}

impl Draws {
    pub(crate) fn random(count: usize) -> Self {
        Self { count, is_exhaustive: false }
    }
}

impl Design<'_> {
    /// All resamples if they number at most `wanted`, and otherwise that many at random.
    pub(crate) fn draws(&self, wanted: usize) -> Draws {
        match &self.samples[..] {
            [only] => only.plan.count(wanted).map(|count| Draws { count, is_exhaustive: true }),
            _ => None,
        }
        .unwrap_or(Draws::random(wanted))
    }

    /// For each resample, the signed sum of what `parts` has for each sample.
    pub(crate) fn combine<T: AsRef<[f64]>>(&self, parts: impl IntoIterator<Item = T>) -> Vec<f64> {
        let mut sums = Vec::new();
        for (sample, part) in self.samples.iter().zip(parts) {
            sums.resize(part.as_ref().len(), 0.0);
            sums.iter_mut().zip(part.as_ref()).for_each(|(sum, value)| *sum += sample.sign * value);
        }
        sums
    }
}

/// A note on the resamples with a statistic that is not finite, or an error if most are such.
pub(crate) fn note_undefined(values: &[f64]) -> Result<Option<Note>> {
    let (undefined, count) =
        (values.iter().filter(|value| !value.is_finite()).count(), values.len());
    let text = format!("statistic is undefined or infinite on {undefined} of {count} resamples");
    match undefined {
        0 => Ok(None),
        _ if 2 * undefined > count => {
            Err(Error::Unsuitable(format!("the {text}; it needs more rows in each")))
        }
        _ if 20 * undefined > count => {
            Ok(Some(Note::warning(format!("The {text}, which were left out."))))
        }
        _ => Ok(Some(Note::info(format!("The {text}, which were left out.")))),
    }
}
