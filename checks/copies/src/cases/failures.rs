//! The unused bytes of a `Result`, which can carry a key out of a scrub.

#![allow(clippy::result_large_err, reason = "a large error is one of the cases")]

use std::hint::black_box;

use secrsl_prims::{scrub, try_scrub};

use super::Expect::{Clean, Found};
use super::{Case, Expect, boxed_key};
use crate::child::{below, on_two_threads};
use crate::routes::bare::{self, Route};
use crate::usage::{Key, Output, Usage};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct BadTag;

type Opened = Result<[u8; 256], BadTag>;
/// The other way round: it is the success that leaves bytes unused.
type Verified = Result<BadTag, [u8; 256]>;

pub fn cases() -> Vec<Case> {
    let mut cases = vec![
        Case::alone("a small Err from try_scrub", Clean, |usage| {
            keep::<Opened>(|key| try_scrub(|| open(key)), usage)
        }),
        Case::alone("a small Err from scrub", Found, |usage| {
            keep::<Opened>(|key| scrub(|| open(key)), usage)
        }),
        Case::alone("a small Ok from try_scrub", Clean, |usage| {
            keep::<Verified>(|key| try_scrub(|| verify(key)), usage)
        }),
        Case::alone("a small Ok from scrub", Found, |usage| {
            keep::<Verified>(|key| scrub(|| verify(key)), usage)
        }),
        // The limit that the documentation states.
        Case::alone("a None inside try_scrub's Ok", Found, |usage| {
            type Nested = Result<Option<[u8; 256]>, BadTag>;
            keep::<Nested>(|key| try_scrub(|| Ok(work(key, Some, || None))), usage)
        }),
    ];
    cases.extend(bare::all().into_iter().map(clean_error));
    cases.extend(
        bare::all()
            .into_iter()
            .map(|route| dirty_error(route, Clean)),
    );
    cases.push(dirty_error(bare::crossbeam(), Found));
    cases
}

fn open(key: &Key) -> Opened {
    work(key, Ok, || Err(BadTag))
}

fn verify(key: &Key) -> Verified {
    work(key, Err, || Ok(BadTag))
}

/// Leaves the key on the stack, as a hash does, and in a `large` result. Then it returns a `small`
/// one. A debug build takes its unused bytes from the first, and a release build from the second.
fn work<R>(key: &Key, large: fn([u8; 256]) -> R, small: impl FnOnce() -> R) -> R {
    below::<0, _>(|| _ = black_box(&[*key; 128]));
    below::<0, _>(|| {
        let mut result = large([*key; 8].as_flattened().try_into().unwrap());
        black_box(&mut result);
        result = small();
        black_box(&mut result);
        result
    })
}

/// Keeps what `operation` returns on the heap.
fn keep<R: 'static>(operation: fn(&Key) -> R, usage: Usage) -> Output {
    let key = boxed_key();
    let output = key.expose_and_scrub(|key| usage.apply(key));
    black_box(Box::leak(Box::new(operation(key.expose()))));
    output
}

/// An error from `try_scrub` needs no more care, on either thread.
fn clean_error(route: Route<Opened>) -> Case {
    let Route {
        name,
        send,
        receive,
    } = route;
    let name = format!("an Err from try_scrub: {name}");
    Case::new(&name, Clean, |usage| {
        let fail = move || {
            let key = boxed_key();
            let output = key.expose_and_scrub(|key| usage.apply(key));
            send(try_scrub(|| open(key.expose())));
            output
        };
        on_two_threads(move || _ = receive(&is_an_error), fail)
    })
    .only(&[Usage::Hmac])
}

/// An error that does carry the key. Both stacks are scrubbed, so only the route can keep a copy.
fn dirty_error(route: Route<Opened>, expect: Expect) -> Case {
    let Route {
        name,
        send,
        receive,
    } = route;
    let name = format!("an Err that carries the key: {name}");
    Case::new(&name, expect, |usage| {
        let fail = move || {
            let key = boxed_key();
            send(key.expose_and_scrub(|key| open(key)));
            usage.apply(key.expose())
        };
        on_two_threads(|| _ = scrub(|| receive(&is_an_error)), || scrub(fail))
    })
    .only(&[Usage::Hmac])
}

fn is_an_error(opened: &Opened) -> Output {
    assert_eq!(*opened, Err(BadTag));
    [0; 64]
}
