//! The calls on pages, for a system where we cannot lock any. The first one fails, so the others
//! are never made. `os_unix.rs` says what each does and requires.

use core::ptr::NonNull;
use std::io;

fn unsupported<T>() -> io::Result<T> {
    Err(io::Error::new(
        io::ErrorKind::Unsupported,
        "locked secrets are not supported on this system",
    ))
}

pub(super) fn page_size() -> io::Result<usize> {
    unsupported()
}

pub(super) fn reserve(_length: usize) -> io::Result<NonNull<u8>> {
    unsupported()
}

pub(super) unsafe fn lock(_pages: NonNull<[u8]>) -> io::Result<()> {
    unsupported()
}

pub(super) unsafe fn free(_mapping: NonNull<[u8]>, _locked: NonNull<[u8]>) {}
