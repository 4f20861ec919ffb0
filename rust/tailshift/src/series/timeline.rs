//! Gaps in a regular time column.

use crate::summary::median;

pub(crate) const DAY: f64 = 86_400.0;

/// The usual step from one time to the next, if most steps are near it. Months count as regular.
pub(crate) fn regular_step(times: &[f64]) -> Option<f64> {
    let steps = || times.windows(2).map(|pair| pair[1] - pair[0]);
    let usual = (times.len() > 2).then(|| median(steps()))?;
    let near = steps().filter(|step| (step - usual).abs() < 0.15 * usual).count();
    (near as f64 >= 0.6 * (times.len() - 1) as f64).then_some(usual)
}

/// The rows that follow a gap.
pub(crate) fn gaps(times: &[f64], in_seconds: bool) -> Vec<usize> {
    let Some(step) = regular_step(times) else { return Vec::new() };
    // Trading days follow one another across a weekend with a holiday.
    let longest = if in_seconds && (step / DAY - 1.0).abs() < 0.1 && skips_weekends(times) {
        5.5 * DAY
    } else {
        1.5 * step
    };
    (1..times.len()).filter(|&row| times[row] - times[row - 1] > longest).collect()
}

fn skips_weekends(times: &[f64]) -> bool {
    let weekday = |time: &f64| 1_u8 << (((time - times[0]) / DAY).round() as u64 % 7);
    times.len() >= 15 && times.iter().map(weekday).fold(0, |seen, day| seen | day).count_ones() < 7
}
