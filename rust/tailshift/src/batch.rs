//! Many series at once, laid end to end: series `i` has the rows `offsets[i]..offsets[i + 1]`.

use std::ops::Range;

use rayon::prelude::*;

use crate::{Error, Monitor, Result};

/// Runs `analyse` on the rows of every series in parallel, and returns the outcomes in order.
/// One series' error does not stop the others.
///
/// ```
/// use tailshift::shift::{ShiftOptions, shift_test};
///
/// let values: Vec<f64> = (0..43).map(|i| f64::from(i >= 25)).collect();
/// let outcomes = tailshift::batch::map(&[0, 40, 43], &Default::default(), |rows, monitor| {
///     shift_test(&values[rows], &ShiftOptions::default().monitor(monitor))
/// })?;
/// assert_eq!(outcomes[0].as_ref().map(|test| test.index), Ok(Some(25)));
/// assert!(outcomes[1].is_err());
/// # Ok::<(), tailshift::Error>(())
/// ```
pub fn map<T: Send>(
    offsets: &[usize],
    monitor: &Monitor,
    analyse: impl Fn(Range<usize>, Monitor) -> Result<T> + Sync,
) -> Result<Vec<Result<T>>> {
    check_offsets(offsets)?;
    if let [start, end] = *offsets {
        let outcome = analyse(start..end, monitor.clone());
        return monitor.check().map(|()| vec![outcome]);
    }
    monitor.announce(offsets.len() - 1);
    // One task a series lets idle threads steal both waiting series and parts of a long one.
    let series = offsets.par_windows(2).with_max_len(1);
    series
        .map(|ends| {
            monitor.check()?;
            let outcome = analyse(ends[0]..ends[1], monitor.quiet());
            monitor.advance(1);
            monitor.check().map(|()| outcome)
        })
        .collect()
}

/// The order that puts each series' rows in time, with equal times left as they come.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct TimeOrder {
    /// The rows in their new order, or `None` if they are in order already.
    pub rows: Option<Vec<usize>>,
    /// For each series, how many rows repeat the time of the row before.
    pub repeats: Vec<usize>,
}

/// Orders the rows of each series by `times`.
pub fn time_order(times: &[i64], offsets: &[usize]) -> Result<TimeOrder> {
    check_offsets(offsets)?;
    if offsets[0] != 0 || offsets[offsets.len() - 1] != times.len() {
        return Err(Error::Unsuitable("the offsets must run from 0 to the number of times".into()));
    }
    let order_series = |ends: &[usize]| {
        let times = &times[ends[0]..ends[1]];
        if times.is_sorted() {
            return (Vec::new(), times.windows(2).filter(|pair| pair[0] == pair[1]).count());
        }
        let mut timed: Vec<(i64, usize)> = times.iter().copied().zip(ends[0]..).collect();
        timed.sort_unstable();
        let repeats = timed.windows(2).filter(|pair| pair[0].0 == pair[1].0).count();
        (timed.into_iter().map(|(_, row)| row).collect(), repeats)
    };
    let (orders, repeats): (Vec<Vec<usize>>, _) = offsets.par_windows(2).map(order_series).unzip();
    let rows = orders.iter().any(|order| !order.is_empty()).then(|| {
        let mut rows: Vec<usize> = (0..times.len()).collect();
        for (order, &start) in orders.iter().zip(offsets) {
            rows[start..start + order.len()].copy_from_slice(order);
        }
        rows
    });
    Ok(TimeOrder { rows, repeats })
}

fn check_offsets(offsets: &[usize]) -> Result<()> {
    if offsets.is_empty() || !offsets.is_sorted() {
        return Err(Error::Unsuitable(
            "the offsets must ascend and hold at least one value".into(),
        ));
    }
    Ok(())
}
