//! The messages that a room holds, oldest first.

#![forbid(unsafe_code)]

use alloc::vec::Vec;

use super::move_message;
use crate::label::Labeled;
use crate::sys::Wiped;

/// A ring, allocated whole when it is made. The default one has no room.
#[repr(C)]
pub(super) struct Buffer<T> {
    len: usize,
    oldest: usize,
    capacity: usize,
    /// It grows into its allocation, so memory that no message has needed is never touched.
    slots: Vec<Wiped<Option<Labeled<T>>>>,
}

impl<T> Default for Buffer<T> {
    fn default() -> Self {
        Self {
            len: 0,
            oldest: 0,
            capacity: 0,
            slots: Vec::new(),
        }
    }
}

impl<T> Buffer<T> {
    #[track_caller]
    pub(super) fn new(capacity: usize) -> Self {
        let mut buffer = Self {
            capacity,
            ..Self::default()
        };
        assert!(
            buffer.slots.try_reserve_exact(capacity).is_ok(),
            "cannot allocate a channel with a capacity of {capacity} messages"
        );
        buffer
    }

    #[inline]
    pub(super) fn exists(&self) -> bool {
        self.capacity > 0
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub(super) fn has_room(&self) -> bool {
        self.len < self.capacity
    }

    /// Moves `message` in. There must be room.
    #[inline]
    pub(super) fn push(&mut self, message: &mut Option<Labeled<T>>) {
        let index = self.wrap(self.oldest + self.len);
        if index == self.slots.len() {
            self.slots.push(Wiped::new(None));
        }
        move_message(message, self.slots[index].get_mut());
        self.len += 1;
    }

    /// Moves the oldest message out to `place`, if there is one.
    #[inline]
    pub(super) fn pop(&mut self, place: &mut Option<Labeled<T>>) -> bool {
        if self.len == 0 {
            return false;
        }
        move_message(self.slots[self.oldest].get_mut(), place);
        self.len -= 1;
        self.oldest = if self.len == 0 {
            0
        } else {
            self.wrap(self.oldest + 1)
        };
        true
    }

    #[inline]
    fn wrap(&self, index: usize) -> usize {
        index.checked_sub(self.capacity).unwrap_or(index)
    }
}
