//! The boundary of a monotone condition on two sorted slices.

use std::hint::select_unpredictable;

use rayon::prelude::*;

const ROWS_PER_TASK: usize = 1 << 13;
/// With this many columns a row, bisecting beats merging.
const SPARSE: usize = 24;

/// Writes, for each row, the number of columns for which `holds(row, column)`. It must hold on a
/// prefix of the columns, and that prefix must not shrink from one row to the next.
pub(crate) fn staircase(
    rows: &[f64],
    columns: &[f64],
    holds: impl Fn(f64, f64) -> bool + Copy + Sync,
    out: &mut [u32],
) {
    if rows.len() < 4 * ROWS_PER_TASK {
        return trace(rows, columns, 0, holds, out);
    }
    let tasks = rows.par_chunks(ROWS_PER_TASK).zip(out.par_chunks_mut(ROWS_PER_TASK));
    tasks.for_each(|(rows, out)| {
        let first = columns.partition_point(|&column| holds(rows[0], column));
        let last = columns.partition_point(|&column| holds(rows[rows.len() - 1], column));
        trace(rows, &columns[first..last], first, holds, out);
    });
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
    if rows.len() >= 4 && columns.len() >= 4 && columns.len() < SPARSE * rows.len() {
        let (row, column) = merge_blocks(rows, columns, skipped as u32, holds, out);
        // The merge may stop within a block of rows. After it, few rows or few columns are left.
        let block = row..rows.len().min(row + 4);
        for row in block.clone() {
            out[row] = (skipped + columns.partition_point(|&value| holds(rows[row], value))) as u32;
        }
        let (rows, out) = (&rows[block.end..], &mut out[block.end..]);
        return trace(rows, &columns[column..], skipped + column, holds, out);
    }
    let middle = rows.len() / 2;
    let count = columns.partition_point(|&column| holds(rows[middle], column));
    let (early, late) = out.split_at_mut(middle);
    late[0] = (skipped + count) as u32;
    trace(&rows[..middle], &columns[..count], skipped, holds, early);
    trace(&rows[middle + 1..], &columns[count..], skipped + count, holds, &mut late[1..]);
}

/// Follows the boundary through blocks of four by four, which vectorise and need no branch.
/// Returns the row and the column at which it stopped.
fn merge_blocks(
    rows: &[f64],
    columns: &[f64],
    skipped: u32,
    holds: impl Fn(f64, f64) -> bool,
    out: &mut [u32],
) -> (usize, usize) {
    let (rows, columns) = (rows.as_chunks::<4>().0, columns.as_chunks::<4>().0);
    let out = out.as_chunks_mut::<4>().0;
    let (mut row, mut column) = (0, 0);
    let mut counts = [u64::from(skipped); 4];
    while row < rows.len() && column < columns.len() {
        let (block_rows, block_columns) = (rows[row], columns[column]);
        for value in block_columns {
            for lane in 0..4 {
                counts[lane] += u64::from(holds(block_rows[lane], value));
            }
        }
        out[row] = counts.map(|count| count as u32);
        let goes_right = holds(block_rows[3], block_columns[3]);
        let fresh = u64::from(skipped) + 4 * column as u64;
        counts = counts.map(|count| select_unpredictable(goes_right, count, fresh));
        column += usize::from(goes_right);
        row += usize::from(!goes_right);
    }
    (4 * row, 4 * column)
}
