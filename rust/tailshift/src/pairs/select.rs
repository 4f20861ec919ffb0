//! Exact selection from implicit runs, by cuts at sampled pivots.

use super::{Runs, total};
use crate::rng::derive;
use crate::summary::{interpolate, select_pair};

/// An order statistic, and the typical distance between neighbouring values around it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Selected {
    pub value: f64,
    pub spacing: f64,
}

/// The value at `fraction` of the way from rank `rank` (counted from 0) to the next. `guess` is an
/// interval that probably holds it; a wrong one costs only time.
pub(crate) fn select(
    runs: &impl Runs,
    rank: u64,
    fraction: f64,
    guess: Option<(f64, f64)>,
) -> Selected {
    let mut band = Band::new(runs, rank, rank + u64::from(fraction > 0.0));
    let between = |(low, high)| interpolate(low, high, fraction) + 0.0;
    let listable = 2 * band.start.len() as u64 + 256;
    let mut pivots = guess.map(|(low, high)| [low.next_down(), high]);
    let mut stalled = false;
    while band.size() > listable {
        let size = band.size();
        for pivot in pivots.take().unwrap_or_else(|| band.sample_pivots(stalled)) {
            if let Some(pair) = band.cut(pivot) {
                return Selected { value: between(pair), spacing: 0.0 };
            }
        }
        stalled = !stalled && band.size() > size / 2;
    }
    let mut values = Vec::with_capacity(band.size() as usize);
    for (run, (&start, &end)) in band.start.iter().zip(&band.end).enumerate() {
        values.extend((start..end).map(|index| runs.at(run, index as usize)));
    }
    let width = band.ceiling - band.floor;
    let spacing = if width.is_finite() { width / values.len() as f64 } else { 0.0 };
    Selected { value: between(select_pair(&mut values, (rank - band.below) as usize)), spacing }
}

/// The values in `(floor, ceiling]`, which always include those of the ranks `first..=last`.
struct Band<'a, R> {
    runs: &'a R,
    first: u64,
    last: u64,
    start: Vec<u32>,
    end: Vec<u32>,
    cuts: Vec<u32>,
    /// The sum of the runs' lowest valid indices.
    origin: u64,
    below: u64,
    up_to: u64,
    floor: f64,
    ceiling: f64,
}

impl<'a, R: Runs> Band<'a, R> {
    fn new(runs: &'a R, first: u64, last: u64) -> Self {
        let (start, end): (Vec<u32>, Vec<u32>) =
            runs.spans().map(|span| (span.start as u32, span.end as u32)).unzip();
        let origin = total(&start);
        let up_to = total(&end) - origin;
        let cuts = vec![0; start.len()];
        let (floor, ceiling) = (f64::NEG_INFINITY, f64::INFINITY);
        Self { runs, first, last, start, end, cuts, origin, below: 0, up_to, floor, ceiling }
    }

    fn size(&self) -> u64 {
        self.up_to - self.below
    }

    /// Narrows the band at `pivot`, and returns the two wanted values if that settles them.
    fn cut(&mut self, pivot: f64) -> Option<(f64, f64)> {
        if !(pivot > self.floor && pivot < self.ceiling) {
            return None;
        }
        self.runs.cut(pivot, &self.start, &self.end, &mut self.cuts);
        let count = total(&self.cuts) - self.origin;
        if count <= self.first {
            std::mem::swap(&mut self.start, &mut self.cuts);
            (self.below, self.floor) = (count, pivot);
        } else if count > self.last {
            std::mem::swap(&mut self.end, &mut self.cuts);
            (self.up_to, self.ceiling) = (count, pivot);
        } else {
            return Some(self.neighbours_of_cut());
        }
        (self.floor.next_up() >= self.ceiling).then_some((self.ceiling, self.ceiling))
    }

    fn neighbours_of_cut(&self) -> (f64, f64) {
        let (mut low, mut high) = (f64::NEG_INFINITY, f64::INFINITY);
        for (run, &cut) in self.cuts.iter().enumerate() {
            if cut > self.start[run] {
                low = low.max(self.runs.at(run, cut as usize - 1));
            }
            if cut < self.end[run] {
                high = high.min(self.runs.at(run, cut as usize));
            }
        }
        (low, high)
    }

    /// Two pivots that probably enclose the wanted ranks. With `single` they enclose one value,
    /// which makes progress however heavy the ties are.
    fn sample_pivots(&self, single: bool) -> [f64; 2] {
        let count = (self.start.len() as u64 / 8).clamp(96, 1 << 14);
        let stride = self.size() / count;
        // One draw from each stretch of `stride` values.
        let place = |draw: u64| {
            let offset = (u128::from(derive(self.below, draw)) * u128::from(stride)) >> 64;
            draw * stride + offset as u64
        };
        let mut sample = Vec::with_capacity(count as usize + 1);
        let (mut passed, mut next) = (0, place(0));
        for (run, (&start, &end)) in self.start.iter().zip(&self.end).enumerate() {
            let length = u64::from(end - start);
            while next < passed + length {
                sample.push(self.runs.at(run, (u64::from(start) + next - passed) as usize));
                next = place(sample.len() as u64);
            }
            passed += length;
        }
        let drawn = sample.len() as f64;
        let aim = (self.first - self.below) as f64 / self.size() as f64 * drawn;
        let margin = if single { 0.0 } else { drawn.sqrt() };
        let mut at = |rank: f64| {
            let rank = rank.clamp(0.0, drawn - 1.0) as usize;
            *sample.select_nth_unstable_by(rank, f64::total_cmp).1
        };
        [at(aim - margin).next_down(), at(aim + margin)]
    }
}
