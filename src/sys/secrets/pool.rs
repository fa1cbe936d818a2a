//! Locked pages, divided into slots of one size. A lone locked secret has a pool of one.

use core::alloc::Layout;
use core::ptr::NonNull;
use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::vec::Vec;

use super::pages::{Pages, too_large};

/// A handle on a pool. Each slot in use holds one too, so the pages outlive every secret in them.
#[derive(Clone)]
pub(crate) struct Pool(Arc<Shared>);

struct Shared {
    pages: Pages,
    slot: Layout,
    /// The offsets of the free slots. It is kept outside the pages, so a free slot is all zero.
    /// It has room for every slot from the start, and so never allocates.
    free: Mutex<Vec<usize>>,
}

impl Pool {
    pub(crate) fn new(slot: Layout, capacity: usize) -> io::Result<Self> {
        // Even an empty value takes room, so that the limit on locked memory bounds the list too.
        let stride = slot.pad_to_align().size().max(slot.align());
        let size = stride.checked_mul(capacity).ok_or_else(too_large)?;
        let all = Layout::from_size_align(size, slot.align()).map_err(|_| too_large())?;
        let pages = Pages::lock(all)?;

        let mut free = Vec::new();
        free.try_reserve_exact(capacity)?;
        free.extend((0..capacity).rev().map(|index| index * stride));
        let free = Mutex::new(free);
        Ok(Self(Arc::new(Shared { pages, slot, free })))
    }

    /// The layout that every slot fits.
    #[inline]
    pub(super) fn slot(&self) -> Layout {
        self.0.slot
    }

    /// Takes a free slot, which is all zero. It stays valid while any handle lives.
    #[inline]
    pub(super) fn take(&self) -> Option<NonNull<u8>> {
        let offset = self.free().pop()?;
        // SAFETY: every offset in the list is that of a slot inside the pages.
        Some(unsafe { self.0.pages.start().add(offset) })
    }

    /// # Safety
    /// `slot` must have come from this pool's [`take`](Self::take), be all zero, and never be used
    /// again.
    #[inline]
    pub(super) unsafe fn put_back(&self, slot: NonNull<u8>) {
        let offset = slot.addr().get() - self.0.pages.start().addr().get();
        self.free().push(offset);
    }

    #[inline]
    fn free(&self) -> MutexGuard<'_, Vec<usize>> {
        // Nothing panics under this lock.
        self.0.free.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
