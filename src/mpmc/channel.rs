//! A channel's shared part, and the slow path: one step of the state machine under all the locks.
//!
//! The locks are taken in the order state, tail, head. The fast path holds only one at a time.

use core::panic::{RefUnwindSafe, UnwindSafe};
use core::sync::atomic::Ordering;

use super::buffer::{ALL, Buffer, LockedBuffer, Refusal, Take};
use super::place::{Outcome, Side};
use super::state::{State, Step, Turns};
use super::wakeups::{Resume, Wakeups};
use crate::protocol::internal_lock::{Guard, InternalLock, Retry};
use crate::sys::{Address, AtomicU32};
use crate::wait::Wait;

#[repr(C)]
pub(crate) struct Channel<M, W: Wait> {
    /// `None` in a rendezvous.
    pub(super) buffer: Option<Buffer<M, W>>,
    state: InternalLock<State<M, W>, W, Readiness>,
}

// No panic can leave the state half changed, because no code of the user's runs under a lock.
impl<M, W: Wait> RefUnwindSafe for Channel<M, W> {}
impl<M, W: Wait> UnwindSafe for Channel<M, W> {}

/// What can be known of the state without its lock. Only the lock's holder writes it.
struct Readiness(AtomicU32);

impl Readiness {
    /// This and the next are each two bits, one for each `Side`. This one is for a rendezvous.
    const HAS_PARTNER: u32 = 1;
    /// A hint that spares a caller the lock of a fast path that is closed.
    const SLOW_PATH_ONLY: u32 = 1 << 2;
    const CLOSED: u32 = 1 << 4;
    /// The higher bits count the changes.
    const ONE_CHANGE: u32 = 1 << 5;

    #[inline]
    fn load(&self) -> u32 {
        // ORDERING: `Acquire`, so that whoever sees the channel closed sees what the closer did first.
        self.0.load(Ordering::Acquire)
    }

    #[inline]
    fn update(&self, flags: u32) {
        // ORDERING: `Relaxed`, since we hold the lock.
        let old = self.0.load(Ordering::Relaxed);
        if old % Self::ONE_CHANGE != flags {
            let changes = (old - old % Self::ONE_CHANGE).wrapping_add(Self::ONE_CHANGE);
            // ORDERING: `Release`, for `load`.
            self.0.store(changes | flags, Ordering::Release);
        }
    }
}

impl<M, W: Wait> Channel<M, W> {
    /// A channel with one end on each side. A `capacity` of `None` is unbounded.
    #[inline]
    #[track_caller]
    pub(crate) fn new(capacity: Option<usize>) -> Self {
        Self {
            buffer: Buffer::new(capacity),
            state: InternalLock::new(State::new(), Readiness(AtomicU32::new(0))),
        }
    }

    /// `None` if it is unbounded.
    #[inline]
    pub(crate) fn capacity(&self) -> Option<usize> {
        self.buffer.as_ref().map_or(Some(0), Buffer::capacity)
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.buffer.as_ref().map_or(0, Buffer::len)
    }

    #[inline]
    pub(crate) fn is_closed(&self) -> bool {
        self.state.unguarded.load() & Readiness::CLOSED != 0
    }

    /// Whether a `try_` call would probably do something other than report `Full` or `Empty`. The
    /// answer is exact while the caller holds the locks, but for selects that were served elsewhere.
    #[inline]
    pub(super) fn seems_ready(&self, side: Side) -> bool {
        (self.buffer.as_ref()).is_some_and(|buffer| buffer.seems_ready(side))
            || self.state.unguarded.load()
                & (Readiness::CLOSED | (Readiness::HAS_PARTNER << side as u32))
                != 0
    }

    /// A number that changes whenever `side` may have become ready.
    pub(super) fn version(&self, side: Side) -> usize {
        let limit = (self.buffer.as_ref()).map_or(0, |buffer| buffer.furthest_limit(side));
        limit.wrapping_add((self.state.unguarded.load() / Readiness::ONE_CHANGE) as usize)
    }

