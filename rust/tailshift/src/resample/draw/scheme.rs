//! How the rows of a resample are drawn.

use std::fmt::Debug;
use std::sync::Arc;

use rand::RngExt;
use rand_distr::Exp1;

use super::groups::Groups;
use super::indices::Indices;
use crate::Stream;
use crate::options::choices;
use crate::resample::statistic::Resamples;

choices! {
    /// The built-in ways to resample.
    Scheme for "scheme" {
        /// n rows with replacement: the ordinary bootstrap.
        Iid = "iid",
        /// Blocks that start anywhere and fit inside the series (Künsch 1989).
        Moving = "moving",
        /// Blocks that start anywhere and wrap around the end (Politis and Romano 1992).
        Circular = "circular",
        /// Blocks from a partition of the series (Carlstein 1986).
        Nonoverlapping = "nonoverlapping",
        /// Circular blocks of geometric length (Politis and Romano 1994).
        Stationary = "stationary",
        /// m rows with replacement.
        MOutOfN = "m_out_of_n",
        /// The distinct rows among m drawn with replacement.
        Sufficient = "sufficient",
        /// m rows without replacement.
        Subsample = "subsample",
        /// m consecutive rows.
        Subseries = "subseries",
    }
}

impl Scheme {
    /// Whether resamples are made of blocks.
    pub fn has_blocks(self) -> bool {
        matches!(self, Self::Moving | Self::Circular | Self::Nonoverlapping | Self::Stationary)
    }

    /// Whether resamples are smaller than the sample.
    pub fn is_reduced(self) -> bool {
        self != Self::Iid && !self.has_blocks()
    }

    pub(crate) fn repeats_rows(self) -> bool {
        !matches!(self, Self::Sufficient | Self::Subsample | Self::Subseries)
    }
}

/// A way to resample that is not built in.
pub trait Resampler: Debug + Send + Sync {
    /// Appends the rows, each below `n`, of one resample. It must not be empty. If it has fewer
    /// than `n` rows, its deviation is scaled as for the m-out-of-n bootstrap.
    fn draw(&self, n: usize, rng: &mut Stream, rows: &mut Vec<u32>);
}

/// A resampler equals only itself.
impl PartialEq for dyn Resampler {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::addr_eq(self, other)
    }
}

/// A scheme with its sizes, for a population of `n` rows.
#[derive(Debug, Clone)]
pub(crate) struct Plan {
    pub scheme: Scheme,
    pub n: usize,
    /// The rows drawn.
    pub size: usize,
    /// The block length, or its mean; 1 without blocks.
    pub block_length: f64,
    pub custom: Option<Arc<dyn Resampler>>,
    pub groups: Option<Arc<Groups>>,
    pub(crate) starts: Indices,
}

impl Plan {
    pub(crate) fn new(scheme: Scheme, n: usize, size: usize, block_length: f64) -> Self {
        let starts = Indices::below(Self::start_count(scheme, n, size, block_length as usize));
        Self { scheme, n, size, block_length, custom: None, groups: None, starts }
    }

    fn start_count(scheme: Scheme, n: usize, size: usize, block: usize) -> usize {
        match scheme {
            Scheme::Moving => n - block + 1,
            Scheme::Nonoverlapping => n / block,
            Scheme::Subseries => n - size + 1,
            _ => n,
        }
    }

    /// The length of every run of consecutive rows, where they are all alike.
    fn run_length(&self) -> usize {
        if self.scheme == Scheme::Subseries { self.size } else { self.block_length as usize }
    }

    /// Visits the start and length of each run of consecutive rows. It may wrap around the end.
    #[inline(always)]
    pub(crate) fn runs(&self, rng: &mut Stream, mut visit: impl FnMut(usize, usize)) {
        let mut left = self.size;
        if self.scheme == Scheme::Stationary {
            let mean = -1.0 / (-1.0 / self.block_length).ln_1p();
            while left > 0 {
                let length = ((rng.sample::<f64, _>(Exp1) * mean) as u32 as usize + 1).min(left);
                self.starts.for_each(rng, 1, |start| visit(start, length));
                left -= length;
            }
            return;
        }
        let block = self.run_length();
        let stride = if self.scheme == Scheme::Nonoverlapping { block } else { 1 };
        self.starts.for_each(rng, left.div_ceil(block), |start| {
            visit(start * stride, block.min(left));
            left = left.saturating_sub(block);
        });
    }

