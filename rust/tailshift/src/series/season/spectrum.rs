//! The peaks of a record's periodogram, which propose the lengths of its cycles.

use std::sync::OnceLock;

use rustfft::algorithm::Radix4;
use rustfft::num_complex::Complex;
use rustfft::{Fft, FftDirection};

use super::calibration::tuning;
use crate::numeric::summary::{largest_deviation, mean, prefix_sums, sum_by};
use crate::series::Record;

/// The frequencies on each side of a peak that give the noise under it.
const NEIGHBOURS: f64 = 16.0;
/// A line spreads this far to each side, in turns over the record.
const LOBE: f64 = 1.0;

/// From this many rows in a cell, its end is found by bisection.
const SEARCHED: usize = 16;

/// The means of the values in even cells of time, less their line. An empty cell holds NaN.
pub(super) struct Grid {
    pub cells: Vec<f64>,
    /// The time that a cell spans.
    pub width: f64,
}

impl Grid {
    /// The first cells of a record, at most `most` of them.
    pub(super) fn new(record: Record<'_>, width: f64, most: usize) -> Self {
        let origin = record.time(0);
        let density = width.recip();
        let cell_of = |row: usize| ((record.time(row) - origin) * density + 0.5) as usize;
        let count = cell_of(record.len() - 1).saturating_add(1).min(most);
        if !record.has_times() && width == 1.0 {
            return Self { cells: record.values[..count].to_vec(), width };
        }
        let is_coarse = cell_of((SEARCHED * count).min(record.len() - 1)) < count - 1;
        let mut start = 0;
        let mean = |cell: usize| {
            let next = origin + (cell as f64 + 0.5) * width;
            let end = match is_coarse {
                true if !record.has_times() => (next.ceil() as usize).clamp(start, record.len()),
                true => record.first_row_from(next).max(start),
                false => {
                    (start..record.len()).find(|&row| cell_of(row) > cell).unwrap_or(record.len())
                }
            };
            let values = &record.values[std::mem::replace(&mut start, end)..end];
            let sum = sum_by(values, |value| if value.is_nan() { 0.0 } else { value });
            (sum / sum_by(values, |value| f64::from(!value.is_nan()))).clamp(f64::MIN, f64::MAX)
        };
        Self { cells: (0..count).map(mean).collect(), width }
    }

    /// With at least `padding` frequencies for each cell. There is none if the cells are all alike.
    pub(super) fn periodogram(&self, padding: usize) -> Option<Periodogram> {
        let mut times = vec![0.0; self.cells.len()];
        let mut values = self.cells.clone();
        let mut count = 0;
        for (at, &cell) in (0..).zip(&self.cells) {
            (times[count], values[count]) = (f64::from(at), cell);
            count += usize::from(!cell.is_nan());
        }
        times.truncate(count);
        values.truncate(count);
        let (middle, centre) = (mean(&times), mean(&values));
        let size = Some(largest_deviation(&values, centre)).filter(|size| size.is_normal())?;
        values.iter_mut().for_each(|value| *value = (*value - centre) / size);
        let slope = crate::numeric::summary::dot(&times, &values)
            / sum_by(&times, |time| (time - middle).powi(2));
        values.iter_mut().zip(&times).for_each(|(value, time)| *value -= slope * (time - middle));
        let reach = Some(tuning().cell_reach * sum_by(&values, f64::abs) / values.len() as f64)
            .filter(|reach| reach.is_normal())?;
        let mut waves = vec![Complex::ZERO; (padding * self.cells.len()).next_power_of_two()];
        for (&time, value) in times.iter().zip(&values) {
            waves[time as u32 as usize].re = value.clamp(-reach, reach) as f32;
        }
        transform(&mut waves);
        let power: Vec<f64> =
            waves[..=waves.len() / 2].iter().map(|wave| wave.norm_sqr().into()).collect();
        Some(Periodogram {
            sums: prefix_sums(power.iter().copied()),
            power,
            cells: self.cells.len() as f64,
            present: values.len() as f64,
        })
    }
}

