//! The locks.

use std::thread;

use secrsl_prims::lock::{MixedMutex, SpinLock};

const INCREMENTS: u32 = 1000;

fn on_two_threads(increment: impl Fn() + Sync) {
    let work = || (0..INCREMENTS).for_each(|_| increment());
    thread::scope(|scope| {
        scope.spawn(work);
        work();
    });
}

#[test]
fn a_spin_lock_excludes() {
    let lock = SpinLock::new(0);
    on_two_threads(|| *lock.lock() += 1);
    let guard = lock.lock();
    assert!(lock.try_lock().is_none());
    assert_eq!(*guard, 2 * INCREMENTS);
}

#[test]
fn a_mixed_mutex_excludes_and_keeps_its_level() {
    let mutex = MixedMutex::new(0);
    drop(mutex.lock().require_public().unwrap().classify());
    on_two_threads(|| *mutex.lock().require_secret().unwrap().expose_mut() += 1);
    let guard = mutex.lock();
    assert!(mutex.try_lock().is_none());
    assert_eq!(*guard.require_secret().unwrap().expose(), 2 * INCREMENTS);
}
