//! Counts the bytes that each thread asks the allocator for.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

thread_local! {
    /// It is per thread, so that counting adds no shared cache line to what is timed.
    static REQUESTED: Cell<u64> = const { Cell::new(0) };
}

/// The bytes that this thread has asked for so far. Freeing does not lower it.
pub fn requested_bytes() -> u64 {
    REQUESTED.get()
}

struct Counting;

#[inline]
fn count(bytes: usize) {
    REQUESTED.set(REQUESTED.get().wrapping_add(bytes as u64));
}

// SAFETY: every call goes to `System` unchanged. The counter has a constant initialiser and no
// destructor, so using it neither allocates nor panics.
unsafe impl GlobalAlloc for Counting {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size());
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(layout.size());
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc_zeroed(layout) }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        count(new_size.saturating_sub(layout.size()));
        // SAFETY: the caller keeps the same contract, and `block` came from `System`.
        unsafe { System.realloc(block, layout, new_size) }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller keeps the same contract, and `block` came from `System`.
        unsafe { System.dealloc(block, layout) }
    }
}

#[cfg(test)]
mod tests {
    use std::hint::black_box;

    use super::requested_bytes;

    #[test]
    fn new_zeroed_and_grown_blocks_are_counted() {
        let before = requested_bytes();
        drop(black_box(Box::new([1u8; 7])));
        black_box(vec![0u8; 100]).reserve_exact(1000);
        assert_eq!(requested_bytes() - before, 1107);
    }
}
