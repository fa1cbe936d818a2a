//! A channel's buffer, and the fast path through it.
//!
//! Senders lock the tail and receivers lock the head, so the two sides run in parallel. Each counts
//! the messages that have passed it. The head stays behind the tail's count, and the tail stays
//! within the capacity of the head's. All counts wrap.
//!
//! ORDERING: this table covers the file.
//!
//! | access | ordering | why |
//! |---|---|---|
//! | store `count`, after a message has passed | `Release` | gives the slot to the other side |
//! | load `count` without its lock | `Acquire` | receives the slot, and keeps two such loads in order |
//! | load `count` under its lock | `Relaxed` | only the holder writes it |
//! | `limit` and `has_waiters` | `Relaxed` | written under the lock; without the lock they are only hints |

use core::num::NonZeroUsize;
use core::sync::atomic::Ordering;

use super::chunk::{Chunks, Cursor, IS_MODEL, Leftovers};
use super::lock::{Guard, Retry, SpinLock};
use super::place::{Side, take_message};
use crate::sys::{AtomicBool, AtomicUsize};
use crate::wait::Wait;

const CACHE_LINE: usize = 64;

/// How many messages a channel holds.
#[derive(Clone, Copy)]
pub(crate) enum Capacity {
    Bounded(usize),
    Unbounded,
}

/// The fields are in this order to keep the tail and the head 128 bytes apart, since processors
/// fetch cache lines in pairs.
#[repr(C)]
pub(super) struct Buffer<M, W> {
    tail: Position<M, W>,
    /// `usize::MAX` if it is unbounded.
    capacity: NonZeroUsize,
    is_bounded: bool,
    head: Position<M, W>,
}

/// The tail or the head. It fills one cache line.
#[repr(align(64))]
struct Position<M, W>(SpinLock<Cursor<M>, W, Progress>);

type PositionGuard<'a, M, W> = Guard<'a, Cursor<M>, W, Progress>;

struct Progress {
    /// How many messages have passed.
    count: AtomicUsize,
    /// How far `count` may go before the other side's must be read again, which costs a cache miss.
    limit: AtomicUsize,
    /// Closes the fast path. At the tail, receivers are waiting or the channel is closed. At the
    /// head, senders are waiting or messages are reserved.
    has_waiters: AtomicBool,
}

impl Progress {
    #[inline(always)]
    fn acquire_count(&self) -> usize {
        self.count.load(Ordering::Acquire)
    }

    #[inline(always)]
    fn set_count(&self, count: usize) {
        self.count.store(count, Ordering::Release);
    }
}

/// How a try at the fast path ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum FastPath {
    Done,
    /// The buffer is full to a sender, or empty to a receiver.
    Blocked,
    HasWaiters,
}

impl<M, W: Wait> Buffer<M, W> {
    const SLOTS_IN_A_LINE: usize = Self::slots_in(CACHE_LINE);
    /// Far enough ahead to hide the time that a slot takes to come from another core.
    const PREFETCH_DISTANCE: usize = 8 * Self::SLOTS_IN_A_LINE;

    /// The shortest and the longest chunk of an unbounded buffer. A model must cross their borders.
    const CHUNK_LENGTHS: [usize; 2] = match Self::slots_in(1 << 10) {
        _ if IS_MODEL => [2, 2],
        ..4 => [4, Self::slots_in(16 << 10)],
        shortest => [shortest, Self::slots_in(16 << 10)],
    };

    const fn slots_in(bytes: usize) -> usize {
        match size_of::<M>() {
            0 => bytes,
            size => bytes.div_ceil(size),
        }
    }

    /// `None` for a rendezvous. The owner must call `LockedBuffer::take_all`, or the memory leaks.
    #[inline]
    #[track_caller]
    pub(super) fn new(capacity: Capacity) -> Option<Self> {
        // An unbounded buffer gets its first slots with its first message.
        let (capacity, slots, is_bounded) = match capacity {
            Capacity::Bounded(slots) => (NonZeroUsize::new(slots)?, slots, true),
            Capacity::Unbounded => (NonZeroUsize::MAX, 0, false),
        };
        let Some(chunk) = Chunks::allocate(slots) else {
            panic!("cannot allocate a channel with a capacity of {slots} messages");
        };
        let position = |cursor, limit| {
            let progress = Progress {
                count: AtomicUsize::new(0),
                limit: AtomicUsize::new(limit),
                has_waiters: AtomicBool::new(false),
            };
            Position(SpinLock::new(cursor, progress))
        };
        let [tail, head] = Cursor::pair(chunk, is_bounded);
        Some(Self {
            tail: position(tail, capacity.get()),
            capacity,
            is_bounded,
            head: position(head, 0),
        })
    }

