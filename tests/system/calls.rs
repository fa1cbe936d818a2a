//! Stand-ins for libc's calls on pages, which the linker prefers to the real ones. They pass each
//! call on, unless this thread has asked for it to fail.

use std::cell::Cell;
use std::ffi::{c_int, c_long, c_void};
use std::slice;

thread_local! {
    /// The call that fails, and its error number.
    static REFUSED: Cell<Option<(c_long, c_int)>> = const { Cell::new(None) };
    static UNMAPPINGS: Cell<usize> = const { Cell::new(0) };
    /// Bytes to read just before they are unmapped, and then whether they were all zero.
    static WATCHED: Cell<Option<(*const u8, usize)>> = const { Cell::new(None) };
    static WAS_ZERO: Cell<Option<bool>> = const { Cell::new(None) };
}

/// Runs `work` while the system call `number` fails. Also counts the calls of `munmap`.
pub fn refusing<R>(number: c_long, work: impl FnOnce() -> R) -> (R, usize) {
    refusing_with(libc::EPERM, number, work)
}

/// As [`refusing`], with this error number.
pub fn refusing_with<R>(error: c_int, number: c_long, work: impl FnOnce() -> R) -> (R, usize) {
    REFUSED.set(Some((number, error)));
    UNMAPPINGS.set(0);
    let result = work();
    REFUSED.set(None);
    (result, UNMAPPINGS.get())
}

/// Whether `bytes` were zero when `work` unmapped them, or `None` if it unmapped nothing.
///
/// # Safety
/// `bytes` must be readable until they are unmapped.
pub unsafe fn zero_when_unmapped(bytes: *const [u8], work: impl FnOnce()) -> Option<bool> {
    WATCHED.set(Some((bytes.cast(), bytes.len())));
    work();
    WATCHED.set(None);
    WAS_ZERO.take()
}

/// # Safety
/// As for the system call `number`.
unsafe fn pass_on(number: c_long, start: *const c_void, length: usize, option: c_int) -> c_int {
    if let Some((_, error)) = REFUSED.get().filter(|(refused, _)| *refused == number) {
        // SAFETY: the location is this thread's own.
        unsafe { *libc::__errno_location() = error };
        return -1;
    }
    // SAFETY: the caller's promises are those that the call needs.
    unsafe { libc::syscall(number, start, length, c_long::from(option)) as c_int }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mlock(start: *const c_void, length: usize) -> c_int {
    // SAFETY: the caller's promises are passed on.
    unsafe { pass_on(libc::SYS_mlock, start, length, 0) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn madvise(start: *mut c_void, length: usize, advice: c_int) -> c_int {
    // SAFETY: the caller's promises are passed on.
    unsafe { pass_on(libc::SYS_madvise, start, length, advice) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn mprotect(start: *mut c_void, length: usize, access: c_int) -> c_int {
    // SAFETY: the caller's promises are passed on.
    unsafe { pass_on(libc::SYS_mprotect, start, length, access) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn munmap(start: *mut c_void, length: usize) -> c_int {
    UNMAPPINGS.set(UNMAPPINGS.get() + 1);
    if let Some((watched, count)) = WATCHED.take() {
        // SAFETY: the watcher promised that they are readable until now.
        let bytes = unsafe { slice::from_raw_parts(watched, count) };
        WAS_ZERO.set(Some(bytes.iter().all(|&byte| byte == 0)));
    }
    // SAFETY: the caller's promises are passed on.
    unsafe { pass_on(libc::SYS_munmap, start, length, 0) }
}