    /// An order in which to lock several channels. In a model it is the same in every execution.
    pub(super) fn address(&self) -> Address {
        self.state.address()
    }

    pub(crate) fn close(&self) {
        self.slow_path(None, Retry::Soon, |step| step.close());
    }

    pub(crate) fn end_count(&self, side: Side) -> usize {
        let count = (self.state.lock(Retry::Soon)).with(|state| state.ends[side as usize]);
        usize::try_from(count).unwrap_or(usize::MAX)
    }

    /// Fails once the side's last end has gone.
    pub(crate) fn add_end(&self, side: Side) -> bool {
        self.state.lock(Retry::Soon).with(|state| {
            let ends = &mut state.ends[side as usize];
            *ends += u64::from(*ends > 0);
            *ends > 0
        })
    }

    /// The last end of a side closes the channel. The last receiver also drops the buffer's messages
    /// and frees its memory, which a weak sender would otherwise keep.
    pub(crate) fn remove_end(&self, side: Side) {
        // Dropped in the opposite order: the locks, then the wake-ups, then the messages.
        let _leftovers;
        let mut wakeups = Wakeups::new(self);
        let mut state = self.state.lock(Retry::Soon);
        let (is_last, was_closed) = state.with(|state| {
            state.ends[side as usize] -= 1;
            (state.ends[side as usize] == 0, state.is_closed())
        });
        if !is_last || (was_closed && side == Side::Send) {
            return;
        }
        let mut locked = self.lock_buffer_too(state);
        if !was_closed {
            locked.step(&mut wakeups, |step| step.close());
        }
        if let (Side::Receive, Some(buffer)) = (side, &mut locked.buffer) {
            // SAFETY: a side's count reaches zero once, and a closed channel pushes nothing.
            _leftovers = unsafe { buffer.take_all() };
        }
    }

    #[inline(always)]
    pub(super) fn fast_path(
        &self,
        side: Side,
        place: &mut Option<M>,
        take: Take,
    ) -> Result<(), Refusal> {
        let is_open =
            || self.state.unguarded.load() & (Readiness::SLOW_PATH_ONLY << side as u32) == 0;
        match &self.buffer {
            Some(buffer) if is_open() => buffer.fast_path(side, place, take, || true),
            _ => Err(Refusal::SlowPathOnly),
        }
    }

    /// Sends from `place` or receives into it, and joins no queue. `may_proceed` is called under
    /// the lock, and `false` stops the call.
    #[inline(always)]
    pub(super) fn attempt(
        &self,
        side: Side,
        place: &mut Option<M>,
        turns: Turns,
        may_proceed: impl Fn() -> bool,
    ) -> Outcome {
        if let Some(buffer) = &self.buffer {
            if buffer.is_blocked(side) && !self.is_closed() {
                return Outcome::WouldBlock;
            }
            if buffer
                .fast_path(side, place, Take::Spare, &may_proceed)
                .is_ok()
            {
                return Outcome::Done;
            }
        }
        self.attempt_slowly(side, place, turns, may_proceed)
    }

