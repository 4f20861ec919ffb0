//! The second level of resampling, for studentized and iterated intervals.

use crate::Result;
use crate::numeric::rng::{derive, stream};
use crate::resample::design::Design;
use crate::resample::draw::scheme::{Marks, Plan, Scheme};
use crate::resample::engine::Queue;
use crate::resample::parallel::in_parallel;
use crate::resample::sample::{Draws, Replicates, Sample};

/// Second-level resamples: how many from each first-level one, and their size for each sample.
pub(crate) struct Inner {
    pub count: usize,
    pub sizes: Vec<usize>,
}

impl Design<'_> {
    /// For each first-level resample, `summarise` of its number and its second-level deviations,
    /// which are scaled to the whole sample. `outer` holds each sample's plain replicates.
    pub(crate) fn nested(
        &self,
        draws: Draws,
        outer: &[Replicates],
        inner: &Inner,
        summarise: impl Fn(usize, &mut Vec<f64>) -> f64 + Sync,
    ) -> Result<Vec<f64>> {
        let steps = inner.count * inner.sizes.iter().sum::<usize>();
        let parts = in_parallel(draws.count, steps / 2, &self.samples[0].monitor, |numbers| {
            let samples = self.samples.iter().zip(outer).zip(&inner.sizes);
            let each = samples.map(|((sample, outer), &size)| {
                sample.inner_deviations(draws, numbers.clone(), outer, inner.count, size)
            });
            let (deviations, mut defined) =
                (self.combine(each.collect::<Result<Vec<_>>>()?), Vec::new());
            let summaries =
                numbers.zip(deviations.chunks(inner.count)).map(|(number, deviations)| {
                    defined.clear();
                    defined.extend(deviations.iter().filter(|deviation| deviation.is_finite()));
                    summarise(number, &mut defined)
                });
            Ok(summaries.collect::<Vec<f64>>())
        })?;
        Ok(parts.concat())
    }
}

impl Sample<'_> {
    /// `count` deviations for each of the first-level resamples `numbers`, one after another.
    fn inner_deviations(
        &self,
        draws: Draws,
        numbers: std::ops::Range<usize>,
        outer: &Replicates,
        count: usize,
        size: usize,
    ) -> Result<Vec<f64>> {
        let mut plan = Plan::new(self.plan.scheme, self.plan.size, size, self.plan.block_length);
        plan.custom.clone_from(&self.plan.custom);
        // Draws with replacement are made in bulk, since a word of the generator yields several.
        let is_bulk = plan.custom.is_none()
            && self.plan.groups.is_none()
            && matches!(plan.scheme, Scheme::Iid | Scheme::MOutOfN | Scheme::Sufficient);
        let at_once = if is_bulk { (512 / size).clamp(1, count) } else { 1 };
        plan.size *= at_once;
        let (mut queue, mut marks) = (Queue::new(self), Marks::default());
        let (mut parent, mut drawn) = (Vec::new(), Vec::new());
        for number in numbers.clone() {
            parent.clear();
            let mut rng = stream(derive(self.seed, u64::MAX), number as u64);
            if let Some(groups) = &self.plan.groups {
                let parent = groups.drawn(&mut stream(self.seed, number as u64));
                (0..count).try_for_each(|_| queue.push(|rows| parent.draw(&mut rng, rows)))?;
                continue;
            }
            self.draw(draws, number, &mut marks, &mut parent);
            plan.n = parent.len();
            for done in (0..count).step_by(at_once) {
                drawn.clear();
                plan.draw(&mut rng, &mut marks, &mut drawn);
                // A place beyond the parent, from a faulty resampler, becomes a row that is refused.
                drawn
                    .iter_mut()
                    .for_each(|row| *row = parent.get(*row as usize).copied().unwrap_or(u32::MAX));
                if !is_bulk {
                    queue.push(|rows| rows.extend(&drawn))?;
                    continue;
                }
                drawn.truncate((count - done) * size);
                queue.extend(|batch| match plan.scheme {
                    Scheme::Sufficient => marks.append_distinct(&drawn, size, self.len(), batch),
                    _ => batch.append_equal(&drawn, size),
                })?;
            }
        }
        let inner = queue.finish()?;
        let mut last = (0, 0.0);
        let mut scaling = |size: u32| {
            if size != last.0 {
                last = (size, self.scaling(size as usize, self.plan.size));
            }
            last.1
        };
        let mut deviations = inner.values;
        let families =
            deviations.chunks_mut(count).zip(inner.sizes.chunks(count)).zip(&outer.values[numbers]);
        for ((values, sizes), centre) in families {
            values
                .iter_mut()
                .zip(sizes)
                .for_each(|(value, &size)| *value = (*value - centre) * scaling(size));
        }
        Ok(deviations)
    }
}
