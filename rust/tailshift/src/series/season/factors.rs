//! The season of a rate, which multiplies it and cannot be subtracted.

use super::cycle::Cycle;
use crate::numeric::summary::mean;
use crate::series::Record;

/// A cycle is cut into parts that hold about this many events each.
const EVENTS_PER_PART: usize = 30;
/// Each part's sum starts from this share of an average event, so that no factor is 0.
const PRIOR: f64 = 0.5;

/// The factor by which the `cycles` raise the mean of each of the `scores`, which are 0 where
/// nothing happened and lie in those `row`s of the record. None without cycles.
pub(crate) fn factors(
    record: Record<'_>,
    scores: &[f64],
    row: impl Fn(usize) -> usize,
    cycles: &[Cycle],
) -> Option<Vec<f64>> {
    let events = scores.iter().filter(|&&score| score > 0.0).count();
    let rate = mean(scores);
    let prior = PRIOR * scores.iter().sum::<f64>() / events as f64;
    let mut factors = cycles.first().map(|_| vec![1.0; scores.len()])?;
    for cycle in cycles {
        let parts = (events / EVENTS_PER_PART).min(cycle.resolution(record)).max(2);
        let part_of =
            |at: usize| (cycle.place(record, row(at)).phase * parts as f64) as usize % parts;
        let part_of: Vec<usize> = (0..scores.len()).map(part_of).collect();
        let (mut seen, mut expected) = (vec![prior; parts], vec![prior; parts]);
        for (at, &part) in part_of.iter().enumerate() {
            seen[part] += scores[at];
            expected[part] += rate * factors[at];
        }
        factors.iter_mut().zip(part_of).for_each(|(own, part)| *own *= seen[part] / expected[part]);
    }
    Some(factors)
}
