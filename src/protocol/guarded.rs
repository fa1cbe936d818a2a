//! A value behind a lock, and the token that owns it.

use core::ops::{Deref, DerefMut};

use super::lock::RawLock;
use crate::label::Level;
use crate::sys::{Access, Deadline, Site, UnlockRecorder, UnsafeCell, const_unless_loom};
use crate::wait::Wait;

/// The paper's `Lock(x, J)`.
#[repr(C)]
pub(crate) struct Guarded<T: ?Sized, W> {
    pub(crate) lock: RawLock<W>,
    /// Only for the holder of `lock`.
    pub(crate) value: UnsafeCell<T>,
}

// SAFETY: the lock gives the value to one thread at a time, which is the same as sending it.
unsafe impl<T: ?Sized + Send, W: Wait> Sync for Guarded<T, W> {}

/// The paper's `J`: ownership of the value. Dropping it unlocks.
pub(crate) struct Held<'a, T: ?Sized, W: Wait> {
    // A pointer, not a reference, and dropped first: no claim on the value outlives the unlock.
    access: Access<T>,
    unlock: Unlock<'a, T, W>,
    recorder: UnlockRecorder<T>,
}

struct Unlock<'a, T: ?Sized, W: Wait> {
    guarded: &'a Guarded<T, W>,
    level: Level,
    locked_at: Site,
}

// SAFETY: a `Held` is a `&mut T`, and any thread may unlock a lock.
unsafe impl<T: ?Sized + Send, W: Wait> Send for Held<'_, T, W> {}
// SAFETY: a shared `Held` gives out only `&T`.
unsafe impl<T: ?Sized + Sync, W: Wait> Sync for Held<'_, T, W> {}

impl<T, W: Wait> Guarded<T, W> {
    const_unless_loom! {
        pub(crate) const fn new(value: T) -> Self {
            Self { lock: RawLock::new(), value: UnsafeCell::new(value) }
        }
    }

    pub(crate) fn into_inner(self) -> T {
        self.value.into_inner()
    }

    /// The level of the last unlock, or `None` if a token was forgotten.
    pub(crate) fn level(&mut self) -> Option<Level> {
        self.lock.peek()
    }
}

impl<T: ?Sized, W: Wait> Guarded<T, W> {
    #[inline]
    pub(crate) fn lock(&self) -> Held<'_, T, W> {
        self.held_at(self.lock.lock())
    }

    /// `lock`, for a value whose level is never set. Its unlock is then a constant.
    #[inline]
    pub(crate) fn lock_public(&self) -> Held<'_, T, W> {
        self.lock.lock_public();
        self.held_at(Level::Public)
    }

    #[inline]
    pub(crate) fn lock_until(&self, deadline: &Deadline) -> Option<Held<'_, T, W>> {
        self.lock
            .lock_until(deadline)
            .map(|level| self.held_at(level))
    }

    pub(crate) fn get_mut(&mut self) -> &mut T {
        self.value.get_mut()
    }

    /// Called only with the result of a successful lock.
    #[inline]
    fn held_at(&self, level: Level) -> Held<'_, T, W> {
        Held {
            access: self.value.access(),
            unlock: Unlock {
                guarded: self,
                level,
                locked_at: Site::current(),
            },
            recorder: UnlockRecorder::new(|_| ()),
        }
    }
}

impl<T: ?Sized, W: Wait> Held<'_, T, W> {
    pub(crate) fn level(&self) -> Level {
        self.unlock.level
    }

    /// Sets the level that the unlock will publish.
    pub(crate) fn set_level(&mut self, level: Level) {
        self.recorder.note_change();
        self.unlock.level = level;
    }

    /// Under loom, has an unlock as public pass the value to `note`.
    #[inline]
    pub(crate) fn record_unlock(&mut self, note: fn(&T)) {
        self.recorder = UnlockRecorder::new(note);
    }
}

impl<T: ?Sized, W: Wait> Deref for Held<'_, T, W> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: we hold the lock for as long as the token is borrowed.
        unsafe { &*self.access.as_ptr() }
    }
}

impl<T: ?Sized, W: Wait> DerefMut for Held<'_, T, W> {
    fn deref_mut(&mut self) -> &mut T {
        self.recorder.note_change();
        // SAFETY: we hold the lock, and the only token is borrowed exclusively.
        unsafe { &mut *self.access.as_ptr() }
    }
}

impl<T: ?Sized, W: Wait> Drop for Held<'_, T, W> {
    #[inline]
    fn drop(&mut self) {
        if self.level() == Level::Public {
            self.recorder.note_unlock(&**self);
        }
    }
}

impl<T: ?Sized, W: Wait> Drop for Unlock<'_, T, W> {
    #[inline]
    fn drop(&mut self) {
        self.locked_at.resume();
        self.guarded.lock.unlock(self.level);
    }
}
