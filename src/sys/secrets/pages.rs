//! Locked pages, on a system where we cannot have any.

use core::alloc::Layout;
use core::ptr::NonNull;

pub(super) enum Pages {}

impl Pages {
    #[cfg(feature = "std")]
    pub(super) fn lock(_layout: Layout) -> std::io::Result<(Self, NonNull<u8>)> {
        Err(std::io::Error::new(
            std::io::ErrorKind::Unsupported,
            "locked secrets are not supported on this system",
        ))
    }

    /// # Safety
    /// Nothing is asked, since there is no `self` to call it on.
    pub(super) unsafe fn unmap(&self, _layout: Layout) {
        match *self {}
    }
}
