//! Draws resamples in parallel and evaluates the statistic on them, in batches of bounded size.

use super::draw::scheme::{Marks, Scheme};
use super::draw::shortcuts;
use super::parallel::{BATCH, in_parallel};
use super::sample::{Draws, Pass, Replicates, Sample};
use super::statistic::Resamples;
use crate::limits::require_feasible;
use crate::numeric::rng::stream;
use crate::{Error, Note, NoteKind, Result};

impl Sample<'_> {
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
        _ if 20 * undefined > count => Ok(Some(
            NoteKind::UndefinedResamples.warning(format!("The {text}, which were left out.")),
        )),
        _ => {
            Ok(Some(NoteKind::UndefinedResamples.info(format!("The {text}, which were left out."))))
        }
    }
}
