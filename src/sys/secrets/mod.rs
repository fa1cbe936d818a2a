//! Memory for keys: a place that never moves, pages that stay in RAM, and a scrubbed stack.

#[cfg(feature = "std")]
#[cfg_attr(
    all(
        not(miri),
        any(
            target_os = "linux",
            target_os = "android",
            target_vendor = "apple",
            target_os = "freebsd",
            target_os = "netbsd",
            target_os = "openbsd",
            target_os = "dragonfly",
            target_os = "illumos",
            target_os = "solaris",
        )
    ),
    path = "os_unix.rs"
)]
#[cfg_attr(all(windows, not(miri)), path = "os_windows.rs")]
mod os;
#[cfg(feature = "std")]
mod pages;
mod place;
#[cfg(feature = "std")]
mod pool;
#[cfg(feature = "std")]
mod registers;
#[cfg(feature = "std")]
mod scrub;

pub(crate) use place::Place;
#[cfg(feature = "std")]
pub(crate) use {
    pool::Pool,
    scrub::{scrubbed, try_scrubbed},
    std::io,
};
