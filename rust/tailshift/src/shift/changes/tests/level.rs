//! Selection, drift and ramps, and what must hold of any result.

use crate::Record;
use crate::shift::{Aspect, ChangeOptions, ChangePoints, change_points, change_points_of};
use crate::testing::{awkward_series, noise, seeded};

const RUNS: u64 = 40;

/// Asserts that `is_right` holds of nine in ten results, for `level` plus standard normal noise.
#[track_caller]
fn mostly(n: usize, level: impl Fn(f64) -> f64, is_right: impl Fn(&ChangePoints) -> bool) {
    let run = |seed| {
        let x: Vec<f64> =
            (0..).zip(noise(n, seed)).map(|(row, e)| level(f64::from(row)) + e).collect();
        change_points(&x, &ChangeOptions::default()).unwrap()
    };
    let right = (0..RUNS).map(run).filter(is_right).count();
    assert!(right >= 36, "{right} of {RUNS}");
}

fn from(row: f64, start: u32) -> f64 {
    f64::from(row >= f64::from(start))
}

fn climb(row: f64, start: f64, rows: f64) -> f64 {
    ((row - start) / rows).clamp(0.0, 1.0)
}

fn indices(found: &ChangePoints) -> Vec<usize> {
    found.changes.iter().map(|change| change.index).collect()
}

#[test]
fn a_monitor_sees_the_stages_go_by() {
    let x: Vec<f64> =
        (0..).zip(noise(200_000, 1)).map(|(row, e)| e + f64::from(row / 9000 % 2)).collect();
    let monitor = crate::Monitor::default();
    let (options, mut seen) = (ChangeOptions::default().monitor(monitor.clone()), Vec::new());
    std::thread::scope(|scope| {
        let work = scope.spawn(|| change_points(&x, &options).unwrap());
        while !work.is_finished() {
            seen.push(monitor.progress());
            seen.dedup();
            std::thread::yield_now();
        }
    });
    assert!(seen.iter().any(|&(done, total)| 0 < done && done < total), "{seen:?}");
    assert_eq!(monitor.progress(), (6, 6));
}

#[test]
fn noise_has_no_breaks() {
    for n in [12, 50, 400] {
        mostly(n, |_| 0.0, |found| found.breaks().is_empty());
    }
}

#[test]
fn a_step_in_a_short_series_is_neither_a_shock_nor_a_slope() {
    mostly(12, |row| 20.0 * from(row, 6), |found| found.breaks() == [6] && indices(found) == [6]);
}

#[test]
fn a_large_step_does_not_hide_a_small_one() {
    let level = |row| 1e9 * from(row, 100) + 5.0 * from(row, 200);
    mostly(300, level, |found| indices(found) == [100, 200]);
}

#[test]
fn stairs_are_steps_and_a_line_is_not() {
    mostly(
        400,
        |row| 2.0 * (row / 80.0).floor(),
        |found| found.changes.len() == 4 && found.trend.is_empty(),
    );
    mostly(400, |row| row / 40.0, |found| found.breaks().is_empty() && !found.trend.is_empty());
}

#[test]
fn a_hole_in_a_trend_is_no_jump_and_is_drawn_through() {
    let level = |row| if (200.0..250.0).contains(&row) { f64::NAN } else { 0.5 * row };
    mostly(400, level, |found| {
        found.breaks().is_empty() && (found.fitted[225] - 112.5).abs() < 0.3
    });
}

#[test]
fn a_jump_on_a_slope_has_its_own_size() {
    let is_right = |found: &ChangePoints| {
        indices(found) == [150] && (found.changes[0].shift + 8.0).abs() < 0.7
    };
    mostly(400, |row| 3.0 * row - 8.0 * from(row, 150), is_right);
}

#[test]
fn a_hockey_stick_has_one_bend_with_its_slopes() {
    let is_right = |found: &ChangePoints| match (&found.bends[..], &found.changes[..]) {
        ([bend], []) => {
            bend.index.abs_diff(200) <= 20
                && bend.slope_before.abs() < 0.005
                && (bend.slope_after - 0.05).abs() < 0.005
        }
        _ => false,
    };
    mostly(400, |row| 0.05 * (row - 200.0).max(0.0), is_right);
}

#[test]
fn a_curve_is_no_staircase() {
    let level = |row: f64| (row / 100.0).exp();
    let follows = |found: &ChangePoints| {
        (0..).zip(&found.fitted).all(|(row, y)| (y - level(f64::from(row))).abs() < 5.0)
    };
    mostly(400, level, |found| found.changes.is_empty() && follows(found));
}

