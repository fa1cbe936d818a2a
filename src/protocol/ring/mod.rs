//! A single-producer, single-consumer queue of `N` slots. Each slot has an atomic word of its own,
//! which passes the slot between the writer and the reader by Rel-W and Acq-R.
//!
//! | a slot's word | the slot belongs to | that message's waker cell belongs to |
//! |---|---|---|
//! | `EMPTY` | the writer | the reader |
//! | `WATCHED` | the writer | the writer, if it fills the slot or closes; else the reader, if it clears the bit |
//! | 1, 2 | the reader, with a public or a secret value | the writer, if it replaced `WATCHED` |
//!
//! The ends share no counter. Each keeps its own index, and `ends` has their accesses.
//!
//! ORDERING: this table covers `status`, here and in `ends`.
//!
//! | access | ordering | why |
//! |---|---|---|
//! | `split` | or `Relaxed` | only picks one caller; the slots are as they were made |
//! | closing | or `Release` | publishes the end's last steps |
//! | `is_closed` | load `Acquire` | sees those steps, so a later load of the word misses none of them |
//! | leaving | add `AcqRel` | gives all that one end did to the end that leaves second |
//! | `drop` | load `Relaxed` | the borrow is exclusive |

mod ends;
mod spacing;

use core::iter::Chain;
use core::ops::Range;
use core::panic::RefUnwindSafe;
use core::sync::atomic::Ordering;
use core::task::Waker;

pub(crate) use ends::{Reader, Writer};

use super::slot::Slot;
use super::word::{self, Word};
use crate::label::Level;
use crate::sys::{AtomicU32, UnsafeCell, array_of, const_unless_loom};
use crate::wait::Wait;

// A slot's word holds `EMPTY` or a level. Under `Park` it may hold `WATCHED` as well.
/// It must be zero, for `on_heap`.
const EMPTY: u32 = 0;
/// The reader has registered a waker. The writer ignores this bit if it is set after the slot fills.
const WATCHED: u32 = 4;

// The bits of `status`.
const SPLIT: u32 = 1;
const CLOSED: u32 = 2;
/// Each end adds this as its last access.
const LEFT: u32 = 4;
const BOTH_LEFT: u32 = 2 * LEFT;

/// The level of the message that a word announces.
#[inline]
const fn level_in(value: u32) -> Option<Level> {
    word::decode(value & !WATCHED)
}

/// A slot beside its word, so that a small message shares a cache line with the word.
struct Place<T, W> {
    word: Word<W>,
    slot: Slot<T>,
}

pub(crate) struct Ring<T, const N: usize, W: Wait> {
    status: AtomicU32,
    /// Odd and even messages use different cells. So the reader can register a waker for the next
    /// message while the writer is still taking the last one's, and neither waits for the other.
    wakers: [UnsafeCell<Option<Waker>>; 2],
    places: [Place<T, W>; N],
}

// SAFETY: the words give each slot and each waker to one end at a time.
unsafe impl<T: Send, const N: usize, W: Wait> Sync for Ring<T, N, W> {}

// No panic can leave a message half passed.
impl<T, const N: usize, W: Wait> RefUnwindSafe for Ring<T, N, W> {}

impl<T, W: Wait> Place<T, W> {
    const_unless_loom! {
        const fn new() -> Self {
            Self { word: Word::new(EMPTY), slot: Slot::new() }
        }
    }
}

impl<T, const N: usize, W: Wait> Ring<T, N, W> {
    const HAS_ROOM: () = assert!(
        N > 0,
        "a ring needs room for at least one message; for a channel with none, use `channel::rel_acq`"
    );

    const_unless_loom! {
        pub(crate) const fn new() -> Self {
            let () = Self::HAS_ROOM;
            Self {
                status: AtomicU32::new(0),
                wakers: [UnsafeCell::new(None), UnsafeCell::new(None)],
                places: array_of![Place::new(); N],
            }
        }
    }

