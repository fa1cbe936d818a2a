//! In `sync`, a value is public, but for the `Secret`s inside it.

use secrsl_prims::sync::{oneshot, watch};
use secrsl_prims::{Boxed, Secret, check};

use crate::verdict::{PUBLIC_VALUE, SECRETS, checker, culprit, leaks, leaks_under};

/// Each way to hand a value over. Nobody reads it.
fn ways<T: Default>() -> Vec<fn(T)> {
    vec![
        |value| drop(culprit(oneshot::channel().0.send(value))),
        |value| drop(culprit(watch::channel(value))),
        |value| drop(culprit(watch::channel(T::default()).0.replace(value))),
        |value| {
            let (tx, _rx) = watch::channel(T::default());
            drop(culprit(tx.replace_if(&tx.borrow(), value)));
        },
    ]
}

#[derive(Debug, Default)]
struct Job {
    #[expect(dead_code, reason = "the check reads it, through `Debug`")]
    id: u32,
    _key: Option<Secret<Boxed<u32>>>,
}

impl Job {
    fn new(id: u32, key: u32) -> Self {
        let _key = Some(Secret::boxed(key));
        Self { id, _key }
    }
}

#[test]
fn a_bare_value_is_compared() {
    for way in ways::<u32>() {
        leaks(PUBLIC_VALUE, way);
    }
}

#[test]
fn a_struct_is_compared_but_for_the_secrets_inside_it() {
    let mut checker = checker();
    checker.compare::<Job>();
    for way in ways::<Job>() {
        let report = checker.noninterference(SECRETS, move |secret| way(Job::new(7, secret)));
        assert_eq!(report.unwrap().uncompared(), [""; 0]);
        leaks_under(&checker, PUBLIC_VALUE, move |secret| {
            way(Job::new(secret, 7))
        });
    }
}

#[test]
fn a_value_that_is_itself_a_secret_is_not_reported_as_uncompared() {
    let report = checker().noninterference(SECRETS, |secret| {
        _ = oneshot::channel().0.send(Secret::new(secret));
        let (tx, _rx) = watch::channel(Secret::boxed(secret));
        tx.replace(Secret::boxed(secret + 1));
    });
    assert_eq!(report.unwrap().uncompared(), [""; 0]);
}

#[test]
fn a_value_that_only_holds_a_secret_is_reported_as_uncompared() {
    let report = checker().noninterference(SECRETS, |secret| {
        _ = oneshot::channel().0.send(Some(Secret::new(secret)));
    });
    let uncompared = report.unwrap().uncompared();
    assert!(matches!(uncompared, [name] if name.contains("Option<")));
}

#[test]
fn a_bare_value_passes_once_it_is_declassified_for_an_allowed_purpose() {
    let send_tag = |secret: u32| {
        let tag = check::declassify_for("tag", secret ^ 7);
        _ = culprit(oneshot::channel().0.send(tag));
    };
    assert!(leaks(PUBLIC_VALUE, send_tag).contains(r#"allow("tag")"#));
    let mut checker = checker();
    checker.allow("tag");
    checker.noninterference(SECRETS, send_tag).unwrap();
}
