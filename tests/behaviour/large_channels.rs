//! Channels whose storage is larger than the stack, or than memory.

use std::thread;

use secrsl_prims::channel::{lend, rel_acq, rel_cas, ring};
use secrsl_prims::typestate;

type Large = [u8; 1 << 20];

#[test]
fn making_and_dropping_a_channel_takes_no_stack_for_its_message() {
    let make_and_drop = || {
        let (tx, _) = rel_acq::channel::<Large>();
        assert!(tx.is_disconnected());
        let (tx, _) = rel_cas::channel::<Large>();
        assert!(tx.is_disconnected());
        let (tx, _) = typestate::channel::<Large>();
        assert!(tx.is_disconnected());
        let (tx, _) = lend::channel::<Large>();
        assert!(tx.is_disconnected());
        let (tx, _) = ring::channel::<Large, 2>();
        assert!(tx.is_disconnected());
    };
    let small_stack = thread::Builder::new().stack_size(size_of::<Large>() / 4);
    small_stack.spawn(make_and_drop).unwrap().join().unwrap();
}

/// The size is beyond any address space, so that the test does not depend on overcommit.
#[cfg(all(target_pointer_width = "64", not(miri)))]
#[test]
#[should_panic = "cannot allocate a ring with a capacity of 72057594037927936 messages"]
fn a_ring_too_large_for_memory_panics_and_names_its_size() {
    drop(ring::channel::<u64, { 1 << 56 }>());
}