    /// Both ends of a ring on the heap, which the second to leave frees. It is built in place, since
    /// it may be larger than the stack.
    #[cfg(feature = "alloc")]
    #[track_caller]
    pub(crate) fn on_heap() -> (Writer<'static, T, N, W>, Reader<'static, T, N, W>) {
        let () = Self::HAS_ROOM;
        let layout = core::alloc::Layout::new::<Self>();
        // SAFETY: a ring is never of size zero.
        let ring = unsafe { alloc::alloc::alloc_zeroed(layout) }.cast::<Self>();
        assert!(
            !ring.is_null(),
            "cannot allocate a ring with a capacity of {N} messages ({} bytes)",
            layout.size()
        );
        // SAFETY: the allocation is ours alone, and every field is valid before the ends see it.
        unsafe {
            (&raw mut (*ring).status).write(AtomicU32::new(SPLIT));
            (&raw mut (*ring).wakers).write([UnsafeCell::new(None), UnsafeCell::new(None)]);
            // A zeroed place is already `EMPTY`, so a long ring's pages stay untouched until used.
            if crate::sys::UNDER_LOOM {
                let places = (&raw mut (*ring).places).cast::<Place<T, W>>();
                (0..N).for_each(|index| places.add(index).write(Place::new()));
            }
            ends::pair(core::ptr::NonNull::new_unchecked(ring), Some(Self::free))
        }
    }

    /// # Safety
    /// `ring` came from `on_heap`, and this is its last use.
    #[cfg(feature = "alloc")]
    unsafe fn free(ring: *mut Self) {
        // SAFETY: the caller's promise.
        drop(unsafe { alloc::boxed::Box::from_raw(ring) });
    }

    /// Both ends, for the first caller only.
    pub(crate) fn split(&self) -> Option<(Writer<'_, T, N, W>, Reader<'_, T, N, W>)> {
        let is_first = self.status.fetch_or(SPLIT, Ordering::Relaxed) & SPLIT == 0;
        // SAFETY: these are the only ends, and they borrow the ring.
        is_first.then(|| unsafe { ends::pair(self.into(), None) })
    }

    #[inline]
    fn is_closed(&self) -> bool {
        self.status.load(Ordering::Acquire) & CLOSED != 0
    }

    /// # Safety
    /// The caller owns the waker of this turn.
    unsafe fn replace_waker(&self, turn: bool, waker: Option<Waker>) -> Option<Waker> {
        // SAFETY: the caller's promise.
        self.wakers[usize::from(turn)].with_mut(|place| unsafe { place.replace(waker) })
    }

    /// Drops the wakers, and drops and wipes the messages, going round from `start`.
    ///
    /// # Safety
    /// All that both ends did happens before this, and it is called only once.
    unsafe fn drain(&self, start: usize) {
        // SAFETY: with both ends gone, everything is the caller's.
        let _wakers = [false, true].map(|turn| unsafe { self.replace_waker(turn, None) });
        let mut rest = Leftovers {
            places: &self.places,
            indices: (start..N).chain(0..start),
        };
        rest.drop_each();
    }
}

/// Slots that nobody else will touch again. If one message's destructor panics, dropping this drops
/// the others.
struct Leftovers<'a, T, W: Wait> {
    places: &'a [Place<T, W>],
    indices: Chain<Range<usize>, Range<usize>>,
}

impl<T, W: Wait> Leftovers<'_, T, W> {
    fn drop_each(&mut self) {
        for index in &mut self.indices {
            let Place { word, slot } = &self.places[index];
            if let Some(level) = level_in(word.peek()) {
                // SAFETY: the slot is ours, its word says that it is full, and no index comes twice.
                unsafe { slot.discard(level) };
            }
        }
    }
}

impl<T, W: Wait> Drop for Leftovers<'_, T, W> {
    fn drop(&mut self) {
        self.drop_each();
    }
}

impl<T, const N: usize, W: Wait> Drop for Ring<T, N, W> {
    /// An end that was forgotten has left the draining undone.
    fn drop(&mut self) {
        if self.status.load(Ordering::Relaxed) & (SPLIT | BOTH_LEFT) == SPLIT {
            // SAFETY: the borrow is exclusive, and only the second end to leave would have drained.
            unsafe { self.drain(0) };
        }
    }
}
