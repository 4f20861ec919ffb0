//! Every column measured at each change, and those that moved named.

use rayon::prelude::*;

use super::column::AnalysedColumn;
use super::merge::Merged;
use super::result::{JointChange, JointChanges, Size};
use super::table::Table;
use crate::Result;
use crate::multiple_testing::{Adjustment, adjust_p_values};
use crate::numeric::estimate::Estimate;
use crate::shift::changes::engine::Shape;
use crate::shift::changes::options::{ChangeOptions, MinShift};
use crate::shift::changes::report::choose;

/// The level at which a column is said to have moved at a change that others showed.
const NAMING_ALPHA: f64 = 0.05;

impl Table<'_> {
    pub(super) fn report(
        mut self,
        merged: &[Merged],
        options: &ChangeOptions,
    ) -> Result<JointChanges> {
        let length = self.record.len();
        let jumps: Vec<usize> = merged.iter().map(|change| change.position.value).collect();
        let shape = Shape::with_jumps(0..length, &jumps, false);
        let measure = |(number, analysed): (usize, &Option<AnalysedColumn>)| {
            options.monitor.check()?;
            let has_all = merged.iter().all(|change| own_size(change, number).is_some());
            match analysed.as_ref().filter(|_| !has_all) {
                Some(analysed) => analysed.sizes(&shape, options.confidence_level),
                None => Ok(vec![None; merged.len()]),
            }
        };
        let measured: Vec<_> =
            self.analyses.par_iter().enumerate().map(measure).collect::<Result<_>>()?;
        let mut steps = vec![Vec::new(); measured.len()];
        let mut changes = Vec::new();
        for (place, change) in merged.iter().enumerate() {
            let each: Vec<_> = measured.iter().map(|column| column[place]).collect();
            let described = describe(change, &each)?;
            let is_test = |number: usize| {
                self.analyses[number].as_ref().is_some_and(|own| own.test.is_some())
            };
            let is_unfitted =
                |&&number: &&usize| is_test(number) || own_size(change, number).is_none();
            for &number in described.columns.iter().filter(is_unfitted) {
                steps[number].extend(described.sizes[number].map(|size| (described.index, size)));
            }
            changes.extend((!described.columns.is_empty()).then_some(described));
        }
        for change in merged {
            for detection in &change.detections {
                if let Some(analysed) =
                    detection.source.and_then(|own| self.analyses[own.column].as_mut())
                {
                    analysed.move_step(detection.position.value, change.position.value);
                }
            }
        }
        let admits = |change: &JointChange, least: MinShift| {
            let mut moved = change.columns.iter().filter_map(|&number| change.sizes[number]);
            moved.any(|size| least.admits(size.shift, size.relative_shift))
        };
        let changes = choose(changes, admits, |change| -change.p_value, options, &mut self.notes);
        let jumps: Vec<usize> = changes.iter().map(|change| change.index).collect();
        let shape = Shape::with_jumps(0..length, &jumps, false);
        let mut cycles = Vec::new();
        for cycle in self.analyses().flat_map(|(_, analysed)| &analysed.own.cycles) {
            cycles.extend((!cycles.contains(cycle)).then_some(*cycle));
        }
        let fits = self.analyses.into_iter().zip(steps);
        Ok(JointChanges {
            changes,
            segments: (0..shape.len()).map(|piece| shape.rows(piece)).collect(),
            columns: fits
                .map(|(own, steps)| own.map(|own| own.into_fit(&steps)).unwrap_or_default())
                .collect(),
            cycles,
            n: self.n,
            n_missing: length - self.n,
            notes: self.notes,
        })
    }
}

/// The size and the p-value with which column `number` found the `change` by itself.
fn own_size(change: &Merged, number: usize) -> Option<(Size, f64)> {
    change.detections.iter().find_map(|detection| {
        detection
            .source
            .filter(|source| source.column == number)
            .map(|source| (source.size, detection.p_value))
    })
}

/// A column has moved if it found the change itself, or if the size `measured` there is significant.
/// A change that all columns showed together is likely in many, so the rule is milder then.
fn describe(change: &Merged, measured: &[Option<(Size, f64)>]) -> Result<JointChange> {
    let own: Vec<_> = (0..measured.len()).map(|number| own_size(change, number)).collect();
    let raw = own.iter().zip(measured).map(|(own, measured)| match (own, measured) {
        (Some(_), _) => 0.0,
        (_, measured) => measured.map_or(f64::NAN, |(_, p_value)| p_value),
    });
    let raw: Vec<f64> = raw.collect();
    let is_shared = change.detections.iter().any(|detection| detection.source.is_none());
    let rule = if is_shared { Adjustment::BenjaminiHochberg } else { Adjustment::Holm };
    let adjusted = adjust_p_values(&raw, rule)?;
    let mut columns: Vec<usize> = (0..raw.len()).filter(|&number| !raw[number].is_nan()).collect();
    let order =
        |&number: &usize| own[number].map_or(raw[number], |(_, p_value)| p_value.ln() - 1.0);
    columns.sort_by(|a, b| order(a).total_cmp(&order(b)));
    let count = |p_values: &[f64]| p_values.iter().filter(|&&p| p <= NAMING_ALPHA).count();
    columns.truncate(if count(&adjusted) > 0 { count(&adjusted) } else { count(&raw).max(1) });
    let Estimate { value: index, low: index_low, high: index_high } = change.position;
    let sizes = own.iter().zip(measured).map(|(own, measured)| Some(own.or(*measured)?.0));
    Ok(JointChange {
        index,
        index_low,
        index_high,
        p_value: change.p_value(),
        columns,
        sizes: sizes.collect(),
    })
}
