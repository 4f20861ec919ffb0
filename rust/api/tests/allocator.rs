//! The bindings' allocator, compiled on its own: their crate cannot be tested without Python.

#![cfg(target_os = "linux")]

#[path = "../../bindings/src/allocator.rs"]
mod allocator;

/// From one byte to beyond the sizes that are kept, and one that gets huge pages.
fn sizes() -> impl Iterator<Item = usize> {
    (1..300).chain((300..40_000).step_by(97)).chain([5 << 20])
}

fn keeping(work: impl FnOnce()) {
    allocator::start_keeping();
    work();
    allocator::stop_keeping();
}

#[test]
fn a_freed_block_is_used_again_and_cleared_on_request() {
    keeping(|| {
        let used = vec![7_u8; 3000];
        let address = used.as_ptr();
        drop(used);
        // Of another size to the system, and of the same shelf.
        let cleared = vec![0_u8; 2700];
        assert_eq!(cleared.as_ptr(), address);
        assert!(cleared.iter().all(|&byte| byte == 0));
    });
}

#[test]
fn blocks_keep_their_contents_as_they_grow_shrink_and_change_threads() {
    let filled = || -> Vec<Vec<u8>> { sizes().map(|size| vec![size as u8; size]).collect() };
    let foreign = std::thread::spawn(filled).join().unwrap();
    keeping(|| {
        drop(foreign);
        let mut blocks = filled();
        for block in &mut blocks {
            block.reserve_exact(2 * block.len());
            block.shrink_to_fit();
        }
        std::thread::spawn(move || assert!(blocks == filled())).join().unwrap();
    });
}

#[test]
fn a_wide_alignment_is_kept() {
    #[repr(align(128))]
    struct Wide(u8);
    keeping(|| {
        drop((0..20).map(|_| vec![1_u8; 128]).collect::<Vec<_>>());
        let boxes: Vec<Box<Wide>> = (0..20).map(|_| Box::new(Wide(1))).collect();
        let is_aligned =
            |own: &Wide| std::hint::black_box(&raw const own.0).addr().is_multiple_of(128);
        assert!(boxes.iter().all(|own| is_aligned(own)));
    });
}
