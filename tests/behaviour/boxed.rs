//! Boxed secrets. `scripts/residue` checks the wiping.

use std::cell::Cell;
use std::fmt::Display;
use std::marker::PhantomPinned;
use std::ops::DerefMut;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::ptr;
use std::sync::MutexGuard;

use secrsl_prims::channel::mpmc;
use secrsl_prims::{Boxed, Secret};
use static_assertions::{assert_impl_all, assert_not_impl_any, const_assert};
use zeroize::ZeroizeOnDrop;

use crate::support::payload::{Bomb, Census};
use crate::support::threads::{both, panics};

assert_impl_all!(Boxed<[u8]>: Send, Sync, UnwindSafe, RefUnwindSafe, DerefMut, ZeroizeOnDrop);
assert_impl_all!(Boxed<PhantomPinned>: Unpin);
assert_impl_all!(Boxed<Cell<u8>>: Send, UnwindSafe);
assert_not_impl_any!(Boxed<Cell<u8>>: Sync, RefUnwindSafe);
assert_impl_all!(Boxed<MutexGuard<'static, u8>>: Sync);
assert_not_impl_any!(Boxed<MutexGuard<'static, u8>>: Send);
assert_not_impl_any!(Boxed<u8>: Clone, PartialEq, Display);
assert_not_impl_any!(Secret<Boxed<u8>>: Clone, AsRef<u8>);
// The second word is for locked pages.
const_assert!(size_of::<Secret<Boxed<[u8; 4096]>>>() <= size_of::<[usize; 2]>());

/// Covariant, as a `Box` is.
const _: for<'a> fn(Boxed<&'static u8>, &'a u8) -> Boxed<&'a u8> = |boxed, _| boxed;

fn address<T: ?Sized>(secret: &Secret<Boxed<T>>) -> usize {
    ptr::from_ref::<T>(secret.expose()).addr()
}

#[test]
fn a_boxed_key_crosses_a_channel_without_moving() {
    let mut key = Secret::boxed([0_u8; 32]);
    key.expose_mut().fill(7);
    let place = address(&key);
    let (tx, rx) = mpmc::channel();
    let ((), arrived) = both(|| tx.send(key.into()).unwrap(), || rx.recv().unwrap());
    let key = arrived.require_secret().unwrap();
    assert_eq!((address(&key), **key.expose()), (place, [7; 32]));
}

#[test]
fn boxed_bytes_start_as_zeroes() {
    for len in [0, 1, 33, 5000] {
        drop(vec![0xff_u8; len]);
        assert_eq!(Secret::boxed_bytes(len).expose()[..], vec![0; len]);
    }
}

#[test]
fn a_boxed_copy_has_the_same_bytes() {
    for bytes in [&[][..], b"a key", &[7; 5000]] {
        assert_eq!(Secret::boxed_copy(bytes).expose()[..], *bytes);
    }
}

#[test]
#[cfg_attr(miri, ignore = "Miri stops when it runs out of memory")]
fn an_impossible_length_is_a_panic_that_names_it() {
    // The first has no layout, and the allocator refuses the second.
    for len in [usize::MAX, isize::MAX.unsigned_abs()] {
        let panic = std::panic::catch_unwind(|| Secret::boxed_bytes(len)).unwrap_err();
        assert_eq!(
            *panic.downcast::<String>().unwrap(),
            format!("a secret of {len} bytes is too large to allocate")
        );
    }
}

#[test]
fn empty_and_over_aligned_values_can_be_boxed() {
    #[derive(Clone, Copy)]
    #[repr(align(8192))]
    struct Aligned<T>(T);

    let (empty, full) = (Secret::boxed(Aligned(())), Secret::boxed(Aligned(7)));
    assert_eq!([address(&empty) % 8192, address(&full) % 8192], [0, 0]);
    assert_eq!(full.expose().0, 7);
}

#[test]
fn a_boxed_value_is_dropped_once_even_beside_a_panicking_destructor() {
    let census = Census::default();
    let declassified = Secret::boxed(census.track(0)).declassify();
    assert_eq!(census.alive(), 1);
    drop(declassified);
    assert_eq!(census.alive(), 0);

    let secret = Secret::boxed((Bomb::armed(), census.track(1)));
    assert!(panics(|| drop(secret)));
    assert_eq!(census.alive(), 0);
}

#[test]
fn debug_shows_no_content_even_once_exposed() {
    let key = Secret::boxed(1234);
    assert_eq!(
        format!("{key:?} {:#?}", key.expose()),
        "Secret(..) Boxed { .. }"
    );
}

#[cfg(feature = "ctutils")]
#[test]
fn ct_eq_bytes_compares_secrets_however_they_are_held() {
    let password = Secret::new(secrsl_prims::Zeroizing::new(String::from("0123456789")));
    for guess in [
        "0123456789",
        "x123456789",
        "012345678x",
        "012345678",
        "0123456789\0",
        "",
    ] {
        let mut bytes = Secret::boxed_bytes(guess.len());
        bytes.expose_mut().copy_from_slice(guess.as_bytes());
        let answers = [
            password.ct_eq_bytes(&bytes),
            bytes.ct_eq_bytes(&Secret::boxed(*b"0123456789")),
            Secret::new(*b"0123456789").ct_eq_bytes(&Secret::new(guess)),
        ];
        let answers = answers.map(|answer| answer.declassify().to_bool());
        assert_eq!(answers, [guess == "0123456789"; 3], "{guess}");
    }
}