    /// Appends the rows of one resample, with their repeats even if the scheme is sufficient.
    #[inline]
    pub(crate) fn draw(&self, rng: &mut Stream, marks: &mut Marks, rows: &mut Vec<u32>) {
        if let Some(custom) = &self.custom {
            return custom.draw(self.n, rng, rows);
        }
        if let Some(groups) = &self.groups {
            return groups.draw(rng, rows);
        }
        let first = rows.len();
        match self.scheme {
            Scheme::Iid | Scheme::MOutOfN | Scheme::Sufficient => {
                rows.resize(first + self.size, 0);
                let slots = &mut rows[first..];
                self.starts.fold(rng, self.size, 0, |place, row| {
                    slots[place] = row as u32;
                    place + 1
                });
            }
            Scheme::Subsample => {
                // Floyd's algorithm.
                marks.cover(self.n);
                for last in (self.n - self.size) as u32..self.n as u32 {
                    let row = rng.random_range(0..=last);
                    rows.push(if marks.insert(row) { row } else { last });
                    marks.insert(rows[rows.len() - 1]);
                }
                marks.clear(&rows[first..]);
            }
            _ => self.runs(rng, |start, length| self.push_run(start, length, rows)),
        }
    }

    fn push_run(&self, start: usize, length: usize, rows: &mut Vec<u32>) {
        let end = self.n.min(start + length);
        rows.extend(start as u32..end as u32);
        rows.extend(0..(start + length - end) as u32);
    }

    /// The number of equally likely resamples, if it is at most `limit`.
    pub(crate) fn count(&self, limit: usize) -> Option<usize> {
        let count = match self.scheme {
            _ if self.custom.is_some() || self.groups.is_some() => None,
            Scheme::Stationary => None,
            Scheme::Subsample => binomial(self.n, self.size),
            _ => {
                let starts = Self::start_count(self.scheme, self.n, self.size, self.run_length());
                starts.checked_pow(self.size.div_ceil(self.run_length()) as u32)
            }
        };
        count.filter(|&count| count <= limit)
    }

    /// Appends resample number `number` of the [`count`](Self::count).
    pub(crate) fn enumerate(&self, mut number: usize, rows: &mut Vec<u32>) {
        if self.scheme == Scheme::Subsample {
            let mut wanted = self.size;
            for row in 0..self.n {
                let with_row =
                    wanted.checked_sub(1).and_then(|rest| binomial(self.n - row - 1, rest));
                match with_row {
                    Some(with_row) if number < with_row => {
                        rows.push(row as u32);
                        wanted -= 1;
                    }
                    Some(with_row) => number -= with_row,
                    None => break,
                }
            }
            return;
        }
        let block = self.run_length();
        let starts = Self::start_count(self.scheme, self.n, self.size, block);
        let stride = if self.scheme == Scheme::Nonoverlapping { block } else { 1 };
        for done in (0..self.size).step_by(block) {
            self.push_run(number % starts * stride, block.min(self.size - done), rows);
            number /= starts;
        }
    }
}

/// Independent samples that follow one another, each with its own plan.
#[derive(Debug)]
pub(crate) struct Apart(pub Vec<Plan>);

impl Resampler for Apart {
    fn draw(&self, _: usize, rng: &mut Stream, rows: &mut Vec<u32>) {
        let mut offset = 0;
        for plan in &self.0 {
            let first = rows.len();
            plan.draw(rng, &mut Marks::default(), rows);
            rows[first..].iter_mut().for_each(|row| *row += offset);
            offset += plan.n as u32;
        }
    }
}

fn binomial(n: usize, k: usize) -> Option<usize> {
    (0..k.min(n.checked_sub(k)?))
        .try_fold(1_usize, |count, i| Some(count.checked_mul(n - i)? / (i + 1)))
}

