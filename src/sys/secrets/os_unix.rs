//! The calls on pages, for Unix.

use core::ffi::c_int;
use core::ptr::{self, NonNull};
use std::{format, io};

use super::pages::explained;

/// The flag that keeps a mapping out of core dumps. Linux uses `madvise`, and the rest have no way.
#[cfg(any(target_os = "freebsd", target_os = "dragonfly"))]
const NOT_DUMPED: c_int = libc::MAP_NOCORE;
#[cfg(target_os = "openbsd")]
const NOT_DUMPED: c_int = libc::MAP_CONCEAL;
#[cfg(not(any(target_os = "freebsd", target_os = "dragonfly", target_os = "openbsd")))]
const NOT_DUMPED: c_int = 0;

/// What to check when `mlock` fails.
const LOCK_LIMIT: &str = if cfg!(any(target_os = "illumos", target_os = "solaris")) {
    "the privilege PRIV_PROC_LOCK_MEMORY, and the resource controls on locked memory"
} else {
    "the limit RLIMIT_MEMLOCK (`ulimit -l`)"
};

pub(super) fn page_size() -> io::Result<usize> {
    // SAFETY: the call has no precondition.
    usize::try_from(unsafe { libc::sysconf(libc::_SC_PAGESIZE) })
        .map_err(|_| refusal("could not find the size of a page"))
}

/// Makes a mapping of `length` bytes, none of which can be read or written.
pub(super) fn reserve(length: usize) -> io::Result<NonNull<u8>> {
    let access = libc::PROT_NONE;
    // NetBSD lets `mprotect` add only the access that `mmap` has announced.
    #[cfg(target_os = "netbsd")]
    // SAFETY: this is only arithmetic.
    let access = access | unsafe { libc::PROT_MPROTECT(libc::PROT_READ | libc::PROT_WRITE) };
    let flags = libc::MAP_PRIVATE | libc::MAP_ANON | NOT_DUMPED;
    // SAFETY: a new mapping, at an address of the system's choice, aliases nothing.
    let start = unsafe { libc::mmap(ptr::null_mut(), length, access, flags, -1, 0) };
    NonNull::new(start.cast())
        .filter(|_| start != libc::MAP_FAILED)
        .ok_or_else(|| mapping_refusal("could not map pages for a secret"))
}

/// Makes `pages` usable, all zero, and keeps them out of swap and, if possible, core dumps.
///
/// # Safety
/// They must be whole, unused pages of a mapping from [`reserve`] that the caller owns.
pub(super) unsafe fn lock(pages: NonNull<[u8]>) -> io::Result<()> {
    let (start, length) = (pages.as_ptr().cast(), pages.len());
    // SAFETY: the caller owns the pages.
    if unsafe { libc::mprotect(start, length, libc::PROT_READ | libc::PROT_WRITE) } != 0 {
        return Err(mapping_refusal("could not make a secret's pages writable"));
    }
    #[cfg(any(target_os = "linux", target_os = "android"))]
    // SAFETY: the caller owns the pages, and this advice leaves their content alone.
    if unsafe { libc::madvise(start, length, libc::MADV_DONTDUMP) } != 0 {
        return Err(refusal("could not keep a secret out of core dumps"));
    }
    // SAFETY: the caller owns the pages.
    if unsafe { libc::mlock(start, length) } != 0 {
        let cause = io::Error::last_os_error();
        let message = format!("could not lock {length} bytes in memory; check {LOCK_LIMIT}");
        return Err(explained(&message, cause));
    }
    Ok(())
}

/// Frees a mapping, which also unlocks it. If the system refuses, the mapping is leaked.
///
/// # Safety
/// `mapping` must be the whole of one from [`reserve`], and never be used again. `_locked` must lie
/// inside it.
pub(super) unsafe fn free(mapping: NonNull<[u8]>, _locked: NonNull<[u8]>) {
    // SAFETY: the caller has finished with the mapping.
    unsafe { libc::munmap(mapping.as_ptr().cast(), mapping.len()) };
}

/// As [`refusal`], for a call that adds to the number of mappings. Linux limits that number, and
/// reports the limit as a lack of memory.
fn mapping_refusal(failure: &str) -> io::Error {
    let cause = io::Error::last_os_error();
    let is_linux = cfg!(any(target_os = "linux", target_os = "android"));
    if is_linux && cause.raw_os_error() == Some(libc::ENOMEM) {
        let advice = "check free memory, and the limit on mappings, vm.max_map_count";
        return explained(&format!("{failure}; {advice}"), cause);
    }
    explained(failure, cause)
}

/// The error of the system call that has just failed, with what it was for.
fn refusal(failure: &str) -> io::Error {
    explained(failure, io::Error::last_os_error())
}
