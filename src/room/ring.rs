//! A buffer's slots, and a way past the room's lock to reach them.
//!
//! The slots belong either to the room's `Buffer`, or to two *hatches*, each with a lock of its own:
//! one for senders and one for receivers. Then the two sides run side by side. Each counts the
//! messages that it has passed, and stays within the other's count.
//!
//! ORDERING: this table covers the file.
//!
//! | access to a hatch's count | ordering | why |
//! |---|---|---|
//! | store, after a message has passed | `Release` | gives the slot to the other hatch |
//! | load, by the other hatch | `Acquire` | receives it |
//! | store, before the hatches open | `Relaxed` | their locks publish it |

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::mem::{self, MaybeUninit};
use core::sync::atomic::Ordering;

use crossbeam_utils::CachePadded;

use super::brief::{BriefLock, Retry};
use super::{Side, take_message};
use crate::label::Labeled;
use crate::sys::{self, AtomicUsize, UnsafeCell};
use crate::wait::Wait;

pub(super) struct Ring<T, W> {
    slots: Box<[UnsafeCell<MaybeUninit<Labeled<T>>>]>,
    inlet: Hatch<W>,
    outlet: Hatch<W>,
}

// SAFETY: a slot has one owner at a time, so sharing the ring only sends its messages.
unsafe impl<T: Send, W: Wait> Sync for Ring<T, W> {}

struct Hatch<W> {
    /// `None` while the hatch is shut.
    cursor: CachePadded<BriefLock<Option<Cursor>, W>>,
    /// A copy of the cursor's count, for the other hatch.
    count: CachePadded<AtomicUsize>,
}

/// Owns `limit - count` slots from `index` on. Both numbers wrap.
struct Cursor {
    index: usize,
    count: usize,
    limit: usize,
    /// The count at which it was last blocked.
    blocked_at: usize,
}

/// The slots that are full: `len` of them, from `oldest` on.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(super) struct Span {
    pub(super) len: usize,
    pub(super) oldest: usize,
}

/// How a try at a hatch ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Passage {
    Passed,
    /// The buffer seems full to a sender, or empty to a receiver, after a run of so many messages.
    Blocked {
        run: usize,
    },
    Shut,
}

impl<T, W: Wait> Ring<T, W> {
    /// About how many slots share a cache line.
    const IN_A_LINE: usize = match size_of::<Labeled<T>>() {
        0 => 1,
        size => 64_usize.div_ceil(size),
    };
    /// How far ahead a hatch fetches its slots: enough to hide the trip from the other core.
    const AHEAD: usize = 8 * Self::IN_A_LINE;

    #[track_caller]
    pub(super) fn new(capacity: usize) -> Self {
        let mut slots = Vec::new();
        assert!(
            slots.try_reserve_exact(capacity).is_ok(),
            "cannot allocate a channel with a capacity of {capacity} messages"
        );
        slots.resize_with(capacity, || UnsafeCell::new(MaybeUninit::uninit()));
        let hatch = || Hatch {
            cursor: CachePadded::new(BriefLock::new(None, ())),
            count: CachePadded::new(AtomicUsize::new(0)),
        };
        Self {
            slots: slots.into_boxed_slice(),
            inlet: hatch(),
            outlet: hatch(),
        }
    }

    #[inline]
    pub(super) fn capacity(&self) -> usize {
        self.slots.len()
    }

    /// Sends from `place`, or receives into it, through that side's hatch.
    #[inline(always)]
    pub(super) fn pass(
        &self,
        side: Side,
        place: &mut Option<Labeled<T>>,
        can_linger: bool,
    ) -> Passage {
        let (ours, theirs, lead) = match side {
            Side::Send => (&self.inlet, &self.outlet, self.capacity()),
            Side::Receive => (&self.outlet, &self.inlet, 0),
        };
        ours.cursor.locked(
            Retry::Late,
            #[inline(always)]
            |cursor| {
                let Some(cursor) = cursor else {
                    return Passage::Shut;
                };
                if cursor.count == cursor.limit && !self.extend(cursor, theirs, lead, can_linger) {
                    let since = mem::replace(&mut cursor.blocked_at, cursor.count);
                    return Passage::Blocked {
                        run: cursor.count.wrapping_sub(since),
                    };
                }
                if cursor.limit.wrapping_sub(cursor.count) > Self::AHEAD {
                    self.prefetch(cursor.index + Self::AHEAD);
                }
                // SAFETY: the cursor owns the slot, which is empty at the inlet and full at the outlet.
                unsafe {
                    match side {
                        Side::Send => self.fill(cursor.index, place),
                        Side::Receive => self.empty(cursor.index, place),
                    }
                }
                cursor.index = self.wrap(cursor.index + 1);
                cursor.count = cursor.count.wrapping_add(1);
                ours.count.store(cursor.count, Ordering::Release);
                Passage::Passed
            },
        )
    }

