//! Pages that are kept out of swap and, on Linux, out of core dumps.
//!
//! Each value has a mapping to itself, because locks do not nest: unlocking a shared page for one
//! secret would unlock it for the other. An inaccessible page on each side stops a stray read or
//! write that runs on from a neighbour.

use core::alloc::Layout;
use core::ffi::{c_int, c_void};
use core::ptr::{self, NonNull};
use std::{format, io};

/// A mapping. Its length follows from the layout of the value in it.
pub(super) struct Pages {
    start: NonNull<u8>,
}

/// The sizes of a mapping, in bytes.
struct Extent {
    page: usize,
    /// The whole pages that hold the value.
    usable: usize,
    /// Those, both guard pages, and room to align the value.
    total: usize,
}

impl Extent {
    fn of(layout: Layout) -> Option<Self> {
        // SAFETY: the call has no precondition.
        let page = usize::try_from(unsafe { libc::sysconf(libc::_SC_PAGESIZE) }).ok()?;
        let usable = layout.size().max(1).checked_next_multiple_of(page)?;
        let total = usable
            .checked_add(layout.align().max(page))?
            .checked_add(page)?;
        isize::try_from(total).ok()?;
        Some(Self {
            page,
            usable,
            total,
        })
    }
}

impl Pages {
    /// Maps and locks zeroed memory for `layout`, and says where in it the value goes.
    pub(super) fn lock(layout: Layout) -> io::Result<(Self, NonNull<u8>)> {
        let extent = Extent::of(layout).ok_or_else(super::place::too_large)?;
        let flags = libc::MAP_PRIVATE | libc::MAP_ANON;
        // SAFETY: a new mapping, at an address of the system's choice, aliases nothing.
        let start =
            unsafe { libc::mmap(ptr::null_mut(), extent.total, libc::PROT_NONE, flags, -1, 0) };
        let Some(start) = NonNull::new(start).filter(|start| start.as_ptr() != libc::MAP_FAILED)
        else {
            return Err(refusal("could not map pages for a secret"));
        };
        let pages = Self {
            start: start.cast(),
        };

        // The first aligned address past the leading guard page.
        let align = layout.align().max(extent.page);
        let offset = align - start.addr().get() % align;
        // SAFETY: `total` has room for an offset of up to `align`, then `usable` and a guard page.
        let value = unsafe { pages.start.add(offset) };
        // SAFETY: as above, these are whole pages of our new mapping.
        match unsafe { protect(value.as_ptr().cast(), extent.usable) } {
            Ok(()) => Ok((pages, value)),
            Err(error) => {
                // SAFETY: the layout is the same, and nobody has seen the mapping.
                unsafe { pages.unmap(layout) };
                Err(error)
            }
        }
    }

    /// Unlocks and frees the pages. If the system refuses, they are leaked.
    ///
    /// # Safety
    /// `layout` must be the one given to [`lock`](Self::lock), and neither `self` nor the pages
    /// may be used again.
    pub(super) unsafe fn unmap(&self, layout: Layout) {
        if let Some(extent) = Extent::of(layout) {
            // SAFETY: this is the whole mapping, which the caller has finished with.
            unsafe { libc::munmap(self.start.as_ptr().cast(), extent.total) };
        }
    }
}

/// Makes pages usable, and keeps them out of core dumps and swap.
///
/// # Safety
/// The range must be whole pages of a mapping that the caller owns.
unsafe fn protect(start: *mut c_void, length: usize) -> io::Result<()> {
    check(
        // SAFETY: the caller owns the pages.
        unsafe { libc::mprotect(start, length, libc::PROT_READ | libc::PROT_WRITE) },
        "could not make a secret's pages writable",
    )?;
    #[cfg(any(target_os = "linux", target_os = "android"))]
    check(
        // SAFETY: the caller owns the pages, and this advice leaves their content alone.
        unsafe { libc::madvise(start, length, libc::MADV_DONTDUMP) },
        "could not keep a secret out of core dumps",
    )?;
    check(
        // SAFETY: the caller owns the pages.
        unsafe { libc::mlock(start, length) },
        "could not lock a secret in memory; check the limit RLIMIT_MEMLOCK (`ulimit -l`)",
    )
}

fn check(status: c_int, failure: &str) -> io::Result<()> {
    match status {
        0 => Ok(()),
        _ => Err(refusal(failure)),
    }
}

/// The error of the system call that has just failed, with what it was for.
fn refusal(failure: &str) -> io::Error {
    let cause = io::Error::last_os_error();
    io::Error::new(cause.kind(), format!("{failure}: {cause}"))
}
