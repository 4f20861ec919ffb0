//! What must hold of every aspect that runs on the engine. A new one gets a line in [`ASPECTS`].

use super::toy;
use crate::shift::{Aspect, ChangeOptions, ChangePoints, change_points, joint_change_points};
use crate::testing::noise;
use crate::{Error, Monitor, Result};

const N: usize = 900;

/// What all results say of a change.
#[derive(Debug, PartialEq)]
struct Seen {
    index: usize,
    interval: std::ops::RangeInclusive<usize>,
    p_value: f64,
}

struct Client {
    name: &'static str,
    /// The value at a row, from normal noise and from how far the change has gone there, up to 1.
    value: fn(usize, f64, f64) -> f64,
    search: fn(&[f64], &ChangeOptions) -> Result<Vec<Seen>>,
}

const ASPECTS: [Client; 8] = [
    Client { name: "level", value: raised, search: |x, options| seen(change_points(x, options)) },
    Client {
        name: "rate",
        value: |_, e, share| f64::from(e + 2.0 * share > 1.0),
        search: |x, options| seen(change_points(x, options)),
    },
    Client {
        name: "scale",
        value: widened,
        search: |x, options| seen(change_points(x, &options.clone().of(Aspect::Scale))),
    },
    Client {
        name: "quantile",
        value: raised,
        search: |x, options| {
            seen(change_points(x, &options.clone().of(Aspect::Quantile).quantile(0.75)))
        },
    },
    Client {
        name: "clustering",
        value: |row, e, share| {
            if share > 0.0 { 1.2 * (0.7 * row as f64).sin() + 0.1 * e } else { e }
        },
        search: |x, options| {
            seen(change_points(x, &options.clone().of(Aspect::Clustering).quantile(0.6)))
        },
    },
    Client { name: "joint level", value: raised, search: beside_noise },
    Client {
        name: "joint scale",
        value: widened,
        search: |x, options| beside_noise(x, &options.clone().of(Aspect::Scale)),
    },
    Client {
        name: "toy",
        value: |row, e, share| e + 30.0 * share * (row % 50).abs_diff(25) as f64,
        search: |x, options| seen(toy::change_points(x.into(), options)),
    },
];

fn raised(_: usize, e: f64, share: f64) -> f64 {
    e + 2.0 * share
}

fn widened(_: usize, e: f64, share: f64) -> f64 {
    e * (1.0 + 3.0 * share)
}

fn seen(found: Result<ChangePoints>) -> Result<Vec<Seen>> {
    let each = found?.changes.into_iter().map(|own| Seen {
        index: own.index,
        interval: own.index_low..=own.index_high,
        p_value: own.p_value,
    });
    Ok(each.collect())
}

fn beside_noise(x: &[f64], options: &ChangeOptions) -> Result<Vec<Seen>> {
    let mut other = noise(x.len(), 1000);
    other.iter_mut().zip(x).filter(|(_, x)| x.is_nan()).for_each(|(own, _)| *own = f64::NAN);
    let found = joint_change_points(&[("x", x.into()), ("other", (&other).into())], options)?;
    let each = found.changes.into_iter().map(|own| Seen {
        index: own.index,
        interval: own.index_low..=own.index_high,
        p_value: own.p_value,
    });
    Ok(each.collect())
}

impl Client {
    fn series(&self, seed: u64, share: impl Fn(usize) -> f64) -> Vec<f64> {
        (0..).zip(noise(N, seed)).map(|(row, e)| (self.value)(row, e, share(row))).collect()
    }

    /// Changed in the middle third.
    fn bump(&self, seed: u64) -> Vec<f64> {
        self.series(seed, |row| f64::from(row / 300 == 1))
    }

    fn found(&self, x: &[f64], options: ChangeOptions) -> Vec<Seen> {
        (self.search)(x, &options).unwrap()
    }
}

/// Asserts of each aspect that `holds` for at least `least` of 40 seeds.
#[track_caller]
fn for_each_aspect(least: usize, holds: impl Fn(&Client, u64) -> bool) {
    for aspect in &ASPECTS {
        let count = (0..40).filter(|&seed| holds(aspect, seed)).count();
        assert!(count >= least, "{}: {count} of 40", aspect.name);
    }
}

#[test]
fn noise_has_no_change() {
    for_each_aspect(35, |aspect, seed| {
        aspect.found(&aspect.series(seed, |_| 0.0), ChangeOptions::default()).is_empty()
    });
}

#[test]
fn plain_changes_are_found_within_their_intervals() {
    for_each_aspect(30, |aspect, seed| {
        match &aspect.found(&aspect.bump(seed), ChangeOptions::default())[..] {
            [first, second] => [(first, 300), (second, 600)].into_iter().all(|(change, row)| {
                change.index.abs_diff(row) <= 20
                    && change.interval.contains(&row)
                    && change.p_value < 1e-4
            }),
            _ => false,
        }
    });
}

#[test]
fn missing_rows_count_in_positions() {
    for_each_aspect(40, |aspect, seed| {
        let x = aspect.bump(seed);
        let padded = [&[f64::NAN; 70], &x[..]].concat();
        let first = |x: &[f64]| aspect.found(x, ChangeOptions::default())[0].index;
        first(&padded).abs_diff(first(&x) + 70) <= 20
    });
}

#[test]
fn no_segment_is_shorter_than_min_size() {
    for_each_aspect(40, |aspect, seed| {
        let x = aspect.series(seed, |row| f64::from((300..400).contains(&row)));
        let found = aspect.found(&x, ChangeOptions::default().min_size(130));
        let starts = found.iter().map(|change| change.index);
        let bounds: Vec<usize> = [0].into_iter().chain(starts).chain([N]).collect();
        bounds.windows(2).all(|pair| pair[1] - pair[0] >= 130)
    });
}

#[test]
fn a_p_value_is_about_the_least_alpha_that_reports_its_change() {
    for_each_aspect(34, |aspect, seed| {
        let x = aspect.series(seed, |row| f64::from(row >= N - 60));
        let at = |alpha: f64| aspect.found(&x, ChangeOptions::default().alpha(alpha).trend(false));
        let p_value = at(0.05).iter().map(|change| change.p_value).fold(0.05, f64::min);
        !at((30.0 * p_value).min(0.5)).is_empty() && at(p_value / 30.0).is_empty()
    });
}

#[test]
fn the_unit_does_not_matter() {
    for_each_aspect(40, |aspect, seed| {
        let rows = |unit: f64| -> Vec<usize> {
            let x: Vec<f64> = aspect.bump(seed).iter().map(|value| unit * value).collect();
            aspect.found(&x, ChangeOptions::default()).iter().map(|change| change.index).collect()
        };
        rows(1.0) == rows(1e-9)
    });
}

#[test]
fn a_search_can_be_cancelled() {
    let monitor = Monitor::default();
    monitor.cancel();
    let options = ChangeOptions::default().monitor(monitor);
    for aspect in &ASPECTS {
        let outcome = (aspect.search)(&aspect.bump(0), &options);
        assert!(matches!(outcome, Err(Error::Cancelled)), "{}", aspect.name);
    }
}
