//! Crowds on each lock.

use std::sync::Arc;

use secrsl_prims::lock::{MixedGuard, MixedMutex, SpinLock, SpinLockGuard};
use secrsl_prims::wait::Wait;
use secrsl_prims::{Labeled, Zeroizing};

use crate::work::{Block, check, in_parallel, maybe_sleep, message, repeat, timeout, turns};

const THREADS: usize = 4;

pub fn spin_lock() -> usize {
    let lock: SpinLock<Labeled<Block>> = SpinLock::new(message());
    let update = |()| {
        let mut guard: SpinLockGuard<'_, Labeled<Block>> =
            lock.try_lock().unwrap_or_else(|| lock.lock());
        check(std::mem::replace(&mut *guard, message()));
    };
    repeat(|| in_parallel([|| turns().map(update).count(); THREADS]))
}

fn public_block() -> Block {
    Zeroizing::new(vec![0; 8])
}

fn change_level<W: Wait>(guard: MixedGuard<'_, Block, W>) {
    maybe_sleep();
    match guard {
        MixedGuard::Public(guard) => guard.classify().expose_mut().fill(1),
        MixedGuard::Secret(guard) if fastrand::bool() => guard.declassify().fill(0),
        MixedGuard::Secret(guard) => drop(guard.overwrite(public_block())),
    }
}

pub fn mixed_mutex<W: Wait>() -> usize {
    let mutex: MixedMutex<Block, W> = MixedMutex::with_wait(public_block(), W::default());
    let update = |()| match fastrand::u8(..4) {
        0 => mutex.try_lock().into_iter().for_each(change_level),
        1 => mutex
            .try_lock_for(timeout())
            .into_iter()
            .for_each(change_level),
        2 => change_level(mutex.lock()),
        _ => check(mutex.replace(message())),
    };
    repeat(|| in_parallel([|| turns().map(update).count(); THREADS]))
}

/// The thread that is woken frees the mutex as soon as the one that woke it has let go.
pub fn freed_by_last_holder<W: Wait>() -> usize {
    repeat(|| {
        let mutex: Arc<MixedMutex<Block, W>> =
            Arc::new(MixedMutex::with_wait(public_block(), W::default()));
        in_parallel(std::iter::repeat_n(mutex, THREADS).map(|mutex| {
            move || {
                change_level(mutex.lock());
                1
            }
        }))
    })
}
