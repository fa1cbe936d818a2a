//! Counts the bytes on the heap, and fails the run if they grow.

use std::alloc::{GlobalAlloc, Layout, System};
use std::fmt;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::fail;

/// Enough for the channels, backlogs and selects alive at one moment, and threads that start late.
const ALLOWANCE: usize = 2 << 20;

static IN_USE: AtomicUsize = AtomicUsize::new(0);

struct Counting;

// SAFETY: every call goes to the system allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        IN_USE.fetch_add(layout.size(), Relaxed);
        // SAFETY: the caller's promises are those that `System` needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        IN_USE.fetch_sub(layout.size(), Relaxed);
        // SAFETY: `block` came from `System`, with this layout.
        unsafe { System.dealloc(block, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

pub struct Watch {
    at_start: usize,
    highest: usize,
}

impl Watch {
    pub fn start() -> Self {
        let at_start: usize = IN_USE.load(Relaxed);
        Self {
            at_start,
            highest: at_start,
        }
    }

    pub fn sample(&mut self) {
        self.highest = self.highest.max(IN_USE.load(Relaxed));
        if self.highest > self.at_start + ALLOWANCE {
            fail(format_args!("memory grows: {self}"));
        }
    }
}

impl fmt::Display for Watch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "heap {} KiB at the start, {} KiB at its highest",
            self.at_start / 1024,
            self.highest / 1024
        )
    }
}
