//! A channel's buffer, and the fast path through it.
//!
//! Senders lock the tail and receivers lock the head, so the two sides run in parallel. Each counts
//! the messages that have passed it. The head stays behind the tail's count, and the tail stays
//! within the capacity of the head's. All counts wrap.
//!
//! Reading the other side's count costs a cache miss. So each side keeps a `limit`, up to which it
//! knows that the slots are its own, and checks nothing else until it gets there. The slow path
//! closes the fast path by lowering that limit, and by setting slots aside, which are then left out
//! when the limit is raised again.
//!
//! ORDERING: this table covers the file.
//!
//! | access | ordering | why |
//! |---|---|---|
//! | store `count`, after a message has passed | `Release` | gives the slot to the other side |
//! | load `count` without its lock | `Acquire` | receives the slot, and keeps two such loads in order |
//! | load `count` under its lock | `Relaxed` | only the holder writes it |
//! | `limit` | `Relaxed` | written under the lock, and only a hint without it |

use core::num::NonZeroUsize;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use super::chunk::{Chunks, Cursor, Leftovers};
use super::place::{Side, take_message};
use crate::protocol::internal_lock::{Guard, InternalLock, Retry};
use crate::sys::AtomicUsize;
use crate::wait::Wait;

/// Sets every slot aside, which closes the fast path.
pub(super) const ALL: u32 = u32::MAX;
/// Both are tuned for two threads that stream 8-byte messages, where a batch fills a cache line.
const MIN_STREAK_FOR_BATCHING: u32 = 16;
const SMALLEST_BATCH: usize = 8;

/// The fields are in this order to keep the tail and the head 128 bytes apart, since processors
/// fetch cache lines in pairs.
#[repr(C, align(64))]
pub(super) struct Buffer<M, W> {
    tail: InternalLock<Position<M>, W, Counts>,
    /// `usize::MAX` if it is unbounded.
    capacity: NonZeroUsize,
    is_bounded: bool,
    _next_cache_line: [NextCacheLine; 0],
    head: InternalLock<Position<M>, W, Counts>,
}

#[repr(align(64))]
struct NextCacheLine;

/// What the tail's lock guards, or the head's. With the lock and the counts it fills a cache line.
struct Position<M> {
    cursor: Cursor<M>,
    /// How many of its ready slots the fast path must leave to waiters.
    set_aside: u32,
    /// How many slots it has taken over since it was last blocked. Many show a stream of messages.
    streak: u32,
}

struct Counts {
    /// How many messages have passed.
    count: AtomicUsize,
    limit: AtomicUsize,
}

impl Counts {
    #[inline(always)]
    fn acquire(&self) -> usize {
        self.count.load(Acquire)
    }

    #[inline(always)]
    fn release(&self, count: usize) {
        self.count.store(count, Release);
    }
}

/// Which of the ready slots a call takes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Take {
    /// For the slow path: even those that are set aside.
    Any,
    /// Those that are not set aside.
    Spare,
    /// The same, but in a stream it would rather back off than take just a few.
    Batch,
}

/// Why no message passed.
#[derive(Clone, Copy)]
pub(super) enum Refusal {
    /// There are too few ready slots, or none. The side had taken over `streak` slots without a break.
    Blocked {
        streak: u32,
    },
    SlowPathOnly,
}

impl<M, W: Wait> Buffer<M, W> {
    /// `None` for a rendezvous. A `capacity` of `None` is unbounded, and gets its first slots with
    /// its first message. The owner must call `LockedBuffer::take_all`, or the memory leaks.
    #[inline]
    #[track_caller]
    pub(super) fn new(capacity: Option<usize>) -> Option<Self> {
        let room = NonZeroUsize::new(capacity.unwrap_or(usize::MAX))?;
        let [tail, head] = Cursor::pair(capacity);
        let side = |cursor, limit| {
            let (count, limit) = (AtomicUsize::new(0), AtomicUsize::new(limit));
            let position = Position {
                cursor,
                set_aside: 0,
                streak: 0,
            };
            InternalLock::new(position, Counts { count, limit })
        };
        Some(Self {
            tail: side(tail, room.get()),
            capacity: room,
            is_bounded: capacity.is_some(),
            _next_cache_line: [],
            head: side(head, 0),
        })
    }

    pub(super) fn capacity(&self) -> Option<usize> {
        self.is_bounded.then_some(self.capacity.get())
    }

