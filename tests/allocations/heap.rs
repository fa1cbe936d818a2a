//! An allocator that keeps records for each thread, because the harness runs other tests meanwhile.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::{Cell, RefCell};
use std::ptr;

/// What one thread did with the heap. A `realloc` counts as an allocation and a free.
#[derive(Clone, Copy, Debug)]
pub struct Usage {
    pub allocations: usize,
    pub frees: usize,
    /// Bytes allocated, less bytes freed.
    pub growth: isize,
    /// The largest block allocated.
    pub largest: *const [u8],
}

impl Usage {
    const NONE: Self = Self {
        allocations: 0,
        frees: 0,
        growth: 0,
        largest: ptr::slice_from_raw_parts(ptr::null(), 0),
    };
}

type Block = (*mut u8, Layout);

thread_local! {
    static USAGE: Cell<Usage> = const { Cell::new(Usage::NONE) };
    /// While this is `Some`, every new block is listed here, and none of them is really freed.
    static KEPT: RefCell<Option<&'static mut Vec<Block>>> = const { RefCell::new(None) };
}

struct Recording;

// SAFETY: every block comes from the system allocator, and goes back to it at most once.
unsafe impl GlobalAlloc for Recording {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are those that `System` needs. A kept block is zeroed, so
        // that it holds nothing from an earlier use.
        let block = KEPT.with_borrow_mut(|kept| unsafe {
            // A failed assertion's backtrace needs more blocks than the list has room for.
            let Some(kept) = kept.as_mut().filter(|_| !std::thread::panicking()) else {
                return System.alloc(layout);
            };
            if kept.len() == kept.capacity() {
                return ptr::null_mut();
            }
            let block = System.alloc_zeroed(layout);
            kept.push((block, layout));
            block
        });
        let mut usage = USAGE.get();
        usage.allocations += 1;
        usage.growth = usage.growth.wrapping_add(layout.size() as isize);
        if layout.size() > usage.largest.len() {
            usage.largest = ptr::slice_from_raw_parts(block, layout.size());
        }
        USAGE.set(usage);
        block
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let mut usage = USAGE.get();
        usage.frees += 1;
        usage.growth = usage.growth.wrapping_sub(layout.size() as isize);
        USAGE.set(usage);
        if KEPT.with_borrow(Option::is_none) {
            // SAFETY: `block` came from `System`, with this layout.
            unsafe { System.dealloc(block, layout) }
        }
    }
}

#[global_allocator]
static ALLOCATOR: Recording = Recording;

pub fn usage_of(work: impl FnOnce()) -> Usage {
    USAGE.set(Usage::NONE);
    work();
    USAGE.get()
}

pub fn allocated_and_freed_by(work: impl FnOnce()) -> (usize, usize) {
    let usage = usage_of(work);
    (usage.allocations, usage.frees)
}

#[track_caller]
pub fn assert_no_allocation(work: impl FnOnce()) {
    assert_eq!(allocated_and_freed_by(work), (0, 0));
}

/// Counts the copies of `needle` in the blocks that this thread has allocated, live or freed,
/// since the search began. Those blocks are leaked.
pub struct Search {
    needle: [u8; 8],
}

impl Search {
    pub fn begin(needle: [u8; 8]) -> Self {
        KEPT.set(Some(Box::leak(Box::new(Vec::with_capacity(4096)))));
        Self { needle }
    }

    pub fn copies(&self) -> usize {
        let needle = u64::from_be_bytes(self.needle);
        let copies_in = |&(block, layout): &Block| {
            let mut window = 0;
            let is_end_of_copy = |&index: &usize| {
                // SAFETY: a kept block is never freed. The read is volatile because the compiler
                // regards padding and vacated slots as having no value.
                window = window << 8 | u64::from(unsafe { block.add(index).read_volatile() });
                window == needle
            };
            (0..layout.size()).filter(is_end_of_copy).count()
        };
        KEPT.with_borrow(|kept| kept.as_deref().unwrap().iter().map(copies_in).sum())
    }
}

impl Drop for Search {
    fn drop(&mut self) {
        KEPT.set(None);
    }
}
