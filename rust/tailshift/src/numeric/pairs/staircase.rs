//! The boundary of a monotone condition on two sorted slices.
//!
//! `holds(row, column)` must be true on a prefix of the columns, and that prefix must not shrink
//! from one row to the next.

use std::hint::select_unpredictable;

use rayon::prelude::*;

use crate::numeric::hardware::widest;

const ROWS_PER_TASK: usize = 1 << 12;
const BLOCK: usize = 8;
/// With this many columns a row, bisecting beats merging.
const SPARSE: usize = 48;

/// Writes, for each row, the number of columns for which the condition holds.
pub(crate) fn staircase(
    rows: &[f64],
    columns: &[f64],
    holds: impl Fn(f64, f64) -> bool + Copy + Sync,
    out: &mut [u32],
) {
    if rows.len() < 4 * ROWS_PER_TASK {
        return trace_within(rows, columns, holds, out);
    }
    let tasks = rows.par_chunks(ROWS_PER_TASK).zip(out.par_chunks_mut(ROWS_PER_TASK));
    tasks.for_each(|(rows, out)| trace_within(rows, columns, holds, out));
}

/// The number of pairs for which the condition holds.
pub(crate) fn area(
    rows: &[f64],
    columns: &[f64],
    holds: impl Fn(f64, f64) -> bool + Copy + Sync,
) -> u64 {
    let count = |rows: &[f64]| {
        let (Some(&lowest), Some(&highest)) = (rows.first(), rows.last()) else { return 0 };
        let first = columns.partition_point(|&column| holds(lowest, column));
        let last = columns.partition_point(|&column| holds(highest, column));
        let of_row = |&row: &f64| columns.partition_point(|&column| holds(row, column));
        if last - first >= SPARSE * rows.len() {
            return rows.iter().map(of_row).sum::<usize>() as u64;
        }
        let (whole_rows, other_rows) = rows.as_chunks::<BLOCK>();
        let (whole_columns, other_columns) = columns[first..last].as_chunks::<BLOCK>();
        let in_blocks = widest(
            #[inline(always)]
            || count_blocks(whole_rows, whole_columns, holds),
        );
        let whole_rows = whole_rows.as_flattened();
        let of_column = |&column: &f64| {
            whole_rows.len() - whole_rows.partition_point(|&row| !holds(row, column))
        };
        let beside = other_rows.iter().map(of_row).chain(other_columns.iter().map(of_column));
        in_blocks + (first * whole_rows.len() + beside.sum::<usize>()) as u64
    };
    if rows.len() < 4 * ROWS_PER_TASK {
        count(rows)
    } else {
        rows.par_chunks(ROWS_PER_TASK).map(count).sum()
    }
}

pub(crate) fn total(counts: &[u32]) -> u64 {
    counts.iter().map(|&count| u64::from(count)).sum()
}

/// Traces the boundary through just the columns that it crosses.
fn trace_within(
    rows: &[f64],
    columns: &[f64],
    holds: impl Fn(f64, f64) -> bool + Copy,
    out: &mut [u32],
) {
    let (Some(&lowest), Some(&highest)) = (rows.first(), rows.last()) else { return };
    let first = columns.partition_point(|&column| holds(lowest, column));
    let last = columns.partition_point(|&column| holds(highest, column));
    trace(rows, &columns[first..last], first, holds, out);
}

/// `skipped` columns before these are known to hold for every row.
fn trace(
    rows: &[f64],
    columns: &[f64],
    skipped: usize,
    holds: impl Fn(f64, f64) -> bool + Copy,
    out: &mut [u32],
) {
    if rows.is_empty() || columns.is_empty() {
        return out.fill(skipped as u32);
    }
    if rows.len() >= BLOCK && columns.len() >= BLOCK && columns.len() < SPARSE * rows.len() {
        let (row, column) = widest(
            #[inline(always)]
            || merge_blocks(rows, columns, skipped as u32, holds, out),
        );
        // The merge may stop within a block of rows. After it, few rows or few columns are left.
        let block = row..rows.len().min(row + BLOCK);
        for row in block.clone() {
            out[row] = (skipped + columns.partition_point(|&value| holds(rows[row], value))) as u32;
        }
        let (rows, out) = (&rows[block.end..], &mut out[block.end..]);
        return trace(rows, &columns[column..], skipped + column, holds, out);
    }
    // In a small corner, counting beats bisecting.
    if rows.len() * columns.len() <= BLOCK * SPARSE {
        for (out, &row) in out.iter_mut().zip(rows) {
            *out = (skipped + columns.iter().filter(|&&column| holds(row, column)).count()) as u32;
        }
        return;
    }
    let middle = rows.len() / 2;
    let count = columns.partition_point(|&column| holds(rows[middle], column));
    let (early, late) = out.split_at_mut(middle);
    late[0] = (skipped + count) as u32;
    trace(&rows[..middle], &columns[..count], skipped, holds, early);
    trace(&rows[middle + 1..], &columns[count..], skipped + count, holds, &mut late[1..]);
}

/// The pairs for which the condition holds, by the same walk as in [`merge_blocks`].
#[inline(always)]
fn count_blocks(
    rows: &[[f64; BLOCK]],
    columns: &[[f64; BLOCK]],
    holds: impl Fn(f64, f64) -> bool,
) -> u64 {
    let (mut row, mut column, mut whole_blocks) = (0, 0, 0);
    let mut counts = [[0_u64; BLOCK]; 2];
    while row < rows.len() && column < columns.len() {
        let (block_rows, block_columns) = (&rows[row], &columns[column]);
        let goes_right = holds(block_rows[BLOCK - 1], block_columns[BLOCK - 1]);
        for (place, &value) in block_columns.iter().enumerate() {
            for lane in 0..BLOCK {
                counts[place % 2][lane] += u64::from(holds(block_rows[lane], value));
            }
        }
        // A block of columns that is left behind holds for all later rows.
        whole_blocks += select_unpredictable(goes_right, rows.len() - row - 1, 0);
        column += usize::from(goes_right);
        row += usize::from(!goes_right);
    }
    counts.as_flattened().iter().sum::<u64>() + (whole_blocks * BLOCK * BLOCK) as u64
}

/// Follows the boundary through square blocks, which vectorise and need no branch. Returns the row
/// and the column at which it stopped.
#[inline(always)]
fn merge_blocks(
    rows: &[f64],
    columns: &[f64],
    skipped: u32,
    holds: impl Fn(f64, f64) -> bool,
    out: &mut [u32],
) -> (usize, usize) {
    let (rows, columns) = (rows.as_chunks::<BLOCK>().0, columns.as_chunks::<BLOCK>().0);
    let out = out.as_chunks_mut::<BLOCK>().0;
    let (mut row, mut column) = (0, 0);
    let mut counts = [u64::from(skipped); BLOCK];
    while row < rows.len() && column < columns.len() {
        let (block_rows, block_columns) = (&rows[row], &columns[column]);
        let goes_right = holds(block_rows[BLOCK - 1], block_columns[BLOCK - 1]);
        for &value in block_columns {
            for lane in 0..BLOCK {
                counts[lane] += u64::from(holds(block_rows[lane], value));
            }
        }
        let fresh = u64::from(skipped) + (BLOCK * column) as u64;
        for (out, count) in out[row].iter_mut().zip(&mut counts) {
            *out = *count as u32;
            *count = select_unpredictable(goes_right, *count, fresh);
        }
        column += usize::from(goes_right);
        row += usize::from(!goes_right);
    }
    (BLOCK * row, BLOCK * column)
}
