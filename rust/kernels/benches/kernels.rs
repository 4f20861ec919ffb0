//! The kernels behind each analysis, on 1e5 values.

use criterion::{Criterion, criterion_group, criterion_main};
use tailshift::extremes::{ExtremalMethod, ExtremalOptions, extremal_index};
use tailshift::resample::{BootstrapOptions, Builtin, Interval, Scheme, bootstrap};
use tailshift::shift::{change_points, hodges_lehmann, shift_test};
use tailshift::simulate;

const N: usize = 100_000;

fn shifts(criterion: &mut Criterion) {
    let noise = simulate::ar1(N, 0.4, 3.0, 1).unwrap();
    let teeth: Vec<f64> =
        noise.iter().zip(0..).map(|(x, t)| x + f64::from(t / 10_000 % 2)).collect();
    let (before, after) = noise.split_at(N / 2);
    criterion
        .bench_function("median of differences", |b| {
            b.iter(|| hodges_lehmann(before, after).unwrap())
        })
        .bench_function("shift test", |b| {
            b.iter(|| shift_test(&noise, &Default::default()).unwrap())
        })
        .bench_function("change points", |b| {
            b.iter(|| change_points(&teeth, &Default::default()).unwrap())
        });
}

fn resampling(criterion: &mut Criterion) {
    let x = simulate::ar1(N, 0.0, 3.0, 1).unwrap();
    for (statistic, scheme) in [
        (Builtin::Mean, Scheme::Iid),
        (Builtin::Median, Scheme::Iid),
        (Builtin::Variance, Scheme::Iid),
        (Builtin::Mean, Scheme::Moving),
        (Builtin::Mean, Scheme::Stationary),
    ] {
        let options = BootstrapOptions::default().scheme(scheme).interval(Interval::Percentile);
        let options = options.block_length(scheme.has_blocks().then_some(46.0)).n_resamples(199);
        criterion.bench_function(&format!("bootstrap {statistic:?} {}", scheme.name()), |b| {
            b.iter(|| bootstrap(&x, &statistic, &options).unwrap());
        });
    }
}

fn extremes(criterion: &mut Criterion) {
    let x = simulate::model_a(N, 0.5, 1).unwrap();
    for method in [ExtremalMethod::Auto, ExtremalMethod::Upcrossings, ExtremalMethod::Northrop] {
        let options = ExtremalOptions::default().method(method);
        criterion.bench_function(&format!("extremal index {}", method.name()), |b| {
            b.iter(|| extremal_index(&x, &options).unwrap());
        });
    }
}

criterion_group! {
    name = kernels;
    config = Criterion::default().sample_size(10);
    targets = shifts, resampling, extremes
}
criterion_main!(kernels);
