//! The calls on pages, for Windows.

use core::ptr::{self, NonNull};
use std::{format, io};

use windows_sys::Win32::System::Memory::{
    MEM_COMMIT, MEM_RELEASE, MEM_RESERVE, PAGE_NOACCESS, PAGE_READWRITE, VirtualAlloc, VirtualFree,
    VirtualLock, VirtualUnlock,
};
use windows_sys::Win32::System::SystemInformation::{GetSystemInfo, SYSTEM_INFO};

use super::pages::explained;

pub(super) fn page_size() -> io::Result<usize> {
    let mut system = SYSTEM_INFO::default();
    // SAFETY: `system` is valid for the write.
    unsafe { GetSystemInfo(&mut system) };
    Ok(system.dwPageSize as usize)
}

/// Reserves `length` bytes of addresses, none of which can be read or written.
pub(super) fn reserve(length: usize) -> io::Result<NonNull<u8>> {
    // SAFETY: a new region, at an address of the system's choice, aliases nothing.
    let start = unsafe { VirtualAlloc(ptr::null(), length, MEM_RESERVE, PAGE_NOACCESS) };
    NonNull::new(start.cast()).ok_or_else(|| {
        let cause = io::Error::last_os_error();
        explained("could not map pages for a secret", cause)
    })
}

/// Makes `pages` usable, all zero, and keeps them out of the page file.
///
/// # Safety
/// They must be whole, unused pages of a region from [`reserve`] that the caller owns.
pub(super) unsafe fn lock(pages: NonNull<[u8]>) -> io::Result<()> {
    let (start, length) = (pages.as_ptr().cast(), pages.len());
    // SAFETY: the caller owns the pages.
    if unsafe { VirtualAlloc(start, length, MEM_COMMIT, PAGE_READWRITE) }.is_null() {
        let cause = io::Error::last_os_error();
        return Err(explained("could not make a secret's pages writable", cause));
    }
    // SAFETY: the caller owns the pages, which are now committed and accessible.
    if unsafe { VirtualLock(start, length) } == 0 {
        let cause = io::Error::last_os_error();
        let advice = "raise the minimum working set, with SetProcessWorkingSetSize";
        let message = format!("could not lock {length} bytes in memory; {advice}");
        return Err(explained(&message, cause));
    }
    Ok(())
}

/// Unlocks `locked`, and frees the region. If the system refuses, the region is leaked.
///
/// # Safety
/// `mapping` must be the whole of a region from [`reserve`], and never be used again. `locked` must
/// lie inside it.
pub(super) unsafe fn free(mapping: NonNull<[u8]>, locked: NonNull<[u8]>) {
    // SAFETY: the caller owns the pages. If they were never locked, the call fails harmlessly.
    unsafe { VirtualUnlock(locked.as_ptr().cast(), locked.len()) };
    // SAFETY: this is the region's base address, and a release must give a size of zero.
    unsafe { VirtualFree(mapping.as_ptr().cast(), 0, MEM_RELEASE) };
}
