//! Exact selection from implicit runs, by cuts at pivots that are sampled or, once the values
//! between two cuts lie evenly, interpolated.

use super::{Runs, total};
use crate::numeric::rng::derive;
use crate::numeric::summary::{interpolate, select_pair};

/// So many interpolations may fail, as they do on ties, before only samples are used.
const INTERPOLATIONS: u32 = 2;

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
    let listable = band.start.len() as u64 / 4 + 256;
    let mut pivots = guess.map(|(low, high)| [low.next_down(), high]);
    let (mut stalled, mut chances) = (false, INTERPOLATIONS);
    while band.size() > listable {
        let size = band.size();
        let interpolates = pivots.is_none() && chances > 0 && band.spacing().is_normal();
        let given = pivots.take().or_else(|| (!interpolates).then(|| band.sample_pivots(stalled)));
        for turn in 0..2 {
            let pivot =
                given.map_or_else(|| band.interpolated_pivot(turn == 1), |given| given[turn]);
            if let Some(pair) = band.cut(pivot) {
                return Selected { value: between(pair), spacing: band.usual_spacing };
            }
        }
        chances -= u32::from(interpolates && band.size() > size / 4);
        stalled = !interpolates && !stalled && band.size() > size / 2;
    }
    let mut values = Vec::with_capacity(band.size() as usize);
    for (run, (&start, &end)) in band.start.iter().zip(&band.end).enumerate() {
        for index in start..end {
            values.push(runs.at(run, index as usize));
        }
    }
    let pair = select_pair(&mut values, (rank - band.below) as usize);
    Selected { value: between(pair), spacing: band.usual_spacing }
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
    /// The last spacing that rested on many values, or 0.
    usual_spacing: f64,
}

impl<'a, R: Runs> Band<'a, R> {
    fn new(runs: &'a R, first: u64, last: u64) -> Self {
        let (start, end): (Vec<u32>, Vec<u32>) =
            runs.spans().map(|span| (span.start as u32, span.end as u32)).unzip();
        let origin = total(&start);
        let up_to = total(&end) - origin;
        let cuts = vec![0; start.len()];
        let (floor, ceiling) = (f64::NEG_INFINITY, f64::INFINITY);
        Self {
            runs,
            first,
            last,
            start,
            end,
            cuts,
            origin,
            below: 0,
            up_to,
            floor,
            ceiling,
            usual_spacing: 0.0,
        }
    }

    fn size(&self) -> u64 {
        self.up_to - self.below
    }

    fn spacing(&self) -> f64 {
        (self.ceiling - self.floor) / self.size() as f64
    }

    /// Where the wanted ranks would be if the values lay evenly; or a little `past` that, seen from
    /// the nearer end, so that they are enclosed.
    fn interpolated_pivot(&self, past: bool) -> f64 {
        let [above_floor, below_ceiling] = [self.last - self.below, self.up_to - self.first];
        let ranks = above_floor.min(below_ceiling) as f64;
        let ranks = if past { 1.2 * ranks + 2.0 * ranks.sqrt() + 8.0 } else { ranks };
        let distance = ranks * self.spacing();
        if above_floor < below_ceiling { self.floor + distance } else { self.ceiling - distance }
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
        if self.spacing().is_finite()
            && (self.usual_spacing == 0.0 || self.size() > self.start.len() as u64)
        {
            self.usual_spacing = self.spacing();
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
