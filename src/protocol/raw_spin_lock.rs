//! The lock alone, for `lock_api`.

use core::fmt;

use lock_api::{GuardSend, RawMutex};

use super::lock::RawLock;
use crate::label::Level;
use crate::wait::Spin;

/// The lock of a [`SpinLock`](crate::lock::SpinLock), as a [`lock_api::RawMutex`].
///
/// Needs feature `lock_api`. It is absent under loom, which cannot make a `const` lock.
///
/// ```
/// use secrsl_prims::lock::RawSpinLock;
///
/// static COUNT: lock_api::Mutex<RawSpinLock, u32> = lock_api::Mutex::new(0);
/// *COUNT.lock() += 1;
/// assert_eq!(*COUNT.lock(), 1);
/// ```
pub struct RawSpinLock(RawLock<Spin>);

// SAFETY: a lock has one holder at a time, and its unlock happens before the next lock.
unsafe impl RawMutex for RawSpinLock {
    const INIT: Self = Self(RawLock::new());

    type Guard = GuardSend;

    #[inline]
    fn lock(&self) -> GuardSend {
        self.0.lock_public();
        GuardSend::default()
    }

    #[inline]
    fn try_lock(&self) -> Option<GuardSend> {
        self.0.try_lock().map(|_| GuardSend::default())
    }

    #[inline]
    unsafe fn unlock(&self, _guard: GuardSend) {
        self.0.unlock(Level::Public);
    }

    fn is_locked(&self) -> bool {
        self.0.peek().is_none()
    }
}

impl Default for RawSpinLock {
    fn default() -> Self {
        Self::INIT
    }
}

impl fmt::Debug for RawSpinLock {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RawSpinLock")
            .field("is_locked", &self.is_locked())
            .finish()
    }
}