    /// Gives a cursor that has run out the slots that `theirs` has finished with, if there are any.
    ///
    /// Each such look costs both sides a cache miss. So in a stream, a caller that can linger turns
    /// down a few slots, and comes back for more.
    fn extend(
        &self,
        cursor: &mut Cursor,
        theirs: &Hatch<W>,
        lead: usize,
        can_linger: bool,
    ) -> bool {
        const STREAM: usize = 16;
        const FEW: usize = 7;
        let limit = theirs.count.load(Ordering::Acquire).wrapping_add(lead);
        let run = limit.wrapping_sub(cursor.count);
        let is_choosy = can_linger && cursor.count.wrapping_sub(cursor.blocked_at) > STREAM;
        if run == 0 || (is_choosy && run <= FEW.min(self.capacity() / 8)) {
            return false;
        }
        cursor.limit = limit;
        for ahead in (0..run.min(Self::AHEAD)).step_by(Self::IN_A_LINE) {
            self.prefetch(cursor.index + ahead);
        }
        true
    }

    #[inline]
    fn prefetch(&self, index: usize) {
        sys::prefetch(self.slots.as_ptr().wrapping_add(self.wrap(index)));
    }

    /// Gives the slots to the hatches. The inlet can open alone.
    ///
    /// # Safety
    /// The caller owns every slot, of which `full` are full, and gives them up until `shut`.
    pub(super) unsafe fn open(&self, full: Span, with_outlet: bool) {
        self.inlet.count.store(full.len, Ordering::Relaxed);
        self.outlet.count.store(0, Ordering::Relaxed);
        let open = |hatch: &Hatch<W>, index, count, limit: usize| {
            hatch.cursor.locked(Retry::Soon, |cursor| {
                *cursor = Some(Cursor {
                    index,
                    count,
                    limit,
                    blocked_at: count,
                })
            });
        };
        open(
            &self.inlet,
            self.wrap(full.oldest + full.len),
            full.len,
            self.capacity(),
        );
        if with_outlet {
            open(&self.outlet, full.oldest, 0, full.len);
        }
    }

    /// Takes every slot back from hatches that were opened with `before` full, and says which are now.
    pub(super) fn shut(&self, before: Span) -> Span {
        // A wait for a lock may read the clock, and a panic there would lose the first cursor.
        let [inlet, outlet] = sys::without_unwinding(|| {
            // Wiped, so that the `None` brings nothing from the stack.
            [&self.inlet, &self.outlet]
                .map(|hatch| hatch.cursor.locked(Retry::Soon, sys::take_and_wipe))
        });
        let filled = inlet.map_or(before.len, |inlet| inlet.count);
        let (emptied, oldest) =
            outlet.map_or((0, before.oldest), |outlet| (outlet.count, outlet.index));
        Span {
            len: filled.wrapping_sub(emptied),
            oldest,
        }
    }

    /// # Safety
    /// The caller owns the slot.
    #[inline(always)]
    pub(super) unsafe fn fill(&self, index: usize, from: &mut Option<Labeled<T>>) {
        let message = take_message(from).expect("a sender has a message");
        // SAFETY: the caller's promise.
        self.slots[index].with_mut(|slot| unsafe { slot.cast::<Labeled<T>>().write(message) });
    }

    /// Moves a message to `to`, which holds none, and wipes the slot if it may have held a secret.
    ///
    /// # Safety
    /// The caller owns the slot, which is full, and is empty from now on.
    #[inline(always)]
    pub(super) unsafe fn empty(&self, index: usize, to: &mut Option<Labeled<T>>) {
        self.slots[index].with_mut(|slot| {
            // SAFETY: the caller's promise.
            let (message, slot) = unsafe { ((*slot).assume_init_read(), &mut *slot) };
            if message.level().needs_wipe::<T>() {
                sys::wipe(slot);
            }
            mem::forget(to.replace(message));
        });
    }

    /// Drops a message where it lies, and wipes the slot even if that panics.
    ///
    /// # Safety
    /// As for `empty`.
    pub(super) unsafe fn discard(&self, index: usize) {
        // SAFETY: the caller's promise.
        self.slots[index].with_mut(|slot| unsafe { WipeOnDrop(&mut *slot).0.assume_init_drop() });
    }

    /// For an index of less than twice the capacity.
    #[inline]
    pub(super) fn wrap(&self, index: usize) -> usize {
        index.checked_sub(self.capacity()).unwrap_or(index)
    }
}

struct WipeOnDrop<'a, T>(&'a mut MaybeUninit<T>);

impl<T> Drop for WipeOnDrop<'_, T> {
    fn drop(&mut self) {
        sys::wipe(self.0);
    }
}
