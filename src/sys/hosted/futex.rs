//! Sleep on Linux: futex(2).

use core::ptr;

use super::Deadline;
use crate::sys::{Address, AtomicU32, Wake};

/// Sleeps if `word` still holds `expected`. It may return early, so the caller polls again.
///
/// That covers every result of the call: a changed word (`EAGAIN`), a signal (`EINTR`) and a
/// timeout (`ETIMEDOUT`). The timeout is relative and on the monotonic clock, as `Instant` is.
pub(crate) fn sleep(word: &AtomicU32, expected: u32, deadline: &Deadline) {
    // `SYS_futex` takes two kernel longs, whatever width libc gives to `time_t`.
    #[cfg(not(target_arch = "x86_64"))]
    type KernelLong = libc::c_long;
    #[cfg(target_arch = "x86_64")]
    type KernelLong = i64;

    // The limit is at most a day, so both parts fit in 32 bits.
    let timeout: Option<[KernelLong; 2]> = deadline.sleep_limit().map(|limit| {
        [
            limit.as_secs() as KernelLong,
            limit.subsec_nanos() as KernelLong,
        ]
    });
    let timeout: *const [KernelLong; 2] = timeout.as_ref().map_or(ptr::null(), ptr::from_ref);
    let operation = libc::FUTEX_WAIT | libc::FUTEX_PRIVATE_FLAG;
    // SAFETY: the kernel only reads the word and the timeout, and both outlive the call.
    unsafe { libc::syscall(libc::SYS_futex, word.as_ptr(), operation, expected, timeout) };
}

/// Wakes threads that sleep on `address`, which may have been freed since.
#[cold]
pub(super) fn wake(address: Address, whom: Wake) {
    let count: libc::c_int = match whom {
        Wake::One => 1,
        Wake::All => libc::c_int::MAX,
    };
    let key: *const u32 = ptr::without_provenance(address.0);
    let operation = libc::FUTEX_WAKE | libc::FUTEX_PRIVATE_FLAG;
    // SAFETY: a private wake uses the address as a key and never reads it. If the memory has been
    // reused, its new sleeper wakes early, which futex(2) requires every sleeper to allow.
    unsafe { libc::syscall(libc::SYS_futex, key, operation, count) };
}
