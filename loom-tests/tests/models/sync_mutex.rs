//! `sync::Mutex`: `replace` and a timeout against a holder.

use std::mem;

use loom_tests::{A_WHILE, Model, Outcome, Tracked, public, secret};
use secrsl_prims::Labeled;
use secrsl_prims::sync::Mutex;

use crate::locks::{EVERY_ORDER_OF_THREE, Lock, visit};

impl Lock for Mutex<Labeled<Tracked>> {
    fn swap(&self, new: Labeled<Tracked>) -> String {
        self.replace(new).outcome()
    }

    fn try_swap(&self, new: Labeled<Tracked>) -> Option<String> {
        self.try_lock()
            .map(|mut guard| mem::replace(&mut *guard, new).outcome())
    }

    fn contents(self) -> Labeled<Tracked> {
        self.into_inner()
    }
}

#[test]
fn each_replaced_value_comes_back_once_and_a_timeout_leaves_no_trace() {
    let timed_out = ["P0 | S1 | none | P2", "P2 | P0 | none | S1"];
    Model::preemptions(2).reaches(&[&EVERY_ORDER_OF_THREE[..], &timed_out].concat(), || {
        visit(
            Mutex::new(public(0)),
            &[
                |mutex| mutex.swap(secret(1)),
                |mutex| mutex.swap(public(2)),
                |mutex| {
                    let guard = mutex.try_lock_for(A_WHILE);
                    let found = guard.map(|mut guard| mem::replace(&mut *guard, secret(3)));
                    found.outcome()
                },
            ],
        )
    });
}
