//! Changes across several columns, with one rate of false alarms.
//!
//! A strong change in one column and a weak one in many need different statistics, and each gets
//! half of α:
//!
//! 1. Each [column](member) is searched alone, at its share of that half. This also gives its
//!    season, its drift and the memory of its noise.
//! 2. What is left of all is searched [together](super::models::joint).
//! 3. The changes of all searches are [merged](merge), and every column is measured at each.

mod member;
mod merge;
mod result;

use rayon::prelude::*;
pub use result::{ColumnFit, JointChange, JointChanges, JointTest, Size};

use self::member::Member;
use self::merge::{Merged, Sighting, merge};
use super::models::joint::{Chance, whitened};
use super::models::steps::{self, Sums};
use super::options::{ChangeMethod, ChangeOptions, MinShift};
use super::report::choose;
use super::shape::Shape;
use super::spread_test::search_options;
use crate::distributions::bridge_critical;
use crate::error::{require, require_between};
use crate::multiple_testing::{Adjustment, adjust_p_values};
use crate::series::{Clock, Present, Record, nearest_tick};
use crate::shift::{BlockRule, ShiftMethod, ShiftOptions};
use crate::{Alternative, Error, Note, Result};

/// The work grows with the cube of the columns.
const MOST_COLUMNS: usize = 2000;
/// The level at which a column is said to have moved at a change that others showed.
const NAMING_ALPHA: f64 = 0.05;
/// The test of all columns together leaves out this share of the splits at each end.
const TRIMMED: f64 = 0.05;