    #[inline]
    pub(super) fn capacity(&self) -> Option<usize> {
        self.is_bounded.then_some(self.capacity.get())
    }

    /// A length that the buffer had at some moment during the call.
    #[inline]
    pub(super) fn len(&self) -> usize {
        let (tail, head) = (self.progress(Side::Send), self.progress(Side::Receive));
        loop {
            let (sent, received) = (tail.acquire_count(), head.acquire_count());
            if tail.acquire_count() == sent {
                return sent.wrapping_sub(received);
            }
        }
    }

    /// Whether there seems to be room for a sender, or a message for a receiver. It takes no lock.
    #[inline(always)]
    pub(super) fn seems_ready(&self, side: Side) -> bool {
        let ours = self.progress(side);
        let count = ours.acquire_count();
        count != ours.limit.load(Ordering::Relaxed) || count != self.current_limit(side)
    }

    /// Whether the buffer is full or empty, and the other side is not in the middle of changing that.
    #[inline(always)]
    pub(super) fn is_blocked(&self, side: Side) -> bool {
        let ours = self.progress(side);
        let count = ours.acquire_count();
        count == ours.limit.load(Ordering::Relaxed)
            && !self.position(side.opposite()).is_locked()
            && count == self.current_limit(side)
    }

    /// The count at which `side` would block. It changes whenever the other side passes a message.
    #[inline(always)]
    pub(super) fn current_limit(&self, side: Side) -> usize {
        let theirs = self.progress(side.opposite()).acquire_count();
        match side {
            Side::Send => theirs.wrapping_add(self.capacity.get()),
            Side::Receive => theirs,
        }
    }

    /// Sends from `place` or receives into it, under that side's lock alone.
    ///
    /// `may_proceed` has the last word, once the slot is known to be ready.
    #[inline(always)]
    pub(super) fn fast_path(
        &self,
        side: Side,
        place: &mut Option<M>,
        may_proceed: impl Fn() -> bool,
    ) -> FastPath {
        let has_waiters = || self.progress(side).has_waiters.load(Ordering::Relaxed);
        loop {
            if has_waiters() {
                return FastPath::HasWaiters;
            }
            let mut guard = self.position(side).lock(Retry::Late);
            // Only this second reading is reliable. The first spares the slow path a lock.
            if has_waiters() {
                return FastPath::HasWaiters;
            }
            if side == Side::Send && guard.with(|tail| tail.needs_chunk()) {
                drop(guard);
                self.grow();
                continue;
            }
            if !self.transfer(side, &mut guard, place, &may_proceed) {
                return FastPath::Blocked;
            }
            if side == Side::Receive && guard.with(|head| head.has_used_chunks()) {
                drop(guard);
                self.shrink();
            }
            return FastPath::Done;
        }
    }

    /// Moves one message if there is a slot for it. `guard` is `side`'s.
    #[inline(always)]
    fn transfer(
        &self,
        side: Side,
        guard: &mut PositionGuard<'_, M, W>,
        place: &mut Option<M>,
        may_proceed: impl Fn() -> bool,
    ) -> bool {
        let ours = self.progress(side);
        let count = ours.count.load(Ordering::Relaxed);
        let mut ready = ours.limit.load(Ordering::Relaxed).wrapping_sub(count);
        guard.with(
            #[inline(always)]
            |cursor| {
                if ready == 0 {
                    ready = self.renew_limit(side, cursor).wrapping_sub(count);
                }
                if ready == 0 || !may_proceed() {
                    return false;
                }
                if ready > Self::PREFETCH_DISTANCE {
                    cursor.prefetch(Self::PREFETCH_DISTANCE, self.is_bounded);
                }
                match side {
                    Side::Send => {
                        assert!(!cursor.needs_chunk(), "a sender grows the buffer first");
                        let message = take_message(place).expect("a sender has a message");
                        // SAFETY: this is the tail, and the head has emptied the slots below `limit`.
                        unsafe { cursor.write(message) }
                    }
                    // SAFETY: this is the head, and the tail has filled the slots below `limit`.
                    Side::Receive => unsafe { cursor.read(place) },
                }
                ours.set_count(count.wrapping_add(1));
                true
            },
        )
    }

    /// Takes over the slots that the other side has finished with. The caller holds `side`'s lock.
    #[inline]
    fn renew_limit(&self, side: Side, cursor: &Cursor<M>) -> usize {
        let (ours, limit) = (self.progress(side), self.current_limit(side));
        let ready = limit.wrapping_sub(ours.limit.load(Ordering::Relaxed));
        if ready > 0 {
            ours.limit.store(limit, Ordering::Relaxed);
        }
        for ahead in (0..ready.min(Self::PREFETCH_DISTANCE)).step_by(Self::SLOTS_IN_A_LINE) {
            cursor.prefetch(ahead, self.is_bounded);
        }
        limit
    }

