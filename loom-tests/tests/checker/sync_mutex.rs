//! To the checker, the value of a `sync::Mutex` is public, but for the `Secret`s inside it.

use secrsl_prims::Secret;
use secrsl_prims::sync::Mutex;

use crate::verdict::{PUBLIC_VALUE, SECRETS, checker, culprit, leaks};

#[test]
fn a_first_value_is_compared() {
    leaks(PUBLIC_VALUE, |secret| drop(culprit(Mutex::new(secret))));
}

#[test]
fn a_value_is_compared_when_it_replaces_another() {
    leaks(PUBLIC_VALUE, |secret| {
        let mutex = Mutex::new(0);
        culprit(mutex.replace(secret));
    });
}

#[test]
fn a_value_is_compared_when_it_is_unlocked() {
    leaks(PUBLIC_VALUE, |secret| {
        let mutex = Mutex::new(0);
        let mut guard = mutex.lock();
        *guard = culprit(secret);
    });
}

#[test]
fn a_secret_inside_is_not_compared() {
    let program = |secret| {
        let mutex = Mutex::new(Secret::new(secret));
        *mutex.lock().expose_mut() += 1;
        mutex.replace(Secret::new(secret));
    };
    checker().noninterference(SECRETS, program).unwrap();
}
