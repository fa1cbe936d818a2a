//! An allocator that never reuses memory, so that freed blocks can be searched like live ones.

use std::alloc::{GlobalAlloc, Layout};
use std::cell::UnsafeCell;
use std::ptr;
use std::sync::atomic::{AtomicUsize, Ordering};

const CAPACITY: usize = 256 << 20;

pub struct Arena {
    bytes: UnsafeCell<[u8; CAPACITY]>,
    used: AtomicUsize,
}

// SAFETY: the atomic counter gives each byte to one allocation only.
unsafe impl Sync for Arena {}

impl Arena {
    pub const fn new() -> Self {
        Self {
            bytes: UnsafeCell::new([0; CAPACITY]),
            used: AtomicUsize::new(0),
        }
    }

    /// Every byte that has ever been allocated.
    pub fn used(&self) -> *const [u8] {
        ptr::slice_from_raw_parts(self.bytes.get().cast(), self.used.load(Ordering::Relaxed))
    }
}

// SAFETY: each block is aligned, lies inside the arena, and overlaps no other.
unsafe impl GlobalAlloc for Arena {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let padded: usize = layout.size() + layout.align() - 1;
        let claim = |used: usize| used.checked_add(padded).filter(|&end| end <= CAPACITY);
        let Ok(offset) = (self.used).fetch_update(Ordering::Relaxed, Ordering::Relaxed, claim)
        else {
            return ptr::null_mut();
        };
        let start: *mut u8 = self.bytes.get().cast::<u8>().wrapping_add(offset);
        start.map_addr(|address| address.next_multiple_of(layout.align()))
    }

    unsafe fn dealloc(&self, _block: *mut u8, _layout: Layout) {}
}
