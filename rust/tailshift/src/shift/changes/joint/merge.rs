//! One set of changes from those of the single columns and those of all together.

use std::collections::HashSet;

use super::calibration::tuning;
use super::result::Size;

/// A change as one search saw it.
pub(super) struct Sighting {
    /// The row, and its limits.
    pub position: [usize; 3],
    /// Adjusted for the number of searches.
    pub p_value: f64,
    /// The column and its size; none if all columns together showed it.
    pub source: Option<(usize, Size)>,
}

/// The sightings of one change.
pub(super) struct Merged {
    pub position: [usize; 3],
    pub sightings: Vec<Sighting>,
}

impl Merged {
    pub(super) fn p_value(&self) -> f64 {
        self.sightings.iter().map(|sighting| sighting.p_value).fold(1.0, f64::min)
    }

    fn has(&self, other: &Sighting) -> bool {
        let column = |sighting: &Sighting| sighting.source.map(|(column, _)| column);
        self.sightings.iter().any(|own| column(own) == column(other))
    }
}

/// The sharpest sighting places a change. Each other joins the nearest that its interval nearly
/// reaches, unless its search has seen that one already.
pub(super) fn merge(mut sightings: Vec<Sighting>, min_size: usize) -> Vec<Merged> {
    let width = |[_, low, high]: [usize; 3]| high - low;
    sightings.sort_by(|a, b| {
        width(a.position).cmp(&width(b.position)).then(a.p_value.total_cmp(&b.p_value))
    });
    let columns: HashSet<usize> = sightings.iter().filter_map(|own| Some(own.source?.0)).collect();
    let allowance = tuning().merge_slack * (columns.len().max(2) as f64).ln();
    let mut merged: Vec<Merged> = Vec::new();
    for sighting in sightings {
        let [index, low, high] = sighting.position;
        let place = merged.partition_point(|change| change.position[0] < index);
        let distance = |&place: &usize| merged[place].position[0].abs_diff(index);
        let joins = |place: &usize| {
            let [_, other_low, other_high] = merged[*place].position;
            let slack = (allowance * (high - low + min_size) as f64) as usize;
            let is_near = other_low <= high + slack && low <= other_high + slack;
            distance(place) < min_size || (is_near && !merged[*place].has(&sighting))
        };
        let neighbours = place.saturating_sub(1)..merged.len().min(place + 1);
        match neighbours.filter(joins).min_by_key(distance) {
            Some(nearest) => merged[nearest].sightings.push(sighting),
            None => merged
                .insert(place, Merged { position: sighting.position, sightings: vec![sighting] }),
        }
    }
    merged
}
