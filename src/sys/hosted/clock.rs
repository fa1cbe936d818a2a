//! The monotonic clock, where there is one. `Instant::now` panics where there is not.

use std::time::{Duration, Instant};

/// The time since some fixed moment, or `None` if a sandbox refuses to tell it.
#[cfg(target_os = "linux")]
pub(super) fn now() -> Option<Duration> {
    let mut time = core::mem::MaybeUninit::<libc::timespec>::zeroed();
    // SAFETY: zeroes are a valid `timespec`, and the call only writes to it.
    let (status, time) = unsafe {
        let status = libc::clock_gettime(libc::CLOCK_MONOTONIC, time.as_mut_ptr());
        (status, time.assume_init())
    };
    (status == 0).then(|| Duration::new(time.tv_sec as u64, time.tv_nsec as u32))
}

/// The time since some fixed moment, or `None` on WebAssembly with no host.
#[cfg(not(target_os = "linux"))]
pub(super) fn now() -> Option<Duration> {
    static ORIGIN: std::sync::OnceLock<Instant> = std::sync::OnceLock::new();
    let has_clock = !cfg!(all(target_family = "wasm", target_os = "unknown"));
    has_clock.then(|| ORIGIN.get_or_init(Instant::now).elapsed())
}

/// `Instant::now`, once `now` has shown that it will not panic.
pub(super) fn instant() -> Option<Instant> {
    now().map(|_| Instant::now())
}