/// A set of rows, kept empty between uses so that it costs nothing to reuse.
#[derive(Default)]
pub(crate) struct Marks(Vec<u64>);

impl Marks {
    fn cover(&mut self, n: usize) {
        if self.0.len() < n.div_ceil(64) {
            self.0.resize(n.div_ceil(64), 0);
        }
    }

    /// Returns whether `row` is new.
    fn insert(&mut self, row: u32) -> bool {
        let (word, bit) = (&mut self.0[row as usize / 64], 1 << (row % 64));
        let is_new = *word & bit == 0;
        *word |= bit;
        is_new
    }

    fn clear(&mut self, rows: &[u32]) {
        rows.iter().for_each(|&row| self.0[row as usize / 64] = 0);
    }

    /// Drops the repeats among `rows[first..]`, which are below `n`.
    #[inline]
    pub(crate) fn keep_distinct(&mut self, rows: &mut Vec<u32>, first: usize, n: usize) {
        self.cover(n);
        let (drawn, mut kept) = (&mut rows[first..], 0);
        for place in 0..drawn.len() {
            let row = drawn[place];
            drawn[kept] = row;
            kept += usize::from(self.insert(row));
        }
        self.clear(&drawn[..kept]);
        rows.truncate(first + kept);
    }

    /// Adds to `batch` the distinct rows among each `size` of `drawn`.
    pub(crate) fn append_distinct(
        &mut self,
        drawn: &[u32],
        size: usize,
        n: usize,
        batch: &mut Resamples,
    ) {
        let Resamples { rows, ends } = batch;
        if size == 2 {
            // The published inner size, at which a comparison does for the set.
            let mut end = rows.len();
            rows.extend(drawn);
            ends.extend(drawn.as_chunks::<2>().0.iter().map(|pair| {
                rows[end..end + 2].copy_from_slice(pair);
                end += 1 + usize::from(pair[0] != pair[1]);
                end
            }));
            return rows.truncate(end);
        }
        for resample in drawn.chunks(size) {
            let first = rows.len();
            rows.extend(resample);
            self.keep_distinct(rows, first, n);
            ends.push(rows.len());
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;
    use crate::numeric::rng::stream;

    #[test]
    fn draws_are_uniform_over_the_enumerated_resamples() {
        for (scheme, size, block, count) in [
            (Scheme::MOutOfN, 2, 1.0, 25),
            (Scheme::Moving, 5, 3.0, 9),
            (Scheme::Circular, 5, 3.0, 25),
            (Scheme::Nonoverlapping, 5, 2.0, 8),
            (Scheme::Subsample, 3, 1.0, 10),
            (Scheme::Subseries, 3, 1.0, 3),
        ] {
            let (plan, mut tally) = (Plan::new(scheme, 5, size, block), BTreeMap::new());
            assert_eq!((plan.count(100), plan.count(count - 1)), (Some(count), None));
            for number in 0..count {
                let mut rows = Vec::new();
                plan.enumerate(number, &mut rows);
                assert!(rows.len() == size && tally.insert(rows, 0).is_none());
            }
            for number in 0..1000 * count as u64 {
                let mut rows = Vec::new();
                plan.draw(&mut stream(1, number), &mut Marks::default(), &mut rows);
                if scheme == Scheme::Subsample {
                    rows.sort_unstable();
                }
                *tally.get_mut(&rows).unwrap() += 1;
            }
            assert!(tally.values().all(|hits| (850..1150).contains(hits)), "{scheme}: {tally:?}");
        }
    }

    #[test]
    fn stationary_blocks_have_the_mean_length() {
        for length in [1.0, 2.5, 40.0] {
            let (plan, mut blocks) =
                (Plan::new(Scheme::Stationary, 1_000_000, 1_000_000, length), 0.0);
            plan.runs(&mut stream(1, 0), |_, _| blocks += 1.0);
            assert!((1e6 / blocks / length - 1.0).abs() < 0.02);
        }
    }
}