/// Finds the changes in several `columns`, each a name for the notes and a record. All must have the
/// same rows and times, and each may have its own missing values.
///
/// ```
/// use tailshift::shift::{ChangeOptions, joint_change_points};
///
/// let pressure = tailshift::simulate::ar1(400, 0.4, 3.0, 1)?;
/// let mut flow = tailshift::simulate::ar1(400, 0.4, 3.0, 2)?;
/// flow[250..].iter_mut().for_each(|value| *value += 10.0);
/// let columns = [("pressure", (&pressure).into()), ("flow", (&flow).into())];
/// let found = joint_change_points(&columns, &ChangeOptions::default())?;
/// assert_eq!((found.changes[0].index, &found.changes[0].columns[..]), (250, &[1][..]));
/// # Ok::<(), tailshift::Error>(())
/// ```
pub fn joint_change_points(
    columns: &[(&str, Record<'_>)],
    options: &ChangeOptions,
) -> Result<JointChanges> {
    options.validate()?;
    require(options.method == ChangeMethod::Auto, "method", options.method, ONE_COLUMN)?;
    let mut table = Table::new(columns, options, None)?;
    let mut sightings = table.own_sightings(options.alpha);
    if let Some(all) = table.together(options.min_size, options)? {
        let half = options.clone().alpha(0.5 * options.alpha);
        let (steps, is_line) = steps::search((&all.sums, &all.chance), &all.ticks, &half)?;
        table.notes.extend(is_line.then(|| {
            Note::info("The columns drift together, and a gradual trend explains that better than a change.")
        }));
        for (position, (p_value, _)) in steps {
            sightings.push(Sighting {
                position: all.in_rows(position),
                p_value: 2.0 * p_value,
                source: None,
            });
        }
    }
    table.report(&merge(sightings, options.min_size), options)
}

/// Tests whether any of several `columns` shifted once. They are as for [`joint_change_points`].
pub fn joint_shift_test(
    columns: &[(&str, Record<'_>)],
    options: &ShiftOptions,
) -> Result<JointTest> {
    options.validate()?;
    require(options.method == ShiftMethod::Auto, "method", options.method, ONE_COLUMN)?;
    require(options.block_length == BlockRule::Auto, "block_length", "given", ONE_COLUMN)?;
    let remedy = "columns can move in different directions; use 'two-sided'";
    require(
        options.alternative == Alternative::TwoSided,
        "alternative",
        options.alternative,
        remedy,
    )?;
    let search = search_options(options);
    let table = Table::new(columns, &search, Some(options))?;
    let alone = table.members().filter_map(|(_, member)| {
        let test = member.test.as_ref()?;
        Some((test.index?, test.p_value * table.searches))
    });
    let margin = ((TRIMMED * columns[0].1.len() as f64) as usize).max(search.min_size);
    let together = table.together(margin, &search)?.and_then(|all| {
        let n = all.sums.len();
        let (split, gain) = all.sums.best_split(0..n, margin)?;
        let index = all.in_rows([nearest_tick(&all.ticks, split)?; 3])[0];
        Some((index, 2.0 * all.chance.p_value(gain, n, margin)))
    });
    let sighting =
        |(index, p_value): (usize, f64)| Sighting { position: [index; 3], p_value, source: None };
    // A rise and a fall in one column cancel in its test, and its search has both.
    let all = alone.chain(together).map(sighting).chain(table.own_sightings(search.alpha));
    let best = all.min_by(|a, b| a.p_value.total_cmp(&b.p_value));
    let p_value = best.as_ref().map_or(1.0, |best| best.p_value.min(1.0));
    let mut likeliest = table.report(&merge(best.into_iter().collect(), 1), &search)?;
    likeliest.changes.iter_mut().for_each(|change| change.p_value = p_value);
    let statistic =
        if p_value < 1.0 { bridge_critical(p_value, Alternative::TwoSided) } else { 0.0 };
    Ok(JointTest { statistic, p_value, likeliest })
}

const ONE_COLUMN: &str = "it is for one column; use 'auto'";

struct Table<'a> {
    /// The first column, for its times.
    record: Record<'a>,
    /// None for a column with too few values.
    members: Vec<Option<Member>>,
    /// What one column's p-value is multiplied by.
    searches: f64,
    /// The rows with any value.
    n: usize,
    notes: Vec<Note>,
}

/// The whitened scores, on the rows that have any.
struct Together {
    sums: Sums,
    chance: Chance,
    ticks: Vec<f64>,
    /// For each, the first row of its time, and the row after the one before it.
    rows: Vec<[usize; 2]>,
}

impl Together {
    fn in_rows(&self, [index, low, high]: [usize; 3]) -> [usize; 3] {
        let index = self.rows[index][0];
        [index, self.rows[low][1].min(index), self.rows[high][0]]
    }
}

impl<'a> Table<'a> {
    fn new(
        columns: &[(&str, Record<'a>)],
        options: &ChangeOptions,
        test: Option<&ShiftOptions>,
    ) -> Result<Self> {
        require_between("the number of columns", columns.len(), 1, MOST_COLUMNS)?;
        let record = columns[0].1;
        if let Some((name, other)) = columns.iter().find(|(_, other)| other.len() != record.len()) {
            let (first, rows) = (columns[0].0, [record.len(), other.len()]);
            let text =
                format!("column '{first}' has {} rows, and '{name}' has {}", rows[0], rows[1]);
            return Err(Error::Unsuitable(text));
        }
        let varies = |values: &[f64]| {
            let mut present = values.iter().filter(|value| !value.is_nan());
            present.next().is_some_and(|first| present.any(|value| value != first))
        };
        let searches =
            2.0 * columns.iter().filter(|(_, own)| varies(own.values)).count().max(1) as f64;
        let mut alone = options.clone().alpha(options.alpha / searches);
        (alone.min_shift, alone.max_changes) = (None, None);
        let outcomes: Vec<Result<Member>> =
            columns.par_iter().map(|&(_, record)| Member::new(record, &alone, test)).collect();
        let is_short = |error: &Error| {
            matches!(error, Error::AllMissing(_) | Error::TooShort { .. } | Error::Empty)
        };
        let are_all_short = outcomes.iter().all(|outcome| outcome.as_ref().is_err_and(is_short));
        let (mut members, mut said) = (Vec::new(), Vec::new());
        for (outcome, &(name, _)) in outcomes.into_iter().zip(columns) {
            let notes = match &outcome {
                Ok(member) if member.is_constant => vec![Note::info("The series is constant.")],
                Ok(member) => member.own.notes.clone(),
                Err(error) if is_short(error) && !are_all_short => {
                    vec![Note::warning(format!("Left out, because {error}."))]
                }
                Err(error @ (Error::Infinite { .. } | Error::Unsuitable(_))) => {
                    return Err(Error::Unsuitable(format!("column '{name}': {error}")));
                }
                Err(error) => return Err(error.clone()),
            };
            said.extend(notes.into_iter().map(|note| (name, note)));
            members.push(outcome.ok());
        }
        let has_value = |&row: &usize| columns.iter().any(|(_, own)| !own.values[row].is_nan());
        let n = (0..record.len()).filter(has_value).count();
        Ok(Self { record, members, searches, n, notes: gathered(said) })
    }

    fn members(&self) -> impl Iterator<Item = (usize, &Member)> {
        self.members
            .iter()
            .enumerate()
            .filter_map(|(number, member)| Some((number, member.as_ref()?)))
    }

    fn own_sightings(&self, alpha: f64) -> Vec<Sighting> {
        let each = self.members().flat_map(|(number, member)| {
            member.own.changes.iter().map(move |change| Sighting {
                position: [change.index, change.index_low, change.index_high],
                p_value: (change.p_value * self.searches).min(alpha),
                source: Some((number, Size::of(change))),
            })
        });
        each.collect()
    }

    /// None unless two columns have scores, on enough rows for splits `margin` from the ends.
    fn together(&self, margin: usize, options: &ChangeOptions) -> Result<Option<Together>> {
        let columns: Vec<&Vec<f64>> = self
            .members()
            .map(|(_, member)| &member.scores)
            .filter(|own| !own.is_empty())
            .collect();
        let any = |row: usize| columns.iter().map(|own| own[row]).find(|score| !score.is_nan());
        let any: Vec<f64> =
            (0..self.record.len()).map(|row| any(row).unwrap_or(f64::NAN)).collect();
        let Some(present) = Present::new(&any, 2 * margin + 1).ok().filter(|_| columns.len() > 1)
        else {
            return Ok(None);
        };
        let (clock, positions) = (Clock::new(self.record, &present), 0..present.values.len());
        let kept = |own: &&Vec<f64>| positions.clone().map(|at| own[present.row(at)]).collect();
        let (sums, chance) =
            whitened(&columns.iter().map(kept).collect::<Vec<_>>(), margin, &options.monitor)?;
        let rows = positions.map(|at| {
            let (row, shares_time) =
                (present.row(at), at > 0 && clock.ticks[at - 1] == clock.ticks[at]);
            let is_first = !shares_time && (at == 0 || present.row(at - 1) + 1 == row);
            let first = if is_first { row } else { clock.first_of_its_time(row) };
            [first, present.row(at.saturating_sub(1)) + 1]
        });
        Ok(Some(Together { sums, chance, rows: rows.collect(), ticks: clock.ticks }))
    }

    fn report(mut self, merged: &[Merged], options: &ChangeOptions) -> Result<JointChanges> {
        let length = self.record.len();
        let jumps: Vec<usize> = merged.iter().map(|change| change.position[0]).collect();
        let shape = Shape::with_jumps(0..length, &jumps, false);
        let measure = |(number, member): (usize, &Option<Member>)| {
            options.monitor.check()?;
            let has_all = merged.iter().all(|change| own_size(change, number).is_some());
            match member.as_ref().filter(|_| !has_all) {
                Some(member) => member.sizes(&shape, options.confidence_level),
                None => Ok(vec![None; merged.len()]),
            }
        };
        let measured: Vec<_> =
            self.members.par_iter().enumerate().map(measure).collect::<Result<_>>()?;
        let mut steps = vec![Vec::new(); measured.len()];
        let mut changes = Vec::new();
        for (place, change) in merged.iter().enumerate() {
            let each: Vec<_> = measured.iter().map(|column| column[place]).collect();
            let described = describe(change, &each)?;
            let is_test =
                |number: usize| self.members[number].as_ref().is_some_and(|own| own.test.is_some());
            let is_unfitted =
                |&&number: &&usize| is_test(number) || own_size(change, number).is_none();
            for &number in described.columns.iter().filter(is_unfitted) {
                steps[number].extend(described.sizes[number].map(|size| (described.index, size)));
            }
            changes.extend((!described.columns.is_empty()).then_some(described));
        }
        let admits = |change: &JointChange, least: MinShift| {
            let mut moved = change.columns.iter().filter_map(|&number| change.sizes[number]);
            moved.any(|size| least.admits(size.shift, size.relative_shift))
        };
        let changes = choose(changes, admits, |change| -change.p_value, options, &mut self.notes);
        let jumps: Vec<usize> = changes.iter().map(|change| change.index).collect();
        let shape = Shape::with_jumps(0..length, &jumps, false);
        let mut cycles = Vec::new();
        for cycle in self.members().flat_map(|(_, member)| &member.own.cycles) {
            cycles.extend((!cycles.contains(cycle)).then_some(*cycle));
        }
        let fits = self.members.into_iter().zip(steps);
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
    change.sightings.iter().find_map(|sighting| {
        sighting
            .source
            .filter(|source| source.0 == number)
            .map(|(_, size)| (size, sighting.p_value))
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
    let is_shared = change.sightings.iter().any(|sighting| sighting.source.is_none());
    let rule = if is_shared { Adjustment::BenjaminiHochberg } else { Adjustment::Holm };
    let adjusted = adjust_p_values(&raw, rule)?;
    let mut columns: Vec<usize> = (0..raw.len()).filter(|&number| !raw[number].is_nan()).collect();
    let order =
        |&number: &usize| own[number].map_or(raw[number], |(_, p_value)| p_value.ln() - 1.0);
    columns.sort_by(|a, b| order(a).total_cmp(&order(b)));
    let count = |p_values: &[f64]| p_values.iter().filter(|&&p| p <= NAMING_ALPHA).count();
    columns.truncate(if count(&adjusted) > 0 { count(&adjusted) } else { count(&raw).max(1) });
    let [index, index_low, index_high] = change.position;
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

/// Each distinct note once, with the names of the columns that have it.
fn gathered(said: Vec<(&str, Note)>) -> Vec<Note> {
    const SHOWN: usize = 8;
    let mut distinct: Vec<(Note, Vec<&str>)> = Vec::new();
    for (name, note) in said {
        match distinct.iter_mut().find(|(other, _)| *other == note) {
            Some((_, names)) => names.push(name),
            None => distinct.push((note, vec![name])),
        }
    }
    let named = |(note, names): (Note, Vec<&str>)| {
        let more = names.len().saturating_sub(SHOWN);
        let more = if more > 0 { format!(" and {more} more") } else { String::new() };
        let listed = names[..names.len().min(SHOWN)].join("', '");
        Note { text: format!("In '{listed}'{more}: {}", note.text), ..note }
    };
    distinct.into_iter().map(named).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Monitor;
    use crate::shift::{Aspect, change_points, shift_test};
    use crate::testing::noise;

    #[test]
    fn every_model_can_be_cancelled() {
        let (x, y, monitor) = (noise(500, 1), noise(500, 2), Monitor::default());
        let columns = [("x", (&x).into()), ("y", (&y).into())];
        monitor.cancel();
        for of in [Aspect::Level, Aspect::Scale] {
            let search = ChangeOptions::default().of(of).monitor(monitor.clone());
            let test = ShiftOptions::default().of(of).monitor(monitor.clone());
            let errors = [
                change_points(&x, &search).err(),
                shift_test(&x, &test).err(),
                joint_change_points(&columns, &search).err(),
                joint_shift_test(&columns, &test).err(),
            ];
            assert!(errors.iter().all(|error| matches!(error, Some(Error::Cancelled))));
        }
    }
}
