//! Using, updating and copying a key. Each control is the same work without the call's care.

use std::hint::black_box;
use std::mem;

use secrsl_prims::{LockedPool, PoolFull, Secret, scrub, try_scrub};
use sha2::{Digest, Sha256};

use super::Expect::{Clean, Found};
use super::{Case, boxed_key, locked_key};
use crate::child::below;
use crate::usage::{Key, Output, Usage};

pub fn cases() -> Vec<Case> {
    vec![
        Case::alone("a batch in a scrub", Clean, |usage| scrub(|| batch(usage))),
        Case::alone("a batch with no scrub", Found, batch),
        Case::alone("a nested scrub", Clean, |usage| {
            scrub(|| far_down(|| scrub(|| batch(usage))))
        }),
        Case::alone("work as deep as its scrub", Clean, |usage| {
            let key = boxed_key();
            let output = key.expose_and_scrub(|key| usage.apply(key));
            scrub(|| leave_at_the_bottom(key.expose()));
            output
        })
        .only(&[Usage::Unused]),
        Case::alone("work too deep for its scrub", Found, |usage| {
            scrub(|| far_down(|| batch(usage)))
        }),
        Case::alone("a ratchet with expose_mut_and_scrub", Clean, |usage| {
            // The next key stays live: it is the old one that must have gone.
            let key = Box::leak(Box::new(boxed_key()));
            key.expose_mut_and_scrub(|key| ratchet(key, usage))
        }),
        Case::alone("a ratchet with expose_mut", Found, |usage| {
            ratchet(boxed_key().expose_mut(), usage)
        }),
        Case::alone("a hasher made in the scrub", Clean, |usage| {
            let key = boxed_key();
            key.expose_and_scrub(|key| hash(&mut Sha256::new(), key, usage))
        }),
        Case::alone("a hasher that the scrub borrows", Found, |usage| {
            let (key, hasher) = (boxed_key(), Box::leak(Box::default()));
            key.expose_and_scrub(|key| hash(hasher, key, usage))
        }),
        Case::alone("boxed_copy", Clean, |usage| {
            let copy = Secret::boxed_copy(&boxed_key().expose()[..]);
            copy.expose_and_scrub(|copy| usage.apply_to_bytes(copy))
        }),
        Case::alone("a copy with to_vec", Found, |usage| {
            let copy = black_box(boxed_key().expose().to_vec());
            scrub(|| usage.apply_to_bytes(&copy))
        }),
        Case::alone("registers after boxed_copy", Clean, |usage| {
            copy_locked_bytes(|bytes| drop(Secret::boxed_copy(bytes)), usage)
        })
        .dumped()
        .only(&[Usage::Unused]),
        Case::alone("registers after a plain copy", Found, |usage| {
            let copy = |bytes: &[u8]| {
                let mut copy = Secret::boxed_bytes(bytes.len());
                black_box(copy.expose_mut()).copy_from_slice(black_box(bytes));
            };
            copy_locked_bytes(copy, usage)
        })
        .dumped()
        .only(&[Usage::Unused]),
        Case::alone("a full pool in try_scrub", Clean, |usage| {
            let (output, refusal) = try_scrub(|| overfill_a_pool(usage)).unwrap_err();
            assert_eq!(refusal, PoolFull);
            output
        }),
        Case::alone("a full pool with no scrub", Found, |usage| {
            overfill_a_pool(usage).unwrap_err().0
        }),
    ]
}

/// Uses the key several times, from a copy on the stack.
fn batch(usage: Usage) -> Output {
    let key = boxed_key();
    let mut output = [0; 64];
    for _ in 0..3 {
        output = usage.apply(&black_box(**key.expose()));
    }
    output
}

/// Runs `work` below all that an enclosing scrub zeroes.
fn far_down<R>(work: impl FnOnce() -> R) -> R {
    below::<{ 128 << 10 }, _>(work)
}

/// Leaves the key at the end of a scrub's 64 KiB, less a little for the frames around the array.
#[inline(never)]
fn leave_at_the_bottom(key: &Key) {
    let mut frame = [0; (64 << 10) - 128];
    frame[..key.len()].copy_from_slice(key);
    black_box(&frame);
}

fn ratchet(key: &mut Key, usage: Usage) -> Output {
    let output = usage.apply(key);
    *key = Sha256::digest(black_box(*key)).into();
    output
}

fn hash(hasher: &mut Sha256, key: &Key, usage: Usage) -> Output {
    black_box(hasher).update(key);
    usage.apply(key)
}

/// Gives `copy` enough of the key to fill several vector registers. The original stays, locked.
fn copy_locked_bytes(copy: fn(&[u8]), usage: Usage) -> Output {
    let key = locked_key();
    let mut keys = Secret::locked([Key::default(); 8]).unwrap();
    keys.expose_mut_and_scrub(|keys| keys.fill(**key.expose()));
    let output = key.expose_and_scrub(|key| usage.apply(key));
    copy(keys.expose().as_flattened());
    mem::forget((key, keys));
    output
}

/// Inserts the key by value until the pool refuses it. The pool stays, with its places freed.
fn overfill_a_pool(usage: Usage) -> Result<(), (Output, PoolFull)> {
    let key = boxed_key();
    let pool = Box::leak(Box::new(LockedPool::<Key>::new(1).unwrap()));
    let insert = || below::<4096, _>(|| pool.insert(*black_box(&{ **key.expose() })));
    let first = insert().unwrap();
    let output = scrub(|| usage.apply(first.expose()));
    insert().map(drop).map_err(|full| (output, full))
}
