//! The system's allocator, with two changes that each save about a tenth of the time.
//!
//! - A worker keeps the small blocks that it frees, for its next request of that size. glibc does so
//!   only up to 1 kB, and a series of 200 values asks for thousands of blocks just above that.
//! - Large blocks get huge pages, as in numpy. Faulting in small ones is slow.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ptr::null_mut;

const LARGE: usize = 4 << 20;
const PAGE: usize = 4096;

/// Small blocks come in multiples of this size, and are aligned to it.
const STEP: usize = 16;
const SMALL: usize = 16 << 10;
/// The most bytes that a worker keeps.
const KEPT: usize = 2 << 20;

/// A thread's free blocks. It needs no destructor, whose registration would itself allocate.
struct Shelves {
    /// For each size the first block, which holds the address of the next.
    first: [Cell<*mut u8>; SIZES],
    /// The bytes that may yet be kept.
    room: Cell<usize>,
}

thread_local! {
    static SHELVES: Shelves =
        const { Shelves { first: [const { Cell::new(null_mut()) }; SIZES], room: Cell::new(0) } };
}

const SIZES: usize = shelf_of(SMALL).0 + 1;

/// The shelf for so many bytes, and the size of its blocks, which come four to each doubling.
const fn shelf_of(size: usize) -> (usize, usize) {
    let last = (size - 1) / STEP;
    let dropped = (last | 4).ilog2() as usize - 2;
    (4 * dropped + (last >> dropped), (((last >> dropped) + 1) * STEP) << dropped)
}

// What safety rests on: a block holds the bytes asked for, and each shelf has blocks of one size.
const _: () = {
    let mut size = 1;
    while size <= SMALL {
        let ((shelf, block), (next_shelf, next_block)) = (shelf_of(size), shelf_of(size + 1));
        assert!(size <= block && shelf < SIZES && shelf <= next_shelf);
        assert!((shelf == next_shelf) == (block == next_block));
        size += 1;
    }
};

/// If `layout` is small: its shelf, and the layout that the system knows its block by.
fn small(layout: Layout) -> Option<(usize, Layout)> {
    let is_small = layout.size() <= SMALL && layout.align() <= STEP;
    let (shelf, size) = is_small.then(|| shelf_of(layout.size()))?;
    Some((shelf, Layout::from_size_align(size, STEP).ok()?))
}

/// From now on this thread keeps blocks. It must call [`stop_keeping`] before it ends.
pub(crate) fn start_keeping() {
    SHELVES.with(|shelves| shelves.room.set(KEPT));
}

pub(crate) fn stop_keeping() {
    SHELVES.with(|shelves| {
        let sizes = (STEP..=SMALL).step_by(STEP);
        let layouts = sizes.filter_map(|size| small(Layout::from_size_align(size, STEP).ok()?));
        for (shelf, layout) in layouts {
            while let Some(block) = shelves.take(shelf, layout) {
                // SAFETY: the system gave each block on this shelf with this layout.
                unsafe { System.dealloc(block, layout) };
            }
        }
        shelves.room.set(0);
    });
}

impl Shelves {
    fn take(&self, shelf: usize, layout: Layout) -> Option<*mut u8> {
        let block = Some(self.first[shelf].get()).filter(|block| !block.is_null())?;
        // SAFETY: `keep` wrote the next address there, and nobody else has the block.
        self.first[shelf].set(unsafe { block.cast::<*mut u8>().read() });
        self.room.set(self.room.get() + layout.size());
        Some(block)
    }

    /// Whether there was room for `block`, which must be free and have the `layout` of this `shelf`.
    unsafe fn keep(&self, block: *mut u8, shelf: usize, layout: Layout) -> bool {
        let Some(room) = self.room.get().checked_sub(layout.size()) else { return false };
        self.room.set(room);
        // SAFETY: the block is free, and large and aligned enough for an address.
        unsafe { block.cast::<*mut u8>().write(self.first[shelf].replace(block)) };
        true
    }
}

fn advised(block: *mut u8, size: usize) -> *mut u8 {
    if size >= LARGE && !block.is_null() {
        let skipped = block.align_offset(PAGE);
        // SAFETY: the range lies within `block`, and the advice changes no contents. A refusal
        // only leaves the pages small.
        unsafe { libc::madvise(block.add(skipped).cast(), size - skipped, libc::MADV_HUGEPAGE) };
    }
    block
}

struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

// SAFETY: every block comes from the system and goes back to it with one layout, which is the
// caller's or else the larger one that `small` gives for it. In between it has one owner at a time.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let Some((shelf, layout)) = small(layout) else {
            return advised(unsafe { System.alloc(layout) }, layout.size());
        };
        let kept = SHELVES.with(|shelves| shelves.take(shelf, layout));
        kept.unwrap_or_else(|| unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        if small(layout).is_none() {
            return advised(unsafe { System.alloc_zeroed(layout) }, layout.size());
        }
        let block = unsafe { self.alloc(layout) };
        if !block.is_null() {
            unsafe { block.write_bytes(0, layout.size()) };
        }
        block
    }

    unsafe fn realloc(&self, block: *mut u8, old: Layout, size: usize) -> *mut u8 {
        let new = unsafe { Layout::from_size_align_unchecked(size, old.align()) };
        if small(old).is_none() && small(new).is_none() {
            return unsafe { System.realloc(block, old, size) };
        }
        let moved = unsafe { self.alloc(new) };
        if !moved.is_null() {
            unsafe {
                moved.copy_from_nonoverlapping(block, old.size().min(size));
                self.dealloc(block, old);
            }
        }
        moved
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let Some((shelf, layout)) = small(layout) else {
            return unsafe { System.dealloc(block, layout) };
        };
        if !SHELVES.with(|shelves| unsafe { shelves.keep(block, shelf, layout) }) {
            unsafe { System.dealloc(block, layout) };
        }
    }
}
