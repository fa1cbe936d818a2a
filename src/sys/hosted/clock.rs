//! The monotonic clock, where there is one. `Instant::now` panics where there is not.

use std::time::{Duration, Instant};

/// Microseconds, which wrap. Every reading is `None` if there is no clock or a sandbox refuses it.
#[inline]
pub(super) fn micros() -> Option<u32> {
    read().map(|time| time.as_micros() as u32)
}

/// `Instant::now`, once a reading has shown that it will not panic.
pub(super) fn instant() -> Option<Instant> {
    read().map(|_| Instant::now())
}

#[cfg(unix)]
#[inline]
fn read() -> Option<Duration> {
    let mut time = core::mem::MaybeUninit::<libc::timespec>::zeroed();
    // SAFETY: zeroes are a valid `timespec`, and the call only writes to it.
    let (status, time) = unsafe {
        let status = libc::clock_gettime(libc::CLOCK_MONOTONIC, time.as_mut_ptr());
        (status, time.assume_init())
    };
    (status == 0).then(|| Duration::new(time.tv_sec as u64, time.tv_nsec as u32))
}

#[cfg(not(unix))]
fn read() -> Option<Duration> {
    static ORIGIN: std::sync::OnceLock<Instant> = std::sync::OnceLock::new();
    let has_clock = !cfg!(all(target_family = "wasm", target_os = "unknown"));
    has_clock.then(|| ORIGIN.get_or_init(Instant::now).elapsed())
}
