//! A running median, which removes spikes and keeps steps and ramps.

/// This many neighbouring windows are sorted side by side, which vectorises and has no branches.
const LANES: usize = 64;

/// The median of the `2 · half + 1` values around each row, or of the nearest such window.
#[inline(always)]
pub(super) fn running_median(values: &[f64], half: usize) -> Vec<f64> {
    let (width, windows) = (2 * half + 1, values.len() - 2 * half);
    let (mut medians, mut places) = (vec![0.0; values.len()], vec![[0.0; LANES]; width]);
    for start in (0..windows).step_by(LANES) {
        let count = LANES.min(windows - start);
        for (place, lanes) in places.iter_mut().enumerate() {
            lanes[..count].copy_from_slice(&values[start + place..][..count]);
        }
        // Each round carries the highest of what is left to the end.
        for end in (half..width).rev() {
            let (rest, highest) = places.split_at_mut(end);
            for lanes in rest {
                for (low, high) in lanes.iter_mut().zip(&mut highest[0]) {
                    (*low, *high) = (
                        if *low < *high { *low } else { *high },
                        if *low > *high { *low } else { *high },
                    );
                }
            }
        }
        medians[half + start..][..count].copy_from_slice(&places[half][..count]);
    }
    let (first, last) = (medians[half], medians[half + windows - 1]);
    medians[..half].fill(first);
    medians[half + windows..].fill(last);
    medians
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::summary::median;
    use crate::testing::{awkward_series, seeded};

    proptest::proptest! {
        #![proptest_config(seeded(100))]

        #[test]
        fn equals_the_median_of_each_window(x in awkward_series(9..200), half in 1..5_usize) {
            for (row, fast) in running_median(&x, half).into_iter().enumerate() {
                let centre = row.clamp(half, x.len() - 1 - half);
                assert_eq!(fast, median(x[centre - half..=centre + half].iter().copied()));
            }
        }
    }
}
