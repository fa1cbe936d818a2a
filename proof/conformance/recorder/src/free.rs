//! An allocator that sees a channel being freed.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use crate::log;

#[global_allocator]
static ALLOCATOR: Watching = Watching;

// A real thread-local, which all of a model's threads share. Zero is no address.
thread_local!(static INSIDE: Cell<usize> = const { Cell::new(0) });

/// Logs the free of the block that holds `address`.
pub fn watch(address: usize) {
    INSIDE.set(address);
}

struct Watching;

// SAFETY: every request goes to `System` unchanged.
unsafe impl GlobalAlloc for Watching {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(block, layout) };
        if (block.addr()..block.addr() + layout.size()).contains(&INSIDE.get()) {
            INSIDE.set(0);
            log::freed();
        }
    }
}
