//! The messages that a room holds, oldest first.

use core::mem;

use super::ring::{Ring, Span};
use crate::label::Labeled;
use crate::sys::Arc;
use crate::wait::Wait;

/// The room's side of a ring, or of none. It owns the slots, except while the hatches are open, and
/// then it looks as if it had none. Its drop drops the messages.
#[repr(C)]
pub(super) struct Buffer<T, W: Wait> {
    full: Span,
    capacity: usize,
    ring: Option<Arc<Ring<T, W>>>,
    hatches: Hatches,
    /// What was full when the hatches last opened. Inside `Hatches::Open` it would give the other
    /// variants unused bytes, in which a move can bring an old secret from the stack.
    lent: Span,
}

#[derive(Clone, Copy)]
enum Hatches {
    Open,
    Shut,
    ShutForGood,
}

impl<T, W: Wait> Buffer<T, W> {
    #[track_caller]
    pub(super) fn new(capacity: usize) -> Self {
        Self {
            full: Span::default(),
            capacity,
            ring: match capacity {
                0 => None,
                _ => Some(Arc::new(Ring::new(capacity))),
            },
            // With one slot, the two sides could only take turns.
            hatches: match capacity {
                0 | 1 => Hatches::ShutForGood,
                _ => Hatches::Shut,
            },
            lent: Span::default(),
        }
    }

    /// Moves everything out, and leaves no buffer. A swap would bring padding from the stack too.
    pub(super) fn take(&mut self) -> Self {
        Self {
            full: mem::take(&mut self.full),
            capacity: mem::take(&mut self.capacity),
            ring: self.ring.take(),
            hatches: mem::replace(&mut self.hatches, Hatches::ShutForGood),
            lent: self.lent,
        }
    }

    /// A share of the ring, for the use of its hatches.
    pub(super) fn ring(&self) -> Option<Arc<Ring<T, W>>> {
        self.ring.clone()
    }

    #[inline]
    pub(super) fn exists(&self) -> bool {
        self.ring.is_some()
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.full.len
    }

    #[inline]
    pub(super) fn has_room(&self) -> bool {
        self.len() < self.capacity
    }

    /// Moves `message` in, if there is room.
    #[inline]
    pub(super) fn push(&mut self, message: &mut Option<Labeled<T>>) -> bool {
        let Some(ring) = self.ring.as_ref().filter(|_| self.has_room()) else {
            return false;
        };
        // SAFETY: there is room, so the slots are ours.
        unsafe { ring.fill(ring.wrap(self.full.oldest + self.full.len), message) };
        self.full.len += 1;
        true
    }

    /// Moves the oldest message out to `place`, if there is one.
    #[inline]
    pub(super) fn pop(&mut self, place: &mut Option<Labeled<T>>) -> bool {
        let Some((ring, index)) = self.release_oldest() else {
            return false;
        };
        // SAFETY: the slot is ours and full, and no longer counted.
        unsafe { ring.empty(index, place) };
        true
    }

    /// Stops counting the oldest message, and returns its slot.
    #[inline]
    fn release_oldest(&mut self) -> Option<(&Ring<T, W>, usize)> {
        let len = self.full.len.checked_sub(1)?;
        let (ring, index) = (self.ring.as_deref()?, self.full.oldest);
        self.full = Span {
            len,
            oldest: ring.wrap(index + 1),
        };
        Some((ring, index))
    }

    #[inline]
    pub(super) fn can_open_hatches(&self) -> bool {
        matches!(self.hatches, Hatches::Shut)
    }

    pub(super) fn open_hatches(&mut self, with_outlet: bool) {
        if let (Some(ring), Hatches::Shut) = (&self.ring, self.hatches) {
            self.lent = mem::take(&mut self.full);
            (self.capacity, self.hatches) = (0, Hatches::Open);
            // SAFETY: the slots were ours, and we now count none.
            unsafe { ring.open(self.lent, with_outlet) };
        }
    }

    #[inline]
    pub(super) fn shut_hatches(&mut self) {
        if let (Hatches::Open, Some(ring)) = (self.hatches, &self.ring) {
            self.full = ring.shut(self.lent);
            (self.capacity, self.hatches) = (ring.capacity(), Hatches::Shut);
        }
    }

    /// For a room that a select watches: its sign tells nothing while the hatches are open.
    #[inline]
    pub(super) fn shut_hatches_for_good(&mut self) {
        self.shut_hatches();
        self.hatches = Hatches::ShutForGood;
    }
}

impl<T, W: Wait> Drop for Buffer<T, W> {
    fn drop(&mut self) {
        self.shut_hatches();
        Leftovers(self).discard();
    }
}

/// Drops a buffer's messages, oldest first, and goes on if one of them panics.
struct Leftovers<'a, T, W: Wait>(&'a mut Buffer<T, W>);

impl<T, W: Wait> Leftovers<'_, T, W> {
    fn discard(&mut self) {
        while let Some((ring, index)) = self.0.release_oldest() {
            // SAFETY: the slot is ours and full, and no longer counted.
            unsafe { ring.discard(index) };
        }
    }
}

impl<T, W: Wait> Drop for Leftovers<'_, T, W> {
    fn drop(&mut self) {
        self.discard();
    }
}
