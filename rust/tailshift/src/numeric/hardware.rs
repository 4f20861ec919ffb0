//! Use of the processor: wider instructions where it has them, and a second thread where it pays.

use std::ops::Range;

use rayon::prelude::*;

/// Runs `work` compiled for AVX2, if the processor has it. That holds only for what is inlined, so
/// the closure and its callees need `#[inline(always)]`. Fused multiply-add stays off, so results
/// have the same bits either way.
#[inline]
pub(crate) fn widened<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx2,bmi2,popcnt")]
        fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        use std::is_x86_feature_detected as has;
        if has!("avx2") && has!("bmi2") && has!("popcnt") {
            // SAFETY: every feature that `with_avx2` enables was detected just above.
            #[allow(unsafe_code)]
            return unsafe { with_avx2(work) };
        }
    }
    work()
}

/// The same with AVX-512, whose masks make counting comparisons several times faster.
#[inline]
pub(crate) fn widest<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx512f,avx512vl,avx512dq")]
        fn with_avx512<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        use std::is_x86_feature_detected as has;
        if has!("avx512f") && has!("avx512vl") && has!("avx512dq") {
            // SAFETY: every feature that `with_avx512` enables was detected just above.
            #[allow(unsafe_code)]
            return unsafe { with_avx512(work) };
        }
    }
    widened(work)
}

/// Runs two tasks over `size` values, in parallel if that is enough to pay for the handover.
pub(crate) fn both<A: Send, B: Send>(
    size: usize,
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    if size >= 1 << 15 { rayon::join(first, second) } else { (first(), second()) }
}

/// Has `fill` write each part of `out`, given the row at which it starts, [`widened`] and on all
/// threads.
pub(crate) fn fill_parts(out: &mut [f64], fill: impl Fn(usize, &mut [f64]) + Sync) {
    const PART: usize = 1 << 14;
    let run = |(number, part): (usize, &mut [f64])| {
        widened(
            #[inline(always)]
            || fill(number * PART, part),
        )
    };
    match out.len() > 2 * PART {
        true => out.par_chunks_mut(PART).enumerate().for_each(run),
        false => out.chunks_mut(PART).enumerate().for_each(run),
    }
}

/// Those of `rows` that are flagged, where `flags` gives those of any part. The flags of a part
/// become the bits of one number, in vector registers.
pub(crate) fn flagged_rows<I: Iterator<Item = bool>>(
    rows: Range<usize>,
    flags: impl Fn(Range<usize>) -> I,
) -> Vec<usize> {
    const PART: usize = 64;
    widened(
        #[inline(always)]
        || {
            let mut found = Vec::new();
            for start in rows.clone().step_by(PART) {
                let part = start..rows.end.min(start + PART);
                let bit = |(place, flag): (usize, bool)| u64::from(flag) << place;
                let mut bits = flags(part).enumerate().map(bit).fold(0, |bits, bit| bits | bit);
                while bits != 0 {
                    found.push(start + bits.trailing_zeros() as usize);
                    bits &= bits - 1;
                }
            }
            found
        },
    )
}

/// How many of `count` pieces of `n` rows are worth a parallel task.
pub(crate) fn least_per_task(count: usize, n: usize) -> usize {
    20_000 * count / n + 1
}
