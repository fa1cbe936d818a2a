//! What a scrub passes on. `scripts/residue` checks what it zeroes.

use std::thread;

use secrsl_prims::{Secret, scrub, try_scrub};

use crate::support::payload::Census;
use crate::support::threads::{fail, panics};

#[test]
fn a_scrub_passes_on_the_result_or_the_panic_and_may_nest() {
    let (first, second) = (Secret::boxed(3), Secret::new(4));
    let sum = scrub(|| first.expose_and_scrub(|a| second.expose_and_scrub(|b| **a + b)));
    assert_eq!(sum, 7);
    assert!(panics(|| first.expose_and_scrub(|_| fail())));
    assert!(panics(|| scrub(|| fail())));
    assert_eq!(**first.expose(), 3);
}

#[test]
fn a_scrub_fits_in_a_small_stack() {
    // The smallest default of a common system: musl's.
    let small = thread::Builder::new().stack_size(128 << 10);
    let nested = || scrub(|| Secret::new(7).expose_and_scrub(|value| *value));
    assert_eq!(small.spawn(nested).unwrap().join().unwrap(), 7);
}

#[test]
fn a_secret_is_changed_in_place() {
    let mut key = Secret::boxed(3);
    let old = key.expose_mut_and_scrub(|key| std::mem::replace(&mut **key, 4));
    assert_eq!((old, **key.expose()), (3, 4));
}

#[test]
fn try_scrub_passes_on_a_value_or_an_error_and_drops_neither() {
    let census = Census::default();
    for succeeds in [true, false] {
        let result = try_scrub(|| match succeeds {
            true => Ok(census.track(1)),
            false => Err(Box::new(census.track(2))),
        });
        assert_eq!(census.alive(), 1);
        let numbers = result.map(|ok| ok.number).map_err(|error| error.number);
        assert_eq!(numbers, if succeeds { Ok(1) } else { Err(2) });
        assert_eq!(census.alive(), 0);
    }
    assert!(panics(|| try_scrub::<String, String>(|| fail())));
}
