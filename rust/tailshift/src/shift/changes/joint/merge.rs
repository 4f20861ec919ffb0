//! One set of changes from those of the single columns and those of all together.

use std::collections::HashSet;

use super::calibration::tuning;
use super::result::Size;
use crate::numeric::estimate::Estimate;

/// A change as one search saw it.
pub(super) struct Detection {
    pub position: Estimate<usize>,
    /// Adjusted for the number of searches.
    pub p_value: f64,
    /// None if all columns together showed it.
    pub source: Option<Source>,
}

/// The column that showed a change by itself.
#[derive(Clone, Copy)]
pub(super) struct Source {
    pub column: usize,
    pub size: Size,
}

/// The detections of one change.
pub(super) struct Merged {
    pub position: Estimate<usize>,
    pub detections: Vec<Detection>,
}

impl Merged {
    pub(super) fn p_value(&self) -> f64 {
        self.detections.iter().map(|detection| detection.p_value).fold(1.0, f64::min)
    }

    fn has(&self, other: &Detection) -> bool {
        let column = |detection: &Detection| detection.source.map(|source| source.column);
        self.detections.iter().any(|own| column(own) == column(other))
    }
}

/// The sharpest detection places a change. Each other joins the nearest that its interval nearly
/// reaches, unless its search has seen that one already.
pub(super) fn merge(mut detections: Vec<Detection>, min_size: usize) -> Vec<Merged> {
    let width = |position: Estimate<usize>| position.high - position.low;
    detections.sort_by(|a, b| {
        width(a.position).cmp(&width(b.position)).then(a.p_value.total_cmp(&b.p_value))
    });
    let columns: HashSet<usize> =
        detections.iter().filter_map(|own| Some(own.source?.column)).collect();
    let allowance = tuning().merge_slack * (columns.len().max(2) as f64).ln();
    let mut merged: Vec<Merged> = Vec::new();
    for detection in detections {
        let Estimate { value: index, low, high } = detection.position;
        let place = merged.partition_point(|change| change.position.value < index);
        let distance = |&place: &usize| merged[place].position.value.abs_diff(index);
        let joins = |place: &usize| {
            let other = merged[*place].position;
            let slack = (allowance * (high - low + min_size) as f64) as usize;
            let is_near = other.low <= high + slack && low <= other.high + slack;
            distance(place) < min_size || (is_near && !merged[*place].has(&detection))
        };
        let neighbours = place.saturating_sub(1)..merged.len().min(place + 1);
        match neighbours.filter(joins).min_by_key(distance) {
            Some(nearest) => merged[nearest].detections.push(detection),
            None => merged.insert(
                place,
                Merged { position: detection.position, detections: vec![detection] },
            ),
        }
    }
    merged
}
