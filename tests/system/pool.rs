//! The pages of a pool.

use std::ptr;

use secrsl_prims::LockedPool;

use crate::calls::{refusing, zero_when_unmapped};
use crate::example_runner::cross_running;
use crate::fork::holds_in_a_child;
use crate::locked::{LOCKED, NOT_DUMPED, READABLE, address, has, limit_locking_to, page_size};

type Key = [u8; 32];

#[test]
fn every_page_is_locked_undumped_and_between_two_guards() {
    // An emulator makes up its own `smaps`.
    if cross_running() {
        return;
    }
    let capacity = 3 * page_size() / size_of::<Key>();
    let pool = LockedPool::<Key>::new(capacity).unwrap();
    let keys = Vec::from_iter((0..capacity).map(|_| pool.insert([7; 32]).unwrap()));
    let start = keys.iter().map(address).min().unwrap();
    let end = keys.iter().map(address).max().unwrap() + size_of::<Key>();
    assert_eq!(end - start, 3 * page_size());
    for byte in [start, start + page_size(), end - 1] {
        assert!(has(LOCKED, byte) && has(NOT_DUMPED, byte) && has(READABLE, byte));
    }
    assert!(!has(READABLE, start - 1) && !has(READABLE, end));
}

#[test]
fn a_hundred_thousand_keys_fit_in_four_mebibytes_and_more_are_refused_at_once() {
    assert!(holds_in_a_child(|| {
        limit_locking_to(4 << 20);
        let refusal = LockedPool::<Key>::new(200_000).unwrap_err();
        let pool = LockedPool::<Key>::new(100_000).unwrap();
        let keys = Vec::from_iter(std::iter::from_fn(|| pool.insert([7; 32]).ok()));
        keys.len() == 100_000 && refusal.to_string().contains("RLIMIT_MEMLOCK")
    }));
}

#[test]
fn inserting_and_dropping_need_no_system_call() {
    let pool = LockedPool::new(1).unwrap();
    for call in [libc::SYS_mprotect, libc::SYS_madvise, libc::SYS_mlock] {
        assert_eq!(refusing(call, || pool.insert(7).is_ok()), (true, 0));
    }
}

#[test]
fn a_place_is_wiped_at_once_and_the_pages_go_with_the_last_secret() {
    let pool = LockedPool::<Key>::new(2).unwrap();
    let [first, last] = [1, 2].map(|byte| pool.insert([byte; 32]).unwrap());
    let [first_place, last_place] = [&first, &last].map(|key| {
        ptr::with_exposed_provenance::<Key>(ptr::from_ref::<Key>(key.expose()).expose_provenance())
    });
    drop((pool, first));
    // SAFETY: `last` keeps the pages mapped, and nothing else uses this place.
    assert_eq!(unsafe { *first_place }, [0; 32]);
    // SAFETY: the bytes are in the pool, whose pages are the only ones that the drop unmaps.
    let was_zero = unsafe { zero_when_unmapped(last_place, || drop(last)) };
    assert_eq!(was_zero, Some(true));
}