#[test]
fn a_steep_ramp_between_short_plateaus_is_one_change() {
    let is_right = |found: &ChangePoints| match &found.changes[..] {
        [change] => {
            change.index.abs_diff(41) <= 1
                && (change.shift + 20.0).abs() < 1.0
                && change.index_high - change.index_low >= 8
                && found.bends.is_empty()
        }
        _ => false,
    };
    mostly(85, |row| -20.0 * climb(row, 35.0, 12.0), is_right);
}

#[test]
fn a_slow_ramp_is_two_bends() {
    mostly(
        450,
        |row| 20.0 * climb(row, 150.0, 150.0),
        |found| found.changes.is_empty() && found.bends.len() == 2,
    );
}

#[test]
fn slopes_are_per_day_where_times_are_seconds() {
    let days: Vec<f64> = (0..200).map(|row| f64::from(row * row) / 100.0).collect();
    let x: Vec<f64> =
        days.iter().zip(noise(200, 1)).map(|(day, e)| 2.0 * (day - 150.0).abs() + e).collect();
    let seconds: Vec<f64> = days.iter().map(|day| 1.7e9 + 86_400.0 * day).collect();
    for record in [Record::with_times(&x, &days), Record::with_seconds(&x, &seconds)] {
        let bend = &change_points_of(record, &ChangeOptions::default()).unwrap().bends[0];
        assert!((bend.slope_before + 2.0).abs() < 0.02 && (bend.slope_after - 2.0).abs() < 0.02);
    }
}

#[test]
fn times_that_do_not_ascend_are_refused() {
    let (x, times) = (noise(20, 1), noise(20, 2));
    let error = change_points_of(Record::with_times(&x, &times), &ChangeOptions::default());
    assert!(error.unwrap_err().to_string().contains("ascending"));
}

proptest::proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn a_plain_step_is_found_in_both_directions_of_time(
        before in 10..150_u32, after in 10..150_u32, runs in 1..4_u32, power in 1.5..9.0_f64, seed: u64,
    ) {
        let times: Vec<f64> = (0..runs * (before + after)).map(|row| f64::from(row / runs)).collect();
        let level = times.iter().map(|&time| 10_f64.powf(power) * from(time, before));
        let mut x: Vec<f64> = level.zip(noise(times.len(), seed)).map(|(level, e)| level + e).collect();
        for first in [before, after] {
            let found = change_points_of(Record::with_times(&x, &times), &ChangeOptions::default());
            assert!(indices(&found.unwrap()).contains(&((runs * first) as usize)));
            x.reverse();
        }
    }

    #[test]
    fn any_result_is_in_order(mut x in awkward_series(30..200), spacing in 0..4_u64, min_size in 2..9_usize, trend: bool, seed: u64) {
        let steps = noise(x.len(), seed).into_iter().map(|step| match spacing {
            0 => 1.0,
            1 => step.abs().floor(),
            2 => (4.0 * step).exp(),
            _ => f64::from(step > 2.0),
        });
        let times = crate::numeric::summary::prefix_sums(steps)[1..].to_vec();
        x.iter_mut().skip(3).step_by(7 + seed as usize % 100).for_each(|value| *value = f64::NAN);
        let options = ChangeOptions::default().min_size(min_size).trend(trend);
        let record = Record::with_times(&x, &times);
        let found = change_points_of(record, &options).unwrap();
        let of_scale = change_points_of(record, &options.clone().of(Aspect::Scale)).unwrap();
        assert!(of_scale.breaks().into_iter().all(|row| times[row - 1] < times[row]));
        let test = crate::shift::shift_test_of(record, &Default::default()).unwrap();
        assert!(test.index.is_none_or(|row| (0.0..=1.0).contains(&test.p_value) && row > 0));
        assert!(found.fitted.len() == x.len() && found.fitted.iter().all(|level| level.is_finite()));
        assert!(found.breaks().is_sorted_by(|a, b| a < b));
        assert!(found.breaks().into_iter().all(|row| times[row - 1] < times[row]));
        for change in &found.changes {
            assert!((change.index_low..=change.index_high).contains(&change.index));
            assert!((change.shift_low..=change.shift_high).contains(&change.shift));
            assert!(change.index >= min_size.min(x.len() / 4) && !x[change.index..].iter().all(|value| value.is_nan()));
        }
        for bend in &found.bends {
            assert!((bend.index_low..=bend.index_high).contains(&bend.index));
            assert_eq!(bend.p_value.is_none(), found.wanders);
        }
    }
}
