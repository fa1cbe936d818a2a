//! What every lock does.

use secrsl_prims::lock::SpinLock;

use crate::support::locks::Lock;
use crate::support::payload::Census;
use crate::support::threads::{both, crowd, eventually, on_threads, pause, rounds};

run_on!(locks:
    try_lock_fails_exactly_while_the_lock_is_held,
    a_waiter_sees_what_the_holder_wrote,
    a_crowd_loses_no_update,
    a_lock_drops_its_value_once,
);

fn try_lock_fails_exactly_while_the_lock_is_held<L: Lock>() {
    let lock = L::new(7);
    let guard = L::try_lock(&lock).unwrap();
    assert!(L::try_lock(&lock).is_none());
    drop(guard);
    assert_eq!(*L::try_lock(&lock).unwrap(), 7);
}

fn a_waiter_sees_what_the_holder_wrote<L: Lock>() {
    let lock = L::new(0);
    let mut guard = L::lock(&lock);
    let (seen, ()) = both(
        || *L::lock(&lock),
        move || {
            pause();
            *guard = 7;
        },
    );
    assert_eq!(seen, 7);
}

fn a_crowd_loses_no_update<L: Lock>() {
    let lock = L::new(0);
    let increment = |round: u64, count: &mut usize| {
        let before = *count;
        if round % 64 == 0 {
            std::thread::yield_now();
        }
        *count = before + 1;
    };
    let made = on_threads(crowd(), |thread| {
        let update = |&round: &u64| match thread % 3 {
            0 => increment(round, &mut eventually(|| L::try_lock(&lock))),
            _ => increment(round, &mut L::lock(&lock)),
        };
        rounds().inspect(update).count()
    });
    assert_eq!(*L::lock(&lock), made.iter().sum());
}

fn a_lock_drops_its_value_once<L: Lock>() {
    let census = Census::default();
    let lock = L::new(census.track(0));
    *L::lock(&lock) = census.track(1);
    assert_eq!(census.alive(), 1);
    drop(lock);
    assert_eq!(census.alive(), 0);
}

#[test]
fn a_spin_lock_can_be_a_static() {
    static LOCK: SpinLock<u32> = SpinLock::new(7);
    assert_eq!(*LOCK.lock(), 7);
}

#[test]
fn a_spin_lock_can_hold_an_unsized_value() {
    let lock: &mut SpinLock<[u8]> = &mut SpinLock::new([1, 2, 3]);
    lock.lock().reverse();
    assert_eq!(lock.get_mut(), [3, 2, 1]);
}

#[test]
fn the_owner_of_a_spin_lock_needs_no_guard() {
    let mut lock = SpinLock::<u32>::default();
    *lock.get_mut() += 7;
    assert_eq!(lock.into_inner(), 7);
    assert_eq!(SpinLock::from(8).into_inner(), 8);
}

#[cfg(feature = "lock_api")]
#[test]
fn lock_api_can_tell_whether_the_raw_lock_is_held() {
    static LOCK: lock_api::Mutex<secrsl_prims::lock::RawSpinLock, ()> = lock_api::Mutex::new(());
    let guard = LOCK.lock();
    assert!(LOCK.is_locked());
    drop(guard);
    assert!(!LOCK.is_locked());
}
