//! Huge excursions that are shorter than `min_size`. They can be no segment, and the noise that
//! would explain them would also explain any step. So the search does not see them.

use std::ops::Range;

use super::calibration::{SAMPLE, tuning};
use crate::summary::{median, quantile};

/// A usual step is one that this share of the steps stay below. Those between two common modes are
/// then usual too.
const USUAL: f64 = 0.8;

/// Some rows that the series reaches by a huge step, and leaves by one in the other direction.
/// At an end of the series there is only one.
pub(crate) struct Excursion {
    pub rows: Range<usize>,
    /// The smaller of those steps, with the sign of the way out.
    pub height: f64,
}

/// Those of fewer than `min_size` rows, in time order. A single row is left to the noise's heavy
/// tails unless it is far out. With `is_exact` the series has no noise, and every step is huge.
pub(super) fn excursions(
    x: &[f64],
    ticks: &[f64],
    min_size: usize,
    is_exact: bool,
) -> Vec<Excursion> {
    let sample = (1..x.len()).step_by((x.len() / SAMPLE) | 1);
    let slope = median(sample.clone().map(|at| (x[at] - x[at - 1]) / (ticks[at] - ticks[at - 1])));
    let step = |at: usize| x[at] - x[at - 1] - slope * (ticks[at] - ticks[at - 1]);
    let mut sizes: Vec<f64> = sample.map(|at| step(at).abs()).filter(|&size| size > 0.0).collect();
    let usual = match (is_exact, sizes.is_empty()) {
        (true, _) => 0.0,
        (false, true) => return Vec::new(),
        (false, false) => quantile(&mut sizes, USUAL),
    };
    let (huge, far_out) = (tuning().huge_step * usual, tuning().far_out * usual);
    let inner = (1..x.len()).filter(|&at| step(at).abs() > huge);
    let bounds: Vec<usize> = [0].into_iter().chain(inner).chain([x.len()]).collect();
    let excursion = |rows: Range<usize>| {
        let out = if rows.start > 0 { step(rows.start) } else { -step(rows.end) };
        let back = if rows.end < x.len() { -step(rows.end) } else { out };
        let size = out.abs().min(back.abs());
        let counts = (out > 0.0) == (back > 0.0) && (rows.len() > 1 || size > far_out);
        counts.then(|| Excursion { rows, height: size.copysign(out) })
    };
    let runs = bounds.windows(2).map(|pair| pair[0]..pair[1]);
    runs.filter(|rows| rows.len() < min_size.min(x.len())).filter_map(excursion).collect()
}

/// The rows of `n` that the search sees, unless that is all. Single inner rows stay, since the
/// noise knows them for spikes. An excursion at an end that lacks only one row of `min_size` may be
/// a change that has just begun. It stays too, and its inner row takes the place of its neighbour.
pub(super) fn rows_between(
    excursions: &[Excursion],
    n: usize,
    min_size: usize,
) -> Option<Vec<usize>> {
    let (mut kept, mut from) = (Vec::new(), 0);
    let is_spike = |rows: &Range<usize>| rows.len() == 1 && rows.start > 0 && rows.end < n;
    for Excursion { rows, .. } in excursions.iter().filter(|own| !is_spike(&own.rows)) {
        let lacks_one = rows.len() > 1 && rows.len() + 1 == min_size;
        kept.extend(from..rows.start);
        from = from.max(rows.end);
        if lacks_one && rows.start == 0 {
            kept.extend(rows.clone().chain([rows.end - 1]));
            from += 1;
        } else if lacks_one && rows.end == n {
            kept.pop();
            kept.extend([rows.start].into_iter().chain(rows.clone()));
        }
    }
    kept.extend(if from > 0 { from..n } else { 0..0 });
    Some(kept).filter(|kept| !kept.is_empty())
}

/// Where a break lies that was found just before the row `kept[number]` of `x`, with its limits.
/// Of the rows left out there, as many count as early as are nearer to the value before them.
pub(super) fn place(x: &[f64], kept: &[usize], number: usize, min_size: usize) -> [usize; 3] {
    let (last, next) = (kept[number - 1], kept[number]);
    let is_early = |&&value: &&f64| (value - x[last]).abs() < (value - x[next]).abs();
    let first = next.min(last + 1);
    let row = first + x[first..next].iter().filter(is_early).count();
    [row.clamp(first.max(min_size).min(next), next.min(x.len() - min_size).max(first)), first, next]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::noise;

    #[test]
    fn short_runs_that_leave_the_level_and_return_are_found_on_a_slope() {
        let ticks: Vec<f64> = (0..200).map(f64::from).collect();
        let mut x: Vec<f64> = noise(200, 1).iter().zip(&ticks).map(|(e, t)| e + 50.0 * t).collect();
        let raised =
            [(0..2, 30.0), (40..41, 12.0), (60..61, -90.0), (80..85, 30.0), (120..124, 30.0)];
        // Two steps in one direction are stairs.
        for (rows, height) in raised.into_iter().chain([(150..200, 30.0), (153..200, 30.0)]) {
            x[rows].iter_mut().for_each(|value| *value += height);
        }
        let found = excursions(&x, &ticks, 5, false);
        let rows: Vec<_> = found.iter().map(|own| (own.rows.clone(), own.height > 0.0)).collect();
        assert_eq!(rows, [(0..2, true), (60..61, false), (120..124, true)]);
        assert_eq!(rows_between(&found, 200, 5), Some((2..120).chain(124..200).collect()));
        let stretched = [0, 1, 1].into_iter().chain(3..120).chain(124..200);
        assert_eq!(rows_between(&found, 200, 3), Some(stretched.collect()));
    }
}
