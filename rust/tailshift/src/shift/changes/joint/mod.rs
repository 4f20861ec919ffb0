//! Changes across several columns, with one rate of false alarms.
//!
//! A strong change in one column and a weak one in many need different statistics, and each gets
//! half of α:
//!
//! 1. Each [column](member) is searched alone, at its share of that half. This also gives its
//!    season, its drift and the memory of its noise.
//! 2. What is left of all is searched [together](model).
//! 3. The changes of all searches are [merged](merge), and every column is [measured](report) at each.

mod calibration;
mod column;
mod merge;
mod model;
mod report;
mod result;
mod scores;
mod table;

pub(crate) use column::{Analyse, AnalysedColumn, Request};
pub use result::{ColumnFit, JointChange, JointChanges, JointTest, Size};
pub(super) use scores::{centre, scores_by_row};

use self::merge::{Detection, merge};
use self::table::Table;
use super::engine::steps;
use super::engine::steps::Steps;
use super::options::{ChangeMethod, ChangeOptions};
use crate::error::require;
use crate::numeric::distributions::bridge_critical;
use crate::numeric::estimate::Estimate;
use crate::series::{Observations, Record};
use crate::shift::{BlockRule, ShiftMethod, ShiftOptions};
use crate::{Alternative, NoteKind, Result};

/// The test of all columns together leaves out this share of the splits at each end.
const TRIMMED: f64 = 0.05;

pub(crate) fn change_points(
    analyse: Analyse,
    columns: &[(&str, Record<'_>)],
    options: &ChangeOptions,
) -> Result<JointChanges> {
    options.validate()?;
    require(options.method == ChangeMethod::Auto, "method", options.method, ONE_COLUMN)?;
    let _stage = options.monitor.stages(1);
    let mut table = Table::new(analyse, columns, options, None)?;
    let mut detections = table.own_detections(options.alpha);
    if let Some(all) = table.joint_scores(options.min_size, options)? {
        let half = options.clone().alpha(0.5 * options.alpha);
        let Steps { steps, is_line } = steps::search(&all.sums, &all.null, half.settings())?;
        table.notes.extend(is_line.then(|| {
            NoteKind::Trend.info("The columns drift together, and a gradual trend explains that better than a change.")
        }));
        for step in steps {
            detections.push(Detection {
                position: all.in_rows(step.position),
                p_value: 2.0 * step.evidence.p_value,
                source: None,
            });
        }
    }
    table.report(&merge(detections, options.min_size), options)
}

pub(crate) fn shift_test(
    analyse: Analyse,
    columns: &[(&str, Record<'_>)],
    options: &ShiftOptions,
) -> Result<JointTest> {
    options.validate()?;
    require(options.method == ShiftMethod::Auto, "method", options.method, ONE_COLUMN)?;
    require(options.block_length == BlockRule::Auto, "block_length", "given", ONE_COLUMN)?;
    require(options.at.is_none(), "at", "given", "it takes one column; test each by itself")?;
    let remedy = "columns can move in different directions; use 'two-sided'";
    require(
        options.alternative == Alternative::TwoSided,
        "alternative",
        options.alternative,
        remedy,
    )?;
    let search = ChangeOptions::for_test(options);
    let table = Table::new(analyse, columns, &search, Some(options))?;
    let alone = table.analyses().filter_map(|(_, analysed)| {
        let test = analysed.test.as_ref()?;
        Some((test.index?, test.p_value * table.searches))
    });
    let times = Observations::new(table.record.len(), |row| table.record.time(row)).len();
    let margin = ((TRIMMED * times as f64) as usize).max(search.min_size);
    let joint_scores = table.joint_scores(margin, &search)?.and_then(|all| {
        let n = all.sums.len();
        let (split, gain) = all.sums.best_split(0..n, margin)?;
        let index = all.in_rows(Estimate::exact(split)).value;
        Some((index, 2.0 * all.null.p_value(gain, n, margin)))
    });
    let detection = |(index, p_value): (usize, f64)| Detection {
        position: Estimate::exact(index),
        p_value,
        source: None,
    };
    // A rise and a fall in one column cancel in its test, and its search has both.
    let all = alone.chain(joint_scores).map(detection).chain(table.own_detections(search.alpha));
    let best = all.min_by(|a, b| a.p_value.total_cmp(&b.p_value));
    let p_value = best.as_ref().map_or(1.0, |best| best.p_value.min(1.0));
    let mut likeliest = table.report(&merge(best.into_iter().collect(), 1), &search)?;
    likeliest.changes.iter_mut().for_each(|change| change.p_value = p_value);
    let statistic =
        if p_value < 1.0 { bridge_critical(p_value, Alternative::TwoSided) } else { 0.0 };
    Ok(JointTest { statistic, p_value, likeliest })
}

const ONE_COLUMN: &str = "it is for one column; use 'auto'";