/// The Fourier transform, for a length that is a power of two. The tables of short ones are kept.
fn transform(waves: &mut [Complex<f32>]) {
    static SHORT: [OnceLock<Radix4<f32>>; 16] = [const { OnceLock::new() }; 16];
    let (length, plan) = (waves.len(), |length| Radix4::new(length, FftDirection::Forward));
    match SHORT.get(length.ilog2() as usize) {
        // A lock held while planning could be inherited by a forked child.
        Some(kept) if kept.get().is_some() || kept.set(plan(length)).is_ok() => {
            kept.get().into_iter().for_each(|kept| kept.process(waves));
        }
        _ => plan(length).process(waves),
    }
}

pub(super) struct Periodogram {
    power: Vec<f64>,
    sums: Vec<f64>,
    cells: f64,
    present: f64,
}

/// A local maximum of a periodogram.
#[derive(Debug, Clone, Copy)]
pub(super) struct Peak {
    index: usize,
    /// The turns that its wave makes over the grid.
    pub turns: f64,
    /// The cells in a turn.
    pub length: f64,
    /// The wave's share of the variance at its time scale: of all waves up to twice as long.
    pub share: f64,
}

impl Periodogram {
    fn per_turn(&self) -> f64 {
        2.0 * (self.power.len() - 1) as f64 / self.cells
    }

    /// The share of the wave at `index`.
    fn share(&self, index: usize) -> f64 {
        let last = self.power.len() - 1;
        // The fastest wave has no mirror image, and so shows all of its power.
        let scale = self.present * if index == last { 1.0 } else { 0.5 } / last as f64;
        self.power[index] / (scale * (self.sums[last + 1] - self.sums[index / 2]))
    }

    /// The wave of about this `length` in cells, whether or not it is a peak.
    pub(super) fn wave(&self, length: f64) -> Option<Peak> {
        let turns = self.cells / length;
        let index = (turns * self.per_turn()).round() as usize;
        (turns >= 2.0 * LOBE && index < self.power.len()).then(|| Peak {
            index,
            turns,
            length,
            share: self.share(index),
        })
    }

    /// Those of at least `least_turns` and `least_share`, the slowest first.
    pub(super) fn peaks(&self, least_turns: f64, least_share: f64) -> impl Iterator<Item = Peak> {
        let power = &self.power;
        let last = self.power.len() - 1;
        let peak = move |index: usize| {
            let share = Some(self.share(index)).filter(|&share| share > least_share)?;
            let [before, own, after] =
                [index - 1, index, if index == last { last - 1 } else { index + 1 }]
                    .map(|at| power[at]);
            if own <= before || own < after {
                return None;
            }
            let offset = 0.5 * (after - before) / (2.0 * own - before - after);
            let turns = (index as f64 + offset) / self.per_turn();
            Some(Peak { index, turns, length: self.cells / turns, share })
        };
        (((least_turns * self.per_turn()).round() as usize).max(1)..=last).filter_map(peak)
    }

    /// About the chance of a peak with such a share among independent values (Fisher 1929).
    pub(super) fn chance_in_white_noise(&self, peak: Peak) -> f64 {
        let waves = (0.5 * (self.present - peak.turns)).max(1.0);
        waves * (1.0 - peak.share).max(0.0).powf(waves - 1.0)
    }

    /// The power of a peak over that of the noise around it, and the frequencies that measured it.
    pub(super) fn prominence(&self, peak: Peak) -> (f64, f64) {
        let side = (0.5 * peak.turns).min(NEIGHBOURS);
        let [near, far] =
            [LOBE, LOBE + side].map(|turns| (turns * self.per_turn()).ceil() as usize);
        let bound = |index: usize| index.min(self.power.len());
        let below = peak.index.saturating_sub(far)..(peak.index + 1).saturating_sub(near);
        let above = bound(peak.index + near)..bound(peak.index + far + 1);
        let count = (below.len() + above.len()) as f64;
        let noise: f64 =
            [below, above].map(|band| self.sums[band.end] - self.sums[band.start]).iter().sum();
        (self.power[peak.index] * count / noise.max(f64::MIN_POSITIVE), 2.0 * side)
    }
}
