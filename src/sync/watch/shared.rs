//! What the ends of a channel share: the value, its version, and who waits for the next.
//!
//! The lock is held only to swap or share a pointer, or to move a waker. No code of the user's
//! runs under it: values and wakers are dropped, cloned and woken outside.
//!
//! ORDERING: this table covers `version`, which changes only under the lock.
//!
//! | access | ordering | why |
//! |---|---|---|
//! | `advance` | store `Release` | publishes what the sender did before the change |
//! | `version` | load `Acquire` | receives it, for a receiver that does not take the lock |

use core::mem;
use core::panic::RefUnwindSafe;
use core::sync::atomic::Ordering;
use core::task::Waker;

use super::Snapshot;
use super::wakers::Wakers;
use crate::protocol::internal_lock::{InternalLock, Retry};
use crate::protocol::word::Word;
use crate::sys::{AtomicUsize, Deadline};
use crate::wait::Park;

/// Counts the changes, above a low bit that is set once the senders are gone.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Version(usize);

impl Version {
    pub(super) const FIRST: Self = Self(0);
    const CLOSED: usize = 1;
    const STEP: usize = 2;

    pub(super) fn is_closed(self) -> bool {
        self.0 & Self::CLOSED != 0
    }

    /// The version of the same value while the channel was open.
    pub(super) fn of_value(self) -> Self {
        Self(self.0 & !Self::CLOSED)
    }
}

pub(super) struct Shared<T> {
    /// Its unlock is a plain store. A mutex would add a third to each `borrow`.
    state: InternalLock<State<T>, Park, ()>,
    version: AtomicUsize,
    /// Blocked threads sleep on this. Each version is released to it once, so it always changes.
    futex: Word<Park>,
}

struct State<T> {
    value: Snapshot<T>,
    senders: usize,
    /// Emptied by each new version, so an index is good only for the version that it was given at.
    wakers: Wakers,
}

/// A new version, whose waiters must be woken once the lock is released.
#[must_use]
struct Change {
    version: Version,
    wakers: Wakers,
}

// No panic can leave the state half changed.
impl<T: RefUnwindSafe> RefUnwindSafe for Shared<T> {}

impl<T> Shared<T> {
    /// A channel with one sender.
    pub(super) fn new(value: Snapshot<T>) -> Self {
        let state = State {
            value,
            senders: 1,
            wakers: Wakers::default(),
        };
        Self {
            state: InternalLock::new(state, ()),
            version: AtomicUsize::new(Version::FIRST.0),
            futex: Word::new(0),
        }
    }

    #[inline]
    fn locked<R>(&self, work: impl FnOnce(&mut State<T>) -> R) -> R {
        self.state.lock(Retry::Soon).with(work)
    }

    #[inline]
    pub(super) fn version(&self) -> Version {
        Version(self.version.load(Ordering::Acquire))
    }

    #[inline]
    pub(super) fn value(&self) -> Snapshot<T> {
        self.locked(|state| Snapshot::share(&state.value))
    }

    #[inline]
    pub(super) fn value_and_version(&self) -> (Snapshot<T>, Version) {
        self.locked(|state| (Snapshot::share(&state.value), self.version()))
    }

    /// Swaps in `new`, and returns the old value.
    pub(super) fn replace(&self, new: Snapshot<T>) -> Snapshot<T> {
        let (old, change) = self.locked(|state| self.swap(state, new));
        self.announce(change);
        old
    }

    /// As `replace` if `expected` is the current value. Otherwise `new` comes back.
    pub(super) fn replace_if(
        &self,
        expected: &Snapshot<T>,
        new: Snapshot<T>,
    ) -> Result<Snapshot<T>, Snapshot<T>> {
        let (old, change) = self.locked(|state| {
            // `expected` keeps its allocation alive, so no later value can have its address.
            if Snapshot::ptr_eq(&state.value, expected) {
                Ok(self.swap(state, new))
            } else {
                Err(new)
            }
        })?;
        self.announce(change);
        Ok(old)
    }

    pub(super) fn add_sender(&self) {
        // Each sender holds an `Arc`, whose count would overflow first.
        self.locked(|state| state.senders += 1);
    }

    pub(super) fn remove_sender(&self) {
        let closing = self.locked(|state| {
            state.senders -= 1;
            (state.senders == 0).then(|| self.advance(state, Version::CLOSED))
        });
        if let Some(change) = closing {
            self.announce(change);
        }
    }

    fn swap(&self, state: &mut State<T>, new: Snapshot<T>) -> (Snapshot<T>, Change) {
        let old = mem::replace(&mut state.value, new);
        (old, self.advance(state, Version::STEP))
    }

    fn advance(&self, state: &mut State<T>, step: usize) -> Change {
        let version = Version(self.version().0.wrapping_add(step));
        self.version.store(version.0, Ordering::Release);
        let wakers = mem::take(&mut state.wakers);
        Change { version, wakers }
    }

    /// Wakes the threads, and then the tasks.
    fn announce(&self, change: Change) {
        self.futex.release(change.version.0 as u32);
        change.wakers.wake_all();
    }

    /// Blocks until the version is other than `seen`, or the deadline passes.
    pub(super) fn wait(&self, seen: Version, deadline: &Deadline) -> Option<Version> {
        self.futex.wait(deadline, || {
            // The futex is loaded first, so a change that this misses will alter it.
            let changed = |_| Some(self.version()).filter(|&version| version != seen);
            self.futex.acquire(changed)
        })
    }

    /// Has the next change wake `waker`, in place of the waker at `old_index`, and returns its index.
    ///
    /// # Errors
    /// The version, if it is no longer `seen`.
    pub(super) fn register(
        &self,
        seen: Version,
        old_index: Option<usize>,
        waker: Waker,
    ) -> Result<usize, Version> {
        let (outcome, _unused_waker) = self.locked(|state| {
            let version = self.version();
            if version != seen {
                return (Err(version), Some(waker));
            }
            let old_waker = old_index.and_then(|index| state.wakers.remove(index));
            (Ok(state.wakers.insert(waker)), old_waker)
        });
        outcome
    }

    /// Undoes `register`, unless a change has done so.
    pub(super) fn unregister(&self, seen: Version, index: usize) {
        let _waker =
            self.locked(|state| (self.version() == seen).then(|| state.wakers.remove(index)));
    }
}
