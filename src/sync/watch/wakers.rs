//! The wakers of the tasks that wait for the next change.

use alloc::vec::{self, Vec};
use core::mem;
use core::task::Waker;

/// A slab: each waker keeps its index, so adding or removing one takes constant time.
///
/// It only moves wakers, and hands back any that it displaces. The caller holds a lock, and clones,
/// drops and wakes them outside it.
#[derive(Default)]
pub(super) struct Wakers {
    entries: Vec<Entry>,
    /// The length of `entries` if none is vacant. A `None` would leave bytes unwritten, in which a
    /// copy of the channel's first value could travel from the stack to the heap.
    first_vacant: usize,
}

enum Entry {
    Occupied(Waker),
    Vacant { next: usize },
}

impl Wakers {
    /// Adds `waker`, and returns its index.
    pub(super) fn insert(&mut self, waker: Waker) -> usize {
        let index = self.first_vacant;
        if index == self.entries.len() {
            self.entries.push(Entry::Vacant { next: index + 1 });
        }
        match mem::replace(&mut self.entries[index], Entry::Occupied(waker)) {
            Entry::Vacant { next } => self.first_vacant = next,
            Entry::Occupied(_) => unreachable!("the free list holds only vacant entries"),
        }
        index
    }

    /// Takes out the waker that `insert` put at `index`.
    pub(super) fn remove(&mut self, index: usize) -> Option<Waker> {
        let next = mem::replace(&mut self.first_vacant, index);
        mem::replace(&mut self.entries[index], Entry::Vacant { next }).into_waker()
    }

    /// Wakes every task. If a waker panics, the rest are woken as the panic unwinds.
    pub(super) fn wake_all(self) {
        Unwoken(self.entries.into_iter()).wake();
    }
}

impl Entry {
    fn into_waker(self) -> Option<Waker> {
        match self {
            Self::Occupied(waker) => Some(waker),
            Self::Vacant { .. } => None,
        }
    }
}

struct Unwoken(vec::IntoIter<Entry>);

impl Unwoken {
    fn wake(&mut self) {
        let wakers = self.0.by_ref().filter_map(Entry::into_waker);
        wakers.for_each(Waker::wake);
    }
}

impl Drop for Unwoken {
    fn drop(&mut self) {
        self.wake();
    }
}
