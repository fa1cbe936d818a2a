//! Keys that travel with no label, as everything does in `sync`.

use secrsl_prims::scrub;

use super::Expect::{Clean, Found};
use super::{BoxedKey, Case, Expect, boxed_key};
use crate::child::on_two_threads;
use crate::routes::bare::{self, Route};
use crate::usage::Key;

pub fn cases() -> Vec<Case> {
    let mut cases = Vec::from_iter(bare::all().into_iter().map(boxed));
    cases.extend(bare::all().into_iter().map(|route| plain(route, Clean)));
    cases.push(plain(bare::crossbeam(), Found));
    cases
}

fn boxed(route: Route<BoxedKey>) -> Case {
    let Route {
        name,
        send,
        receive,
    } = route;
    Case::new(&format!("boxed: {name}"), Clean, |usage| {
        on_two_threads(
            move || send(boxed_key()),
            move || receive(&|key| key.expose_and_scrub(|key| usage.apply(key))),
        )
    })
}

/// A plain array, by value. Both stacks are scrubbed, so only the route can keep a copy.
fn plain(route: Route<Key>, expect: Expect) -> Case {
    let Route {
        name,
        send,
        receive,
    } = route;
    Case::new(&format!("a plain array: {name}"), expect, |usage| {
        on_two_threads(
            move || scrub(|| send(**boxed_key().expose())),
            move || scrub(|| receive(&|key| usage.apply(key))),
        )
    })
}
