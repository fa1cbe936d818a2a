//! The box inside a stream or a sink is zeroed before it is freed, its unused bytes included.

#![cfg(all(
    feature = "std",
    feature = "stream",
    feature = "sink",
    not(any(loom, miri))
))]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::hint::black_box;

use secrsl_prims::{channel, sync};

type Message = [u8; 2000];

thread_local! {
    /// How many large blocks this thread has freed, and how many of their bytes were not zero.
    static FREED: Cell<(usize, usize)> = const { Cell::new((0, 0)) };
}

/// Hands out blocks that are full of ones, and inspects the large ones as they come back.
struct Inspecting;

// SAFETY: it passes every call on to the system's allocator.
unsafe impl GlobalAlloc for Inspecting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise, and the block has that size.
        unsafe {
            let block = System.alloc(layout);
            assert!(!block.is_null());
            block.write_bytes(1, layout.size());
            block
        }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if layout.size() >= size_of::<Message>() {
            // SAFETY: in bounds. To Rust some bytes are uninitialised, so this relies on the machine.
            let is_set = |&at: &usize| unsafe { block.add(at).read_volatile() } != 0;
            let (blocks, bytes) = FREED.get();
            FREED.set((
                blocks + 1,
                bytes + (0..layout.size()).filter(is_set).count(),
            ));
        }
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(block, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Inspecting = Inspecting;

fn freed_by_dropping<T>(value: T) -> (usize, usize) {
    FREED.take();
    drop(black_box(value));
    FREED.take()
}

#[test]
fn a_stream_or_a_sink_frees_only_zeroes() {
    let (tx, rx) = sync::mpmc::bounded::<Message>(0);
    assert_eq!(freed_by_dropping(tx.into_sink()), (1, 0));
    assert_eq!(freed_by_dropping(rx.into_stream()), (1, 0));
    let (tx, rx) = channel::mpmc::channel::<Message>();
    assert_eq!(freed_by_dropping(tx.into_sink()), (1, 0));
    assert_eq!(freed_by_dropping(rx.into_stream()), (1, 0));
}

#[test]
fn control_a_plain_box_is_freed_with_its_bytes() {
    assert_eq!(freed_by_dropping(Box::<Message>::new([7; 2000])), (1, 2000));
}