    fn attempt_slowly(
        &self,
        side: Side,
        place: &mut Option<M>,
        turns: Turns,
        may_proceed: impl Fn() -> bool,
    ) -> Outcome {
        let attempt = |step: &mut Step<'_, '_, '_, M, W>| {
            if self.seems_ready(side) && may_proceed() {
                step.attempt(side, place, turns)
            } else {
                Outcome::WouldBlock
            }
        };
        if self.buffer.is_some() || turns == Turns::Respect {
            return self.slow_path(Some(side), Retry::Soon, attempt);
        }
        // A `try_` call on a rendezvous does not wait even for a preempted holder of the lock.
        let mut wakeups = Wakeups::new(self);
        match self.state.try_lock() {
            Some(state) => self.lock_buffer_too(state).step(&mut wakeups, attempt),
            None if self.is_closed() && may_proceed() => Outcome::Closed,
            None => Outcome::WouldBlock,
        }
    }

    /// Runs `work` under the locks, and then wakes whom it has served. If `work` may send a new
    /// message, `side` must say so, and the buffer then has a chunk for it.
    #[inline(always)]
    pub(super) fn slow_path<R: Copy>(
        &self,
        side: Option<Side>,
        retry: Retry,
        work: impl FnOnce(&mut Step<'_, '_, '_, M, W>) -> R,
    ) -> R {
        let mut wakeups = Wakeups::new(self);
        loop {
            let mut locked = self.lock(retry);
            let needs_chunk = side == Some(Side::Send)
                && locked
                    .buffer
                    .as_mut()
                    .is_some_and(LockedBuffer::needs_chunk);
            if !needs_chunk {
                return locked.step(&mut wakeups, work);
            }
            drop(locked);
            self.buffer.iter().for_each(Buffer::grow);
        }
    }

    #[inline(always)]
    pub(super) fn lock(&self, retry: Retry) -> Locked<'_, M, W> {
        self.lock_buffer_too(self.state.lock(retry))
    }

    #[inline(always)]
    fn lock_buffer_too<'a>(&'a self, state: StateGuard<'a, M, W>) -> Locked<'a, M, W> {
        let buffer = self.buffer.as_ref().map(Buffer::lock);
        Locked { buffer, state }
    }

    /// # Safety
    /// The caller has called `lock` and forgotten its result, and holds no other.
    pub(super) unsafe fn assume_locked(&self) -> Locked<'_, M, W> {
        // SAFETY: the caller's promise.
        let buffer = (self.buffer.as_ref()).map(|buffer| unsafe { buffer.assume_locked() });
        // SAFETY: the same.
        let state = unsafe { self.state.assume_locked() };
        Locked { buffer, state }
    }
}

impl<M, W: Wait> Resume for Channel<M, W> {
    fn resume(&self, wakeups: &mut Wakeups<'_>) {
        self.buffer.iter().for_each(Buffer::shrink);
        self.lock(Retry::Soon).step(wakeups, |step| step.dispatch());
    }
}

type StateGuard<'a, M, W> = Guard<'a, State<M, W>, W, Readiness>;

/// Holds all of a channel's locks.
pub(super) struct Locked<'a, M, W> {
    buffer: Option<LockedBuffer<'a, M, W>>,
    state: StateGuard<'a, M, W>,
}

impl<M, W: Wait> Locked<'_, M, W> {
    /// See [`State::must_wait_its_turn`].
    pub(super) fn must_wait_its_turn(&mut self, side: Side) -> bool {
        let buffered = self.buffer.as_ref().map(LockedBuffer::len);
        (self.state).with(|state| state.must_wait_its_turn(side, buffered))
    }

    /// Runs `work`, and then brings up to date everything that is read without the state lock.
    #[inline(always)]
    pub(super) fn step<R>(
        &mut self,
        wakeups: &mut Wakeups<'_>,
        work: impl FnOnce(&mut Step<'_, '_, '_, M, W>) -> R,
    ) -> R {
        let readiness = self.state.unguarded();
        self.state.with(
            #[inline(always)]
            |state| {
                let buffer = self.buffer.as_mut();
                let result = work(&mut Step {
                    state,
                    buffer,
                    wakeups,
                });
                let mut flags = u32::from(state.is_closed()) * Readiness::CLOSED;
                for side in [Side::Send, Side::Receive] {
                    let flag = match &mut self.buffer {
                        Some(buffer) => {
                            let slots = state.slots_to_set_aside(side);
                            buffer.set_aside(side, slots);
                            u32::from(slots == ALL) * Readiness::SLOW_PATH_ONLY
                        }
                        None => u32::from(state.has_partner_for(side)) * Readiness::HAS_PARTNER,
                    };
                    flags |= flag << side as u32;
                }
                readiness.update(flags);
                if self
                    .buffer
                    .as_mut()
                    .is_some_and(LockedBuffer::has_used_chunks)
                {
                    wakeups.set_unfinished();
                }
                result
            },
        )
    }
}
