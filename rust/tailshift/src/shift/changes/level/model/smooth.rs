//! A running median, which removes spikes and keeps steps and ramps.

use crate::numeric::hardware::widened;

/// The median of the `2 · half + 1` values around each row, or of the nearest such window. `half` is
/// 1, 2 or 3.
pub(super) fn running_median(values: &[f64], half: usize) -> Vec<f64> {
    let mut medians = vec![0.0; values.len()];
    let inner = &mut medians[half..values.len() - half];
    match half {
        1 => of_windows::<3>(values, inner),
        2 => of_windows::<5>(values, inner),
        _ => of_windows::<7>(values, inner),
    }
    let first = inner[0];
    let last = inner[inner.len() - 1];
    medians[..half].fill(first);
    medians[values.len() - half..].fill(last);
    medians
}

/// Each window is sorted without branches, so that neighbouring ones go side by side.
fn of_windows<const WIDTH: usize>(values: &[f64], medians: &mut [f64]) {
    widened(
        #[inline(always)]
        || {
            for (median, window) in medians.iter_mut().zip(values.windows(WIDTH)) {
                let mut own: [f64; WIDTH] = std::array::from_fn(|place| window[place]);
                // Each round carries the highest of what is left to the end.
                for round in 0..WIDTH / 2 + 1 {
                    for place in 0..WIDTH - 1 {
                        if place + round < WIDTH - 1 {
                            let a = own[place];
                            let b = own[place + 1];
                            (own[place], own[place + 1]) =
                                (if a < b { a } else { b }, if a > b { a } else { b });
                        }
                    }
                }
                *median = own[WIDTH / 2];
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::summary::median;
    use crate::testing::{awkward_series, seeded};

    proptest::proptest! {
        #![proptest_config(seeded(100))]

        #[test]
        fn equals_the_median_of_each_window(x in awkward_series(9..200), half in 1..4_usize) {
            for (row, fast) in running_median(&x, half).into_iter().enumerate() {
                let centre = row.clamp(half, x.len() - 1 - half);
                assert_eq!(fast, median(x[centre - half..=centre + half].iter().copied()));
            }
        }
    }
}
