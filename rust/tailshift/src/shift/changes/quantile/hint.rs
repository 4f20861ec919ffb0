//! The note that a search for levels gives where only a tail changes.

use super::exceedances::Exceedances;
use super::model::Stairs;
use super::size::upper_quantile;
use super::tail::Tail;
use crate::numeric::hardware::flagged_rows;
use crate::shift::changes::engine::Shape;
use crate::shift::changes::level::LevelAnalysis;
use crate::shift::changes::options::{ChangeMethod, ChangeOptions};
use crate::{Note, NoteKind, Result};

/// The shares of the values in the tails that are looked at, from the thinnest on.
const SHARES: [f64; 2] = [0.01, 0.05];
/// The first that leaves so many exceedances is taken. With fewer, no change is plain.
const FEWEST: f64 = 40.0;
/// The hint's α, so that it is rare in noise.
const ALPHA: f64 = 0.005;
/// A tail is first screened by its counts in so many parts.
const PARTS: usize = 8;
/// It is searched if they gain this much: about the 1% point of their χ².
const SCREENING_GAIN: f64 = 18.0;
/// The screening threshold comes from a sample with at most about so many exceedances.
const SAMPLED: f64 = 50.0;

/// A note if the `level` is flat and one of its tails plainly changes.
pub(crate) fn hint(level: &LevelAnalysis<'_>, options: &ChangeOptions) -> Result<Option<Note>> {
    let (x, found) = (&level.column.present.values[..], &level.found);
    let is_flat = found.changes.is_empty() && !found.has_trend && !found.wanders;
    let share = SHARES.into_iter().find(|share| share * x.len() as f64 >= FEWEST);
    let is_wanted = is_flat && level.left.is_none() && options.method == ChangeMethod::Auto;
    let Some(share) = share.filter(|_| is_wanted) else { return Ok(None) };
    let upper = Tail { values: x, ticks: &level.column.clock.ticks, share, unit: 1, min_size: 1 };
    let search =
        ChangeOptions::default().alpha(ALPHA.min(options.alpha)).monitor(options.monitor.clone());
    for (sign, quantile) in [(1.0, 1.0 - share), (-1.0, share)] {
        if !is_suspect(upper, sign) {
            continue;
        }
        let turned: Vec<f64> = x.iter().map(|value| sign * value).collect();
        if Stairs::search(upper.holding(&turned), search.settings())?.shape.len() > 1 {
            return Ok(Some(NoteKind::TailChanges.info(format!(
                "The level does not jump, but the {quantile} quantile moves. Pass of='quantile', \
                 quantile={quantile} to see where."
            ))));
        }
    }
    Ok(None)
}

/// One quick pass over the values times `sign`, which spares most series the search.
fn is_suspect(tail: Tail<'_>, sign: f64) -> bool {
    let n = tail.len();
    let stride = (n as f64 * tail.share / SAMPLED) as usize | 1;
    let sample: Vec<f64> = tail.values.iter().step_by(stride).map(|value| sign * value).collect();
    let threshold = upper_quantile(&sample, tail.share);
    let rows = flagged_rows(0..n, |rows| tail.values[rows].iter().map(|x| sign * x > threshold));
    let starts: Vec<usize> = (1..PARTS).map(|part| part * n / PARTS).collect();
    let parts = Shape::with_jumps(0..n, &starts, false);
    let exceedances = Exceedances::at(tail, rows);
    let deviance = exceedances.deviance(parts.all_rows());
    deviance.covered / exceedances.least_dispersion().covered > SCREENING_GAIN
        && exceedances.gain(&parts) > SCREENING_GAIN
}
