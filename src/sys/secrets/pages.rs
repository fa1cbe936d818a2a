//! Pages that are kept out of swap and, where the system can, out of core dumps.
//!
//! They have a mapping to themselves, because locks do not nest: unlocking a shared page for one
//! owner would unlock it for the other. An inaccessible guard page on each side stops a stray read
//! or write that runs on from a neighbour.

use core::alloc::Layout;
use core::ptr::NonNull;
use std::{format, io};

use super::os;

/// A mapping, which is freed when this is dropped.
pub(super) struct Pages {
    mapping: NonNull<[u8]>,
    /// The part between the guard pages.
    locked: NonNull<[u8]>,
}

// SAFETY: any thread may free a mapping.
unsafe impl Send for Pages {}
// SAFETY: a shared `Pages` gives out only an address.
unsafe impl Sync for Pages {}

impl Pages {
    /// Maps and locks zeroed memory for `layout`.
    pub(super) fn lock(layout: Layout) -> io::Result<Self> {
        let page = os::page_size()?;
        let align = layout.align().max(page);
        let (usable, total) = lengths(layout.size(), align, page).ok_or_else(too_large)?;
        let start = os::reserve(total)?;

        // The first aligned address past the leading guard page.
        let offset = align - start.addr().get() % align;
        // SAFETY: `total` has room for an offset of up to `align`, then `usable` and a guard page.
        let first = unsafe { start.add(offset) };
        let pages = Self {
            mapping: NonNull::slice_from_raw_parts(start, total),
            locked: NonNull::slice_from_raw_parts(first, usable),
        };
        // SAFETY: as above, these are whole pages of our new mapping.
        unsafe { os::lock(pages.locked) }?;
        Ok(pages)
    }

    /// The start of the memory for the layout.
    pub(super) fn start(&self) -> NonNull<u8> {
        self.locked.cast()
    }
}

impl Drop for Pages {
    fn drop(&mut self) {
        // SAFETY: the mapping is ours alone, and this is its last use.
        unsafe { os::free(self.mapping, self.locked) }
    }
}

/// The length of the whole pages that hold `size` bytes, and of a mapping that adds both guard
/// pages and room to align them.
fn lengths(size: usize, align: usize, page: usize) -> Option<(usize, usize)> {
    let usable = size.max(1).checked_next_multiple_of(page)?;
    let total = usable.checked_add(align)?.checked_add(page)?;
    isize::try_from(total).is_ok().then_some((usable, total))
}

pub(super) fn too_large() -> io::Error {
    let message = "the memory to lock is too large for the address space";
    io::Error::new(io::ErrorKind::InvalidInput, message)
}

/// The error of a system call, with what the call was for.
#[allow(dead_code, reason = "some systems have no such calls")]
pub(super) fn explained(failure: &str, cause: io::Error) -> io::Error {
    let kind = match cause.kind() {
        // Some systems report a limit as `EAGAIN`, but waiting would not help.
        io::ErrorKind::WouldBlock => io::ErrorKind::OutOfMemory,
        kind => kind,
    };
    io::Error::new(kind, format!("{failure}: {cause}"))
}
