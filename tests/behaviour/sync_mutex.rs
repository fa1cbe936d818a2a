//! What `sync::Mutex` adds to a lock.

use std::cell::Cell;
use std::panic::UnwindSafe;
use std::rc::Rc;
use std::time::Instant;

use secrsl_prims::sync::{Mutex, MutexGuard};
use static_assertions::{assert_impl_all, assert_not_impl_any, const_assert};

use crate::support::payload::Census;
use crate::support::threads::{LONG, SHORT, both, fail, lasts, panics, pause};

assert_impl_all!(Mutex<Cell<u8>>: Send, Sync, Unpin, UnwindSafe);
assert_not_impl_any!(Mutex<Rc<u8>>: Send, Sync);
assert_impl_all!(MutexGuard<'static, u8>: Sync, Unpin);
assert_not_impl_any!(MutexGuard<'static, u8>: Send);
assert_not_impl_any!(MutexGuard<'static, Cell<u8>>: Sync);
const_assert!(size_of::<Mutex<[u32; 3]>>() == 12 + 4);

#[test]
fn it_can_be_a_static() {
    static NAMES: Mutex<Vec<&str>> = Mutex::new(Vec::new());
    NAMES.lock().push("first");
    assert_eq!(*NAMES.lock(), ["first"]);
}

#[test]
fn a_replaced_value_comes_back_and_each_is_dropped_once() {
    let census = Census::default();
    let mutex = Mutex::new((1, census.track(1)));
    let old = mutex.replace((2, census.track(2)));
    assert_eq!((old.0, mutex.lock().0, census.alive()), (1, 2, 2));
    let last = mutex.into_inner();
    assert_eq!((last.0, census.alive()), (2, 2));
    drop((old, last));
    assert_eq!(census.alive(), 0);
}

#[test]
fn its_owner_needs_no_guard() {
    let mut mutex = Mutex::<u32>::default();
    *mutex.get_mut() += 7;
    assert_eq!(mutex.into_inner(), 7);
    assert_eq!(Mutex::from(8).into_inner(), 8);
}

#[test]
fn a_panic_unlocks_it_and_does_not_poison_it() {
    let mutex = Mutex::new(0);
    assert!(panics(|| {
        let mut guard = mutex.lock();
        *guard = 7;
        fail()
    }));
    assert_eq!(*mutex.try_lock().unwrap(), 7);
}

#[test]
fn a_timed_lock_gives_up_no_sooner_than_asked() {
    let mutex = Mutex::new(0);
    let _guard = mutex.lock();
    assert!(lasts(SHORT, |limit| mutex.try_lock_for(limit)).is_none());
    assert!(lasts(SHORT, |limit| mutex.try_lock_until(Instant::now() + limit)).is_none());
}

#[test]
fn a_timed_lock_sees_what_the_holder_wrote() {
    let mutex = Mutex::new(0);
    let mut guard = mutex.lock();
    let write = move || {
        pause();
        *guard = 7;
    };
    assert_eq!(both(|| *mutex.try_lock_for(LONG).unwrap(), write).0, 7);
}

#[test]
fn only_a_guard_shows_the_value() {
    let mutex = Mutex::new("seven");
    let guard = mutex.lock();
    assert_eq!(
        format!("{mutex:?} {guard:?} {guard}"),
        r#"Mutex { .. } "seven" seven"#
    );
}