    /// A length that the buffer had at some moment during the call. Before it reports a buffer as
    /// empty or full, it waits for a call that is in the middle of changing that.
    #[inline]
    pub(super) fn len(&self) -> usize {
        let (tail, head) = (&self.tail.unguarded, &self.head.unguarded);
        let (sent, received) = (tail.acquire(), head.acquire());
        let len = sent.wrapping_sub(received);
        let is_sure = tail.acquire() == sent
            && (len != 0 || self.is_blocked(Side::Receive))
            && (len != self.capacity.get() || self.is_blocked(Side::Send));
        if is_sure { len } else { self.lock().len() }
    }

    /// Whether there seems to be room for a sender, or a message for a receiver. It takes no lock.
    #[inline(always)]
    pub(super) fn seems_ready(&self, side: Side) -> bool {
        let ours = &self.side(side).unguarded;
        let count = ours.acquire();
        count != ours.limit.load(Relaxed) || count != self.furthest_limit(side)
    }

    /// Whether the buffer is full or empty, and the other side is not in the middle of changing that.
    ///
    /// On x86-64, the other side's new count may still be in its processor's store buffer after its
    /// call has returned. But then so is its unlock, which is why the lock is read first.
    #[inline(always)]
    pub(super) fn is_blocked(&self, side: Side) -> bool {
        let ours = &self.side(side).unguarded;
        let count = ours.acquire();
        count == ours.limit.load(Relaxed)
            && !self.side(side.opposite()).is_locked()
            && count == self.furthest_limit(side)
    }

    /// The count at which `side` would block. It changes whenever the other side passes a message.
    #[inline(always)]
    pub(super) fn furthest_limit(&self, side: Side) -> usize {
        match side {
            Side::Send => (self.head.unguarded.acquire()).wrapping_add(self.capacity.get()),
            Side::Receive => self.tail.unguarded.acquire(),
        }
    }

    /// Sends from `place` or receives into it, under that side's lock alone.
    ///
    /// `may_proceed` is called under the lock once a slot is ready, and `false` stops the call.
    #[inline(always)]
    pub(super) fn fast_path(
        &self,
        side: Side,
        place: &mut Option<M>,
        take: Take,
        may_proceed: impl Fn() -> bool,
    ) -> Result<(), Refusal> {
        let mut guard = self.side(side).lock(Retry::Late);
        while side == Side::Send && guard.with(|tail| tail.cursor.needs_chunk()) {
            drop(guard);
            self.grow();
            guard = self.tail.lock(Retry::Soon);
        }
        self.transfer(side, &mut guard, place, take, may_proceed)?;
        if side == Side::Receive && guard.with(|head| head.cursor.has_used_chunks()) {
            drop(guard);
            self.shrink();
        }
        Ok(())
    }

    /// Moves one message if there is a slot for it. `guard` is `side`'s.
    #[inline(always)]
    fn transfer(
        &self,
        side: Side,
        guard: &mut Guard<'_, Position<M>, W, Counts>,
        place: &mut Option<M>,
        take: Take,
        may_proceed: impl Fn() -> bool,
    ) -> Result<(), Refusal> {
        let ours = &self.side(side).unguarded;
        let count = ours.count.load(Relaxed);
        let mut ready = ours.limit.load(Relaxed).wrapping_sub(count);
        if ready == 0 {
            ready = guard.with(|position| self.raise_limit(side, position, count, take))?;
        }
        if !may_proceed() {
            return Err(Refusal::SlowPathOnly);
        }
        guard.with(
            #[inline(always)]
            |Position { cursor, .. }| {
                cursor.prefetch_ahead(ready, self.is_bounded);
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
            },
        );
        ours.release(count.wrapping_add(1));
        Ok(())
    }

    /// Takes over slots that the other side has finished with, and returns how many.
    #[inline]
    fn raise_limit(
        &self,
        side: Side,
        position: &mut Position<M>,
        count: usize,
        take: Take,
    ) -> Result<usize, Refusal> {
        let set_aside = match position.set_aside {
            _ if take == Take::Any => 0,
            ALL => return Err(Refusal::SlowPathOnly),
            some => some as usize,
        };
        let ready = (self.furthest_limit(side).wrapping_sub(count)).saturating_sub(set_aside);
        let wants_batch = take == Take::Batch && position.streak > MIN_STREAK_FOR_BATCHING;
        if ready == 0 || (wants_batch && ready < SMALLEST_BATCH.min(self.capacity.get() / 8 + 1)) {
            let streak = core::mem::take(&mut position.streak);
            return Err(Refusal::Blocked { streak });
        }
        (self.side(side).unguarded.limit).store(count.wrapping_add(ready), Relaxed);
        position.streak = position.streak.saturating_add(ready as u32);
        position.cursor.prefetch_first(ready, self.is_bounded);
        Ok(ready)
    }

