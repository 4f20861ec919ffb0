//! Series without noise, on which a likelihood has no maximum.

use super::findings::{Caveat, Findings};
use crate::Alternative;
use crate::shift::changes::options::ChangeOptions;
use crate::shift::changes::report::Found;
use crate::shift::single::chance_of_perfect_step;

/// The steps of a series that consists of constant stretches, but for very few stray values.
pub(super) fn steps_without_noise(x: &[f64], options: &ChangeOptions) -> Option<Findings> {
    let (mut index, mut strays, mut changes) = (0, 0, Vec::new());
    // The last long stretch, and the row after it.
    let mut last: Option<(&[f64], usize)> = None;
    for run in x.chunk_by(|a, b| a == b) {
        if run.len() < options.min_size {
            strays += run.len();
            (strays <= (2 + x.len() / 100).max(options.min_size - 1)).then_some(())?;
        } else if let Some((before, end)) =
            last.replace((run, index + run.len())).filter(|last| last.0[0] != run[0])
        {
            let shift = run[0] - before[0];
            let p_value =
                chance_of_perfect_step(before.len() + run.len(), run.len(), Alternative::TwoSided);
            (p_value <= options.alpha).then_some(())?;
            changes.push(Found::new([index, end, index], [shift; 3], (p_value, shift.abs())));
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
