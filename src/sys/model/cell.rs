//! Loom's cell, traced.

use core::fmt;

#[cfg(secrsl_test_hooks)]
use super::access_log::{self, Event::*};
use super::action::{ActionKind, Location};
use super::trace::{self, note_caller};

/// Plain memory for a protocol of your own. Loom reports races on it.
///
/// Its accesses are compared by location alone, so it may hold a secret. For a public location,
/// also pass what you store to [`observe`](crate::check::observe).
pub struct UnsafeCell<T: ?Sized> {
    location: Location,
    // Apart from the value, so that `get_mut` works even after a guard was forgotten.
    races: loom::cell::UnsafeCell<()>,
    value: core::cell::UnsafeCell<T>,
}

/// An access to a cell that lasts until it is dropped.
pub(crate) struct Access<T: ?Sized> {
    _tracked: loom::cell::MutPtr<()>,
    pointer: *mut T,
    #[cfg(secrsl_test_hooks)]
    _noted: access_log::Borrow,
}

impl<T> UnsafeCell<T> {
    /// Makes a cell that holds `value`.
    #[track_caller]
    pub fn new(value: T) -> Self {
        note_caller();
        let location = trace::new_location("cell");
        #[cfg(secrsl_test_hooks)]
        access_log::note(NewCell(location));
        Self {
            location,
            races: loom::cell::UnsafeCell::new(()),
            value: core::cell::UnsafeCell::new(value),
        }
    }

    /// Returns the value.
    #[track_caller]
    pub fn into_inner(self) -> T {
        note_caller();
        trace::record(ActionKind::Read(self.location));
        #[cfg(secrsl_test_hooks)]
        access_log::note_cell(Reading, self.location, &self.value);
        self.value.into_inner()
    }
}

impl<T: ?Sized> UnsafeCell<T> {
    /// Reads the value through a pointer.
    #[track_caller]
    pub fn with<R>(&self, read: impl FnOnce(*const T) -> R) -> R {
        note_caller();
        trace::record(ActionKind::Read(self.location));
        #[cfg(secrsl_test_hooks)]
        access_log::note_cell(Reading, self.location, &self.value);
        self.races.with(|_| read(self.value.get()))
    }

    /// Writes the value through a pointer.
    #[track_caller]
    pub fn with_mut<R>(&self, write: impl FnOnce(*mut T) -> R) -> R {
        note_caller();
        write(self.access().as_ptr())
    }

    pub(crate) fn get_mut(&mut self) -> &mut T {
        trace::record(ActionKind::Write(self.location));
        #[cfg(secrsl_test_hooks)]
        access_log::note_cell(Writing, self.location, &self.value);
        self.value.get_mut()
    }

    #[track_caller]
    pub(crate) fn access(&self) -> Access<T> {
        trace::record(ActionKind::Write(self.location));
        Access {
            #[cfg(secrsl_test_hooks)]
            _noted: access_log::Borrow::begin(self.location, &self.value),
            _tracked: self.races.get_mut(),
            pointer: self.value.get(),
        }
    }
}

impl<T: ?Sized> Access<T> {
    pub(crate) fn as_ptr(&self) -> *mut T {
        self.pointer
    }
}

impl<T: Default> Default for UnsafeCell<T> {
    #[track_caller]
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T: ?Sized> fmt::Debug for UnsafeCell<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("UnsafeCell").finish_non_exhaustive()
    }
}
