//! Controls that misuse the ring. The report must point past the library, to the caller.

use std::task::{Context, Waker};

use secrsl_prims::Labeled;
use secrsl_prims::channel::ring::{self, Ring};
use secrsl_prims::check::observe;

use crate::primitives::{drop_early_or_late, level_from};
use crate::verdict::{ACCESS, ATOMIC_VALUE, culprit, leaks};

#[test]
fn a_level_chosen_by_a_secret_leaks() {
    leaks(ATOMIC_VALUE, |secret| {
        let (mut tx, _rx) = ring::channel::<_, 1>();
        culprit(tx.try_send(level_from(secret))).unwrap();
    });
}

#[test]
fn a_ring_chosen_by_a_secret_leaks() {
    leaks(ACCESS, |secret| {
        let mut routes = [ring::channel::<_, 1>(), ring::channel()];
        let (tx, _) = &mut routes[secret as usize];
        culprit(tx.send(Labeled::secret(7))).unwrap();
    });
}

#[test]
fn a_poll_is_shown_where_the_future_was_made() {
    leaks(ACCESS, |secret| {
        let ring = Ring::<u32, 1>::new();
        let (_tx, mut rx) = ring.split().unwrap();
        let future = std::pin::pin!(culprit(rx.recv_async()));
        observe("a later call");
        if secret == 0 {
            let mut context = Context::from_waker(Waker::noop());
            assert!(future.poll(&mut context).is_pending());
        }
    });
}

#[test]
fn an_ends_drop_is_shown_where_the_ring_was_made() {
    drop_early_or_late(|| culprit(ring::channel::<u32, 1>()));
}
