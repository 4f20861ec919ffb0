//! Puts rows in an order that depends neither on the order that they came in nor on their labels.
//!
//! Rows, clusters and strata are sorted by their values. Each stratum's units are then shuffled,
//! always alike, so that any run of them is as good as a random set.

use std::cmp::Ordering;
use std::collections::HashMap;

use rand::seq::SliceRandom;
use rayon::prelude::*;

use super::groups::{Groups, Stratum};
use crate::numeric::rng::stream;

/// A row's first value, and its number.
type Item = (f64, u32);

/// What is known of each row.
pub(crate) struct Rows<'a> {
    pub columns: &'a [&'a [f64]],
    /// Which of several independent samples it is in.
    pub sample_of: Option<&'a [u8]>,
    pub strata: Option<&'a [u64]>,
    pub cluster: Option<&'a [u64]>,
}

pub(crate) struct Arranged {
    /// The rows in their new order.
    pub order: Vec<u32>,
    pub groups: Groups,
    /// The number of strata among the labels.
    pub n_strata: usize,
    /// Whether a cluster's label occurs in several strata.
    pub repeats_clusters: bool,
}

impl Rows<'_> {
    /// Arranges the rows `kept`. Independent samples are strata too, and clusters that reach into
    /// several are a stratum of their own.
    pub(crate) fn arrange(&self, kept: &[u32]) -> Arranged {
        let (mut items, cells) = self.in_cells(kept);
        let mut rest = &mut items[..];
        let take = |cell: &Cell| rest.split_off_mut(..cell.count).unwrap_or_default();
        let mut parts: Vec<&mut [Item]> = cells.iter().map(take).collect();
        let sort = |part: &mut &mut [Item]| part.sort_unstable_by(|a, b| self.compare(a, b));
        parts.par_iter_mut().for_each(sort);

        let mut strata: HashMap<(u64, u64), Vec<&[Item]>> = HashMap::new();
        for (cell, items) in cells.iter().zip(&parts) {
            let units = strata.entry((cell.key.0, cell.samples)).or_default();
            units.extend(items.chunks(if self.cluster.is_some() { items.len() } else { 1 }));
        }
        let by_rows = |a: &&[Item], b: &&[Item]| lexicographic(a, b, |a, b| self.compare(a, b));
        let mut strata: Vec<Vec<&[Item]>> = strata.into_values().collect();
        strata.iter_mut().for_each(|units| units.sort_unstable_by(by_rows));
        strata.sort_unstable_by(|a, b| lexicographic(a, b, by_rows));

        let mut order = Vec::with_capacity(kept.len());
        let mut groups =
            Groups { units: Vec::new(), strata: Vec::new(), are_clusters: self.cluster.is_some() };
        for mut units in strata {
            units.shuffle(&mut stream(0, 0));
            groups.strata.push(Stratum::new(groups.units.len()..groups.units.len() + units.len()));
            for unit in units {
                groups.units.push(order.len() as u32..(order.len() + unit.len()) as u32);
                order.extend(unit.iter().map(|item| item.1));
            }
        }
        let distinct = |label: fn(&Cell) -> u64| {
            cells.iter().map(label).collect::<std::collections::HashSet<_>>().len()
        };
        let repeats_clusters = self.cluster.is_some() && distinct(|cell| cell.key.1) < cells.len();
        Arranged { order, groups, n_strata: distinct(|cell| cell.key.0), repeats_clusters }
    }

    /// The rows, one cell after another.
    fn in_cells(&self, kept: &[u32]) -> (Vec<Item>, Vec<Cell>) {
        let (mut numbers, mut cells, mut last) = (HashMap::new(), Vec::<Cell>::new(), 0);
        let number = |&row: &u32| {
            let label = |labels: &[u64]| labels[row as usize];
            let sample = u64::from(self.sample(row));
            let key = (self.strata.map_or(0, label), self.cluster.map_or(sample, label));
            // Rows mostly come group by group.
            if cells.get(last).is_none_or(|cell| cell.key != key) {
                last = *numbers.entry(key).or_insert_with(|| {
                    cells.push(Cell { key, count: 0, samples: 0 });
                    cells.len() - 1
                });
            }
            cells[last].count += 1;
            cells[last].samples |= 1 << sample;
            last as u32
        };
        let numbers: Vec<u32> = kept.iter().map(number).collect();
        let start = |end: &mut usize, cell: &Cell| Some(std::mem::replace(end, *end + cell.count));
        let mut next: Vec<usize> = cells.iter().scan(0, start).collect();
        let mut items = vec![(0.0, 0); kept.len()];
        for (&row, number) in kept.iter().zip(numbers) {
            items[next[number as usize]] = (self.columns[0][row as usize], row);
            next[number as usize] += 1;
        }
        (items, cells)
    }

    fn sample(&self, row: u32) -> u8 {
        self.sample_of.map_or(0, |samples| samples[row as usize])
    }

    #[inline]
    fn compare(&self, a: &Item, b: &Item) -> Ordering {
        a.0.total_cmp(&b.0).then_with(|| {
            let mut others =
                self.columns[1..].iter().map(|x| x[a.1 as usize].total_cmp(&x[b.1 as usize]));
            others.find(|order| order.is_ne()).unwrap_or(self.sample(a.1).cmp(&self.sample(b.1)))
        })
    }
}

/// The rows of one cluster or, without clusters, of one stratum of one sample.
struct Cell {
    key: (u64, u64),
    count: usize,
    /// A bit for each independent sample that it reaches into.
    samples: u64,
}

/// The shorter comes first.
fn lexicographic<T>(a: &[T], b: &[T], compare: impl Fn(&T, &T) -> Ordering) -> Ordering {
    let mut orders = a.iter().zip(b).map(|(a, b)| compare(a, b));
    a.len()
        .cmp(&b.len())
        .then_with(|| orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal))
}
