//! The monotonic clock, where there is one. `Instant::now` panics where there is not.

use std::time::{Duration, Instant};

/// Microseconds, which wrap. Every reading is `None` if there is no clock or a sandbox refuses it.
pub(super) fn micros() -> Option<u32> {
    read(false).map(|time| time.as_micros() as u32)
}

/// A number that changes at least once in a time slice. On Linux it costs less than `micros`.
#[inline]
pub(super) fn tick() -> Option<u32> {
    read(true).map(|time| time.as_millis() as u32)
}

/// `Instant::now`, once a reading has shown that it will not panic.
pub(super) fn instant() -> Option<Instant> {
    read(false).map(|_| Instant::now())
}

#[cfg(unix)]
#[inline]
fn read(is_coarse: bool) -> Option<Duration> {
    #[cfg(not(target_os = "linux"))]
    use libc::CLOCK_MONOTONIC as COARSE;
    #[cfg(target_os = "linux")]
    use libc::CLOCK_MONOTONIC_COARSE as COARSE;

    let clock = if is_coarse {
        COARSE
    } else {
        libc::CLOCK_MONOTONIC
    };
    let mut time = core::mem::MaybeUninit::<libc::timespec>::zeroed();
    // SAFETY: zeroes are a valid `timespec`, and the call only writes to it.
    let (status, time) = unsafe {
        let status = libc::clock_gettime(clock, time.as_mut_ptr());
        (status, time.assume_init())
    };
    (status == 0).then(|| Duration::new(time.tv_sec as u64, time.tv_nsec as u32))
}

#[cfg(not(unix))]
fn read(_is_coarse: bool) -> Option<Duration> {
    static ORIGIN: std::sync::OnceLock<Instant> = std::sync::OnceLock::new();
    let has_clock = !cfg!(all(target_family = "wasm", target_os = "unknown"));
    has_clock.then(|| ORIGIN.get_or_init(Instant::now).elapsed())
}