    /// Adds a chunk, unless another sender adds one first.
    #[cold]
    pub(super) fn grow(&self) {
        let chunk = Chunks::for_backlog(self.len());
        let spare = (self.tail.lock(Retry::Soon)).with(|tail| tail.cursor.link(chunk));
        drop(spare);
    }

    /// Frees the chunks that the head has left.
    #[cold]
    pub(super) fn shrink(&self) {
        // SAFETY: it is the head's cursor.
        let take = |head: &mut Position<M>| unsafe { head.cursor.take_used_chunks() };
        let used = self.head.lock(Retry::Soon).with(take);
        drop(used);
    }

    /// Locks both sides, for the slow path.
    #[inline(always)]
    pub(super) fn lock(&self) -> LockedBuffer<'_, M, W> {
        let guards = [self.tail.lock(Retry::Soon), self.head.lock(Retry::Soon)];
        LockedBuffer {
            buffer: self,
            guards,
        }
    }

    /// # Safety
    /// The caller has called `lock` and forgotten its result, and holds no other.
    pub(super) unsafe fn assume_locked(&self) -> LockedBuffer<'_, M, W> {
        // SAFETY: the caller's promise.
        let guards = unsafe { [self.tail.assume_locked(), self.head.assume_locked()] };
        LockedBuffer {
            buffer: self,
            guards,
        }
    }

    #[inline(always)]
    fn side(&self, side: Side) -> &InternalLock<Position<M>, W, Counts> {
        [&self.tail, &self.head][side as usize]
    }
}

/// A buffer with both sides locked, which is then an ordinary queue.
pub(super) struct LockedBuffer<'a, M, W> {
    buffer: &'a Buffer<M, W>,
    /// One for each `Side`.
    guards: [Guard<'a, Position<M>, W, Counts>; 2],
}

impl<M, W: Wait> LockedBuffer<'_, M, W> {
    #[inline]
    pub(super) fn len(&self) -> usize {
        let count = |side| self.buffer.side(side).unguarded.count.load(Relaxed);
        count(Side::Send).wrapping_sub(count(Side::Receive))
    }

    /// Pushes the message in `place` if there is room, or pops one into it if there is one. A push
    /// must need no chunk.
    #[inline(always)]
    pub(super) fn transfer(&mut self, side: Side, place: &mut Option<M>) -> bool {
        let guard = &mut self.guards[side as usize];
        (self.buffer.transfer(side, guard, place, Take::Any, || true)).is_ok()
    }

    pub(super) fn needs_chunk(&mut self) -> bool {
        self.guards[Side::Send as usize].with(|tail| tail.cursor.needs_chunk())
    }

    pub(super) fn has_used_chunks(&mut self) -> bool {
        self.guards[Side::Receive as usize].with(|head| head.cursor.has_used_chunks())
    }

    /// Keeps the fast path of `side` from taking its last `slots` ready slots.
    #[inline]
    pub(super) fn set_aside(&mut self, side: Side, slots: u32) {
        self.guards[side as usize].with(|position| position.set_aside = slots);
        if slots > 0 {
            let ours = &self.buffer.side(side).unguarded;
            ours.limit.store(ours.count.load(Relaxed), Relaxed);
        }
    }

    /// Takes the messages and the memory, and leaves a buffer that is empty for good.
    ///
    /// # Safety
    /// This is the first call, and no message is pushed afterwards, by either path.
    pub(super) unsafe fn take_all(&mut self) -> Leftovers<M> {
        let (len, sent) = (self.len(), self.buffer.furthest_limit(Side::Receive));
        self.buffer.head.unguarded.release(sent);
        self.set_aside(Side::Receive, ALL);
        let [_, head] = (self.guards.each_mut()).map(|guard| guard.with(|it| it.cursor.detach()));
        // SAFETY: there are `len` messages from the head on. No write follows, by the caller's
        // promise, and no read, since the counts are equal.
        unsafe { Leftovers::new(head, len) }
    }
}
