//! Makes each call on each lock, through the public API.

use std::rc::Rc;

use secrsl_prims::lock::{MixedGuard, MixedMutex, SpinLock, SpinLockGuard};
use secrsl_prims::sync::{Mutex, MutexGuard};
use secrsl_prims::wait::Wait;
use secrsl_prims::{Labeled, Level};

use crate::call::{A_WHILE, Call, Outcome, Reply, give};
use crate::log;
use crate::message::Payload;
use crate::search::{Holding, User};

pub trait Lock: Sized + 'static {
    type Guard;

    fn take(&'static self, call: Call) -> Option<Self::Guard>;
    fn read(guard: &Self::Guard) -> (Level, u64);
    /// Unlocks, with `new` in place of the value.
    fn leave(guard: Self::Guard, new: Labeled<u64>);
    fn into_value(self) -> Labeled<u64>;
}

impl Lock for SpinLock<u64> {
    type Guard = SpinLockGuard<'static, u64>;

    fn take(&'static self, call: Call) -> Option<Self::Guard> {
        match call {
            Call::Lock => Some(self.lock()),
            Call::TryLock => self.try_lock(),
            _ => panic!("a spinlock has no {call:?}"),
        }
    }

    fn read(guard: &Self::Guard) -> (Level, u64) {
        (Level::Public, **guard)
    }

    fn leave(mut guard: Self::Guard, new: Labeled<u64>) {
        *guard = new.declassify();
    }

    fn into_value(self) -> Labeled<u64> {
        Labeled::Public(self.into_inner())
    }
}

impl Lock for Mutex<u64> {
    type Guard = MutexGuard<'static, u64>;

    fn take(&'static self, call: Call) -> Option<Self::Guard> {
        match call {
            Call::Lock => Some(self.lock()),
            Call::TryLock => self.try_lock(),
            Call::LockUntil => self.try_lock_for(A_WHILE),
            _ => panic!("a mutex has no {call:?}"),
        }
    }

    fn read(guard: &Self::Guard) -> (Level, u64) {
        (Level::Public, **guard)
    }

    fn leave(mut guard: Self::Guard, new: Labeled<u64>) {
        *guard = new.declassify();
    }

    fn into_value(self) -> Labeled<u64> {
        Labeled::Public(self.into_inner())
    }
}

impl<W: Wait> Lock for MixedMutex<u64, W> {
    type Guard = MixedGuard<'static, u64, W>;

    fn take(&'static self, call: Call) -> Option<Self::Guard> {
        match call {
            Call::Lock => Some(self.lock()),
            Call::TryLock => self.try_lock(),
            Call::LockUntil => self.try_lock_for(A_WHILE),
            _ => panic!("a mutex has no {call:?}"),
        }
    }

    fn read(guard: &Self::Guard) -> (Level, u64) {
        match guard {
            MixedGuard::Public(value) => (Level::Public, **value),
            MixedGuard::Secret(value) => (Level::Secret, *value.expose()),
        }
    }

    /// Uses each way to change a level.
    fn leave(guard: Self::Guard, new: Labeled<u64>) {
        match (new, guard) {
            (Labeled::Public(new), MixedGuard::Secret(guard)) => drop(guard.overwrite(new)),
            (Labeled::Secret(new), MixedGuard::Public(guard)) => *guard.classify() = new,
            (new, mut guard) => drop(guard.replace(new)),
        }
    }

    fn into_value(self) -> Labeled<u64> {
        self.into_inner()
    }
}

struct LockUser<L: Lock> {
    // Dropped first, since it borrows from `lock`.
    guard: Option<L::Guard>,
    lock: Rc<L>,
}

pub fn users<L: Lock>(lock: L, count: usize) -> Vec<Box<dyn User>> {
    let user = |lock| Box::new(LockUser { guard: None, lock }) as Box<dyn User>;
    std::iter::repeat_n(Rc::new(lock), count)
        .map(user)
        .collect()
}

impl<L: Lock> User for LockUser<L> {
    fn call(mut self: Box<Self>, call: Call) -> (Reply, Holding) {
        let reply = match (call, self.guard.take()) {
            (Call::Unlock(level), Some(guard)) => {
                L::leave(guard, give(level));
                Reply::DONE
            }
            (Call::Drop | Call::IntoInner, None) => {
                return (last_use(Rc::into_inner(self.lock), call), None);
            }
            (_, _) => {
                // SAFETY: the guard is dropped before this reference to the lock.
                self.guard = unsafe { &*Rc::as_ptr(&self.lock) }.take(call);
                match &self.guard {
                    Some(guard) => Reply(Outcome::Done, Some(L::read(guard))),
                    None if call == Call::TryLock => Reply(Outcome::WouldBlock, None),
                    None => Reply(Outcome::TimedOut, None),
                }
            }
        };
        (reply, Some(self))
    }

    /// A try that failed has nothing to unlock.
    fn can_make(&self, call: Call) -> bool {
        self.guard.is_some() || !matches!(call, Call::Unlock(_))
    }

    /// How a lock is shared is up to its users, and an `Rc` orders nothing.
    fn races_to_leave(&self) -> bool {
        false
    }
}

/// A lock's memory is its owner's, so the free is the model's own.
fn last_use(lock: Option<impl Lock>, call: Call) -> Reply {
    let Some(lock) = lock else { return Reply::DONE };
    let reply = match call {
        Call::IntoInner => Reply(Outcome::Done, Some(u64::open(lock.into_value()))),
        _ => Reply::dropping(lock),
    };
    log::freed();
    reply
}
