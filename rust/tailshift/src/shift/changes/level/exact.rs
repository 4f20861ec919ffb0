//! Series without noise, on which a likelihood has no maximum.

use super::findings::{Caveat, Findings};
use crate::Alternative;
use crate::numeric::estimate::Estimate;
use crate::shift::changes::engine::Evidence;
use crate::shift::changes::options::ChangeOptions;
use crate::shift::changes::report::FoundChange;
use crate::shift::single::chance_of_perfect_step;

/// The steps of a series that consists of constant stretches, but for very few stray values.
pub(super) fn steps_without_noise(x: &[f64], options: &ChangeOptions) -> Option<Findings> {
    let mut index = 0;
    let mut strays = 0;
    let mut changes = Vec::new();
    // The last long stretch, and the row after it.
    let mut last: Option<(&[f64], usize)> = None;
    for run in x.chunk_by(|a, b| a == b) {
        if run.len() < options.min_size {
            strays += run.len();
            if strays > (2 + x.len() / 100).max(options.min_size - 1) {
                return None;
            }
        } else if let Some((before, end)) =
            last.replace((run, index + run.len())).filter(|last| last.0[0] != run[0])
        {
            let shift = run[0] - before[0];
            let p_value =
                chance_of_perfect_step(before.len() + run.len(), run.len(), Alternative::TwoSided);
            if p_value > options.alpha {
                return None;
            }
            let position = Estimate::within(index, end, index);
            let evidence = Evidence { p_value, strength: shift.abs() };
            changes.push(FoundChange::new(position, Estimate::exact(shift), evidence));
        }
        index += run.len();
    }
    // More stray values on one level are rare events, whose rate may yet change.
    (!changes.is_empty() || strays < options.min_size).then(|| {
        let jumps: Vec<usize> = changes.iter().map(|found| found.change.index).collect();
        let caveat = (!jumps.is_empty()).then_some(Caveat::NoNoise);
        Findings { changes, caveat, ..Findings::flat(x, &jumps) }
    })
}