    /// Adds a chunk about as long as the backlog, unless another sender adds one first.
    #[cold]
    pub(super) fn grow(&self) {
        let [shortest, longest] = Self::CHUNK_LENGTHS;
        let len = self.len().min(longest).max(shortest);
        let Some(chunk) = Chunks::allocate(len) else {
            panic!("cannot allocate room for {len} more messages in an unbounded channel");
        };
        let spare = self.tail.0.lock(Retry::Soon).with(|tail| tail.link(chunk));
        drop(spare);
    }

    /// Frees the chunks that the head has left.
    #[cold]
    pub(super) fn shrink(&self) {
        let used = self.head.0.lock(Retry::Soon).with(Cursor::take_used_chunks);
        drop(used);
    }

    /// Locks both sides, for the slow path.
    #[inline]
    pub(super) fn lock(&self) -> LockedBuffer<'_, M, W> {
        LockedBuffer {
            buffer: self,
            tail: self.tail.0.lock(Retry::Soon),
            head: self.head.0.lock(Retry::Soon),
        }
    }

    /// # Safety
    /// The caller has called `lock` and forgotten its result, and holds no other.
    pub(super) unsafe fn assume_locked(&self) -> LockedBuffer<'_, M, W> {
        // SAFETY: the caller's promise.
        let [tail, head] = [&self.tail, &self.head].map(|side| unsafe { side.0.assume_locked() });
        LockedBuffer {
            buffer: self,
            tail,
            head,
        }
    }

    #[inline(always)]
    fn position(&self, side: Side) -> &SpinLock<Cursor<M>, W, Progress> {
        match side {
            Side::Send => &self.tail.0,
            Side::Receive => &self.head.0,
        }
    }

    #[inline(always)]
    fn progress(&self, side: Side) -> &Progress {
        &self.position(side).unguarded
    }
}

/// A buffer with both sides locked, which is then an ordinary queue.
pub(super) struct LockedBuffer<'a, M, W> {
    buffer: &'a Buffer<M, W>,
    tail: PositionGuard<'a, M, W>,
    head: PositionGuard<'a, M, W>,
}

impl<M, W: Wait> LockedBuffer<'_, M, W> {
    #[inline]
    pub(super) fn len(&self) -> usize {
        let count = |side| self.buffer.progress(side).count.load(Ordering::Relaxed);
        count(Side::Send).wrapping_sub(count(Side::Receive))
    }

    /// Moves the message in `place` to the tail, if there is room. No chunk must be needed.
    #[inline]
    pub(super) fn push(&mut self, place: &mut Option<M>) -> bool {
        (self.buffer).transfer(Side::Send, &mut self.tail, place, || true)
    }

    /// Moves the oldest message to `place`, if there is one.
    #[inline]
    pub(super) fn pop(&mut self, place: &mut Option<M>) -> bool {
        (self.buffer).transfer(Side::Receive, &mut self.head, place, || true)
    }

    #[inline]
    pub(super) fn needs_chunk(&mut self) -> bool {
        self.tail.with(|tail| tail.needs_chunk())
    }

    #[inline]
    pub(super) fn has_used_chunks(&mut self) -> bool {
        self.head.with(|head| head.has_used_chunks())
    }

    #[inline]
    pub(super) fn set_has_waiters(&mut self, side: Side, has_waiters: bool) {
        let flag = &self.buffer.progress(side).has_waiters;
        if flag.load(Ordering::Relaxed) != has_waiters {
            flag.store(has_waiters, Ordering::Relaxed);
        }
    }

    /// Takes the messages and the memory, and leaves a buffer that is empty for good.
    ///
    /// # Safety
    /// This is the first call, and no message is pushed afterwards, by either path.
    pub(super) unsafe fn take_all(&mut self) -> Leftovers<M> {
        let (len, head) = (self.len(), self.buffer.progress(Side::Receive));
        let sent = self.buffer.current_limit(Side::Receive);
        head.set_count(sent);
        head.limit.store(sent, Ordering::Relaxed);
        // SAFETY: no write follows, by the caller's promise, and no read, since the counts are equal.
        let take_all = |tail: &mut _, head: &mut _| unsafe { Cursor::take_all(tail, head, len) };
        (self.tail).with(|tail| self.head.with(|head| take_all(tail, head)))
    }
}
