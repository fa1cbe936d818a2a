//! The length of a secret is public, so it must not depend on another.

use std::io::{self, Read};

use secrsl_prims::{LockedPool, Secret};

use crate::verdict::{PUBLIC_VALUE, SECRETS, checker, culprit, leaks};

/// Makes secret memory of a length.
const WAYS: &[fn(usize)] = &[
    |len| drop(culprit(Secret::boxed_bytes(len))),
    |len| drop(culprit(Secret::boxed_copy(&vec![7; len]))),
    |len| drop(culprit(Secret::locked_bytes(len))),
    |len| drop(culprit(LockedPool::<u8>::new(len))),
    |len| {
        let file = io::repeat(7).take(len as u64);
        drop(culprit(Secret::read_to_end(file, 100)));
    },
];

#[test]
fn a_length_that_depends_on_a_secret_is_a_leak() {
    for make in WAYS {
        let report = leaks(PUBLIC_VALUE, |secret| make(secret as usize));
        assert!(report.contains("length"));
    }
}

#[test]
fn secret_bytes_of_a_public_length_are_no_leak() {
    let copy = |secret: u32| drop(Secret::boxed_copy(&secret.to_le_bytes()));
    checker().noninterference(SECRETS, copy).unwrap();
}
