//! Secrets in a place of their own.

use std::hint::black_box;
use std::panic::{self, AssertUnwindSafe};

use secrsl_prims::Secret;
use zeroize::ZeroizeOnDrop;

use crate::payload::show;
use crate::{Group, Payload};

/// Wipes nothing itself, and panics when it is dropped.
struct Careless<T>(T);

impl<T> Drop for Careless<T> {
    fn drop(&mut self) {
        panic::resume_unwind(Box::new(()));
    }
}

impl<T> ZeroizeOnDrop for Careless<T> {}

pub(crate) fn add<T: Payload + Copy>(group: &mut Group<'_>) {
    group.add("a boxed secret is used and dropped", |probe| {
        let secret = black_box(Secret::boxed(T::marked(probe)));
        show(secret.expose());
        secret.expose_and_scrub(|value| value.assert_marked(probe));
    });
    group.add("a locked secret is used and dropped", |probe| {
        let secret = black_box(Secret::locked(T::marked(probe)).unwrap());
        secret.expose_and_scrub(|value| value.assert_marked(probe));
    });
    group.add("a boxed secret's destructor panics", |probe| {
        let secret = black_box(Secret::boxed(Careless(T::marked(probe))));
        secret.expose().0.assert_marked(probe);
        panic::catch_unwind(AssertUnwindSafe(|| drop(secret))).unwrap_err();
    });
    group.add("a growing Vec moves a boxed secret", |probe| {
        let mut secrets = black_box(vec![Secret::boxed(T::marked(probe))]);
        secrets.reserve(100);
        secrets[0].expose().assert_marked(probe);
    });
}
