//! The influence of each row on a statistic: minus its value without that row, or a stand-in.

use rayon::prelude::*;

use super::Shape;
use super::moments::Moments;
use crate::Result;
use crate::numeric::ranks::sorted;
use crate::numeric::summary::{centred, dot, interpolate, mean, quantile_rank, sum_by};
use crate::resample::sample::{Pass, Sample};

/// Where a pass over all rows would be dear, dependence is judged on this many at the start.
pub(crate) const HEAD: usize = 10_000;

/// For the standard deviation to the given `power`.
pub(crate) fn of_spread(x: &[f64], power: i32) -> Vec<f64> {
    let ((x, unit), n) = (centred(x), x.len() as f64);
    let total = dot(&x, &x);
    let without =
        |value: &f64| ((total - value * value * n / (n - 1.0)).max(0.0) / (n - 2.0)).sqrt();
    x.iter().map(|value| -(unit * without(value)).powi(power)).collect()
}

pub(crate) fn of_moments(x: &[f64], y: &[f64], statistic: impl Fn(Moments) -> f64) -> Vec<f64> {
    let (x, y, n) = (centred(x), centred(y), x.len() as f64);
    let (all, lift) = (Moments::of_centred(&x, &y), n / (n - 1.0));
    let without = |(x, y): (&f64, &f64)| Moments {
        xx: all.xx - lift * x * x,
        xy: all.xy - lift * x * y,
        yy: all.yy - lift * y * y,
        units: all.units,
    };
    x.0.iter().zip(&y.0).map(|row| -statistic(without(row))).collect()
}

pub(crate) fn of_ratio(x: &[f64], y: &[f64]) -> Vec<f64> {
    let (x_mean, y_mean, n) = (mean(x), mean(y), x.len() as f64);
    x.iter().zip(y).map(|(x, y)| -(x_mean - x / n) / (y_mean - y / n)).collect()
}

pub(crate) fn of_quantile(x: &[f64], p: f64) -> Vec<f64> {
    let sorted = sorted(x);
    let (rank, fraction) = quantile_rank(x.len() - 1, p);
    // Without `value`, every rank at or above its own is filled from one further up.
    let at = |rank: usize, value: f64| {
        let rank = rank.min(x.len() - 2);
        sorted[rank + usize::from(value <= sorted[rank])]
    };
    x.iter().map(|&value| -interpolate(at(rank, value), at(rank + 1, value), fraction)).collect()
}

/// Leaving a value out changes the trimmed sum by its winsorised self.
pub(crate) fn of_trimmed_mean(x: &[f64], share: f64) -> Vec<f64> {
    let (sorted, cut) = (sorted(x), (share * (x.len() - 1) as f64) as usize);
    x.iter().map(|value| value.clamp(sorted[cut], sorted[x.len() - 1 - cut])).collect()
}

/// For signed ranks about `centre`, and the Hodges-Lehmann estimate that zeroes them: how many of
/// a value's averages with the others lie above the centre, less those below.
pub(crate) fn of_reflection(x: &[f64], centre: f64) -> Vec<f64> {
    let sorted = sorted(x);
    let count = |value: &f64| {
        let mirror = centre - (value - centre);
        sorted.partition_point(|&other| other < mirror)
            + sorted.partition_point(|&other| other <= mirror)
    };
    x.par_iter().with_min_len(1 << 14).map(|value| -(count(value) as f64)).collect()
}

/// For a statistic without a formula: the influence of each group of consecutive rows near the
/// start, and the size of those groups. A group is overwritten and not left out, because a function
/// of a series may rely on its length.
pub(crate) fn of_stretches(sample: &Sample<'_>) -> Result<(Vec<f64>, usize)> {
    let n = sample.len();
    let covered = n.min(HEAD);
    let size = covered.div_ceil((200_000_000 / n).clamp(100, 1000));
    let overwritten =
        sample.evaluate_all(Pass::Stretches, covered / size, n, |group, _, rows| {
            let first = rows.len() + group * size;
            rows.extend(0..n as u32);
            for (row, place) in rows[first..first + size].iter_mut().zip(0..) {
                *row = ((2 * place + 1) * n / (2 * size)) as u32;
            }
        })?;
    Ok((overwritten.values.iter().map(|value| -value).collect(), size))
}

/// BCa's acceleration. Without a closed form, the jackknife leaves out `groups` interleaved sets.
pub(crate) fn acceleration(sample: &Sample<'_>, groups: usize) -> Result<f64> {
    let n = sample.len();
    if let (Shape::Quantile(p), 10_000..) = (sample.statistic.shape(), n) {
        // The influence takes two values, so its skewness is known without a pass over the data.
        let p = p.clamp(1.0 / n as f64, 1.0 - 1.0 / n as f64);
        return Ok((2.0 * p - 1.0) / (6.0 * (n as f64 * p * (1.0 - p)).sqrt()));
    }
    let influence = match sample.influence() {
        Some(influence) => influence,
        None => {
            let groups = groups.min(n);
            let without = sample.evaluate_all(Pass::Jackknife, groups, n, |group, _, rows| {
                rows.extend((0..n as u32).filter(|&row| row as usize % groups != group));
            })?;
            without.values.iter().map(|value| -value).collect()
        }
    };
    Ok(skewness_acceleration(influence))
}

/// A sixth of the skewness of the mean `influence`, or 0 where that is undefined.
pub(crate) fn skewness_acceleration(influence: impl IntoIterator<Item = f64>) -> f64 {
    let defined: Vec<f64> = influence.into_iter().filter(|value| value.is_finite()).collect();
    let (influence, _) = centred(&defined);
    let acceleration =
        sum_by(&influence, |value| value.powi(3)) / (6.0 * dot(&influence, &influence).powf(1.5));
    if acceleration.is_finite() { acceleration } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use crate::resample::{Builtin, Statistic};
    use crate::testing::noise;

    #[test]
    fn closed_forms_follow_the_plain_jackknife() {
        let x: Vec<f64> = noise(41, 1).iter().map(|value| (4.0 * value.exp()).round()).collect();
        let y: Vec<f64> =
            noise(41, 2).iter().zip(&x).map(|(noise, x)| 9.0 + x + 3.0 * noise).collect();
        let exact = 1.0 - 1e-9;
        for (statistic, least_correlation) in [
            (Builtin::Mean, exact),
            (Builtin::Variance, exact),
            (Builtin::StandardDeviation, exact),
            (Builtin::Quantile(0.83), exact),
            (Builtin::Max, exact),
            (Builtin::TrimmedMean(0.2), exact),
            (Builtin::Correlation, exact),
            (Builtin::ChiSquare, exact),
            (Builtin::Slope, exact),
            (Builtin::Ratio, exact),
            (Builtin::HodgesLehmann, 0.8),
        ] {
            let (x, y) = if statistic == Builtin::HodgesLehmann { (&y, &x) } else { (&x, &y) };
            let without = |row: usize| {
                let drop = |column: &[f64]| [&column[..row], &column[row + 1..]].concat();
                -statistic.evaluate(&[&drop(x), &drop(y)])
            };
            let plain: Vec<f64> = (0..x.len()).map(without).collect();
            let closed = statistic.influence(&[x, y]).unwrap();
            let correlation = Builtin::Correlation.evaluate(&[&plain, &closed]);
            assert!(correlation > least_correlation, "{statistic:?}: {correlation}");
        }
    }
}
