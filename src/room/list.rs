//! A queue of waiters, linked through the waiters themselves.

use core::ptr::NonNull;

use super::waiter::{Line, Queued, State, Waiter};
use crate::wait::Wait;

type Pointer<T, W> = Option<NonNull<Waiter<T, W>>>;

/// Holds the [`Queued`] token of each waiter in it, as a pointer.
pub(super) struct List<T, W> {
    front: Pointer<T, W>,
    back: Pointer<T, W>,
    len: usize,
}

// SAFETY: a list owns its waiters' messages and wakers, and only shares their atomics.
unsafe impl<T: Send, W: Wait> Send for List<T, W> {}

impl<T, W: Wait> List<T, W> {
    pub(super) const fn new() -> Self {
        Self {
            front: None,
            back: None,
            len: 0,
        }
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.front.is_none()
    }

    #[inline]
    pub(super) fn with_front<R>(&mut self, work: impl FnOnce(&State<T, W>) -> R) -> Option<R> {
        // SAFETY: the front is a member.
        self.front
            .map(|front| unsafe { self.with(front, |state| work(state)) })
    }

    #[inline]
    pub(super) fn push_back(&mut self, waiter: Queued<T, W>, line: Line) {
        // SAFETY: the back is a member with nothing after it.
        unsafe { self.insert(waiter, line, self.back, None) }
    }

    /// Keeps a list in the order of its tickets. The newest and the oldest need no search.
    #[inline]
    pub(super) fn insert_by_ticket(&mut self, mut waiter: Queued<T, W>, line: Line) {
        let ticket = waiter.with(|state| state.ticket);
        let (mut previous, mut next) = (self.back, None);
        // SAFETY: the back, the front and whatever follows a member are members, and `previous` and
        // `next` are always adjacent.
        unsafe {
            if previous.is_some_and(|back| self.with(back, |state| state.ticket > ticket)) {
                (previous, next) = (None, self.front);
            }
            while let Some(older) = next.filter(|&at| self.with(at, |state| state.ticket < ticket))
            {
                (previous, next) = (next, self.with(older, |state| state.next));
            }
            self.insert(waiter, line, previous, next);
        }
    }

    pub(super) fn push_front(&mut self, waiter: Queued<T, W>, line: Line) {
        // SAFETY: the front is a member with nothing before it.
        unsafe { self.insert(waiter, line, None, self.front) }
    }

    #[inline]
    pub(super) fn pop_front(&mut self) -> Option<Queued<T, W>> {
        // SAFETY: the front is a member.
        self.front.map(|front| unsafe { self.remove(front) })
    }

    pub(super) fn pop_back(&mut self) -> Option<Queued<T, W>> {
        // SAFETY: the back is a member.
        self.back.map(|back| unsafe { self.remove(back) })
    }

    /// # Safety
    /// `waiter` is a member of this list.
    #[inline]
    pub(super) unsafe fn remove(&mut self, waiter: NonNull<Waiter<T, W>>) -> Queued<T, W> {
        self.len -= 1;
        // SAFETY: a member's neighbours are members, and the list gives up its token.
        unsafe {
            let (previous, next) = self.with(waiter, |state| {
                state.line = None;
                (state.previous, state.next)
            });
            self.join(previous, next);
            Queued::new(waiter)
        }
    }

    /// # Safety
    /// `previous` and `next` are adjacent members, where `None` is an end of the list.
    #[inline]
    unsafe fn insert(
        &mut self,
        mut waiter: Queued<T, W>,
        line: Line,
        previous: Pointer<T, W>,
        next: Pointer<T, W>,
    ) {
        waiter.with(|state| state.line = Some(line));
        let waiter = Some(waiter.into_raw());
        self.len += 1;
        // SAFETY: with its token given up, `waiter` is a member too.
        unsafe {
            self.join(previous, waiter);
            self.join(waiter, next);
        }
    }

    /// Makes `second` follow `first`.
    ///
    /// # Safety
    /// Each is a member or `None`.
    #[inline]
    unsafe fn join(&mut self, first: Pointer<T, W>, second: Pointer<T, W>) {
        // SAFETY: the caller's promise.
        unsafe {
            match first {
                Some(first) => self.with(first, |state| state.next = second),
                None => self.front = second,
            }
            match second {
                Some(second) => self.with(second, |state| state.previous = first),
                None => self.back = first,
            }
        }
    }

    /// # Safety
    /// `member` is a member of this list.
    #[inline]
    unsafe fn with<R>(
        &mut self,
        member: NonNull<Waiter<T, W>>,
        work: impl FnOnce(&mut State<T, W>) -> R,
    ) -> R {
        // SAFETY: the list holds the token, and lends it for this call.
        unsafe { Queued::new(member) }.with(work)
    }
}
