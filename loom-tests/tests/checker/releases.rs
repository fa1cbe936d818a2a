//! A secret may affect a program through what it releases for an allowed purpose, and only so.

use std::rc::Rc;
use std::sync::atomic::Ordering::Relaxed;

use loom::thread;
use secrsl_prims::channel::oneshot;
use secrsl_prims::check::{self, AtomicU32, Builder, observe};
use secrsl_prims::{Labeled, Secret};

use crate::verdict::{PUBLIC_OUTPUT, RELEASE, SECRETS, checker, culprit, leaks, leaks_under};

fn allowing(purpose: &str) -> Builder {
    checker().allow(purpose).clone()
}

/// Whether the password is right, which it is for secret 1.
fn verdict(password: u32) -> bool {
    let is_right = Secret::new(password).ct_eq(&Secret::new(1));
    is_right.declassify_for("verdict").to_bool()
}

fn sign_in(password: u32) {
    observe(culprit(verdict(password)));
}

#[test]
fn a_password_checks_result_passes_once_its_purpose_is_allowed() {
    allowing("verdict")
        .noninterference(SECRETS, sign_in)
        .unwrap();
}

#[test]
fn a_purpose_that_is_not_allowed_leaks_and_the_report_names_it() {
    assert!(leaks(PUBLIC_OUTPUT, sign_in).contains(r#"allow("verdict")"#));
    leaks_under(&allowing("another purpose"), PUBLIC_OUTPUT, sign_in);
}

#[test]
fn a_purpose_that_is_not_allowed_leaves_no_trace_of_its_own() {
    let program = |secret| _ = (secret == 1).then(|| verdict(secret));
    checker().noninterference(SECRETS, program).unwrap();
}

#[test]
fn outside_a_check_a_release_gives_the_value() {
    assert!(verdict(1) && !verdict(0));
    loom::model(|| assert!(verdict(1) && !verdict(0)));
}

#[test]
fn a_released_tag_may_be_sent_as_public() {
    let program = |key: u32| {
        let (tx, rx) = oneshot::channel();
        thread::spawn(move || {
            let tag =
                |message: u32| Secret::new((key ^ message).to_le_bytes()).declassify_for("tag");
            tx.send(Labeled::Public([tag(1), tag(2)].concat())).unwrap();
        });
        observe(rx.recv());
    };
    assert!(checker().noninterference([3, 4, 5], program).is_err());
    allowing("tag").noninterference([3, 4, 5], program).unwrap();
}

#[test]
fn a_second_leak_is_caught_on_either_side_of_a_released_bit() {
    for side in [false, true] {
        leaks_under(&allowing("verdict"), PUBLIC_OUTPUT, move |password| {
            if verdict(password) == side {
                observe(culprit(password));
            }
        });
    }
}

#[test]
fn a_side_that_only_the_last_secret_takes_is_explored() {
    let program = |password| observe(verdict(password).then_some(password));
    let leak = allowing("verdict").noninterference([5, 6, 1], program);
    assert!(
        leak.unwrap_err()
            .to_string()
            .contains("secrets[2] and secrets[0]")
    );
}

#[test]
fn allowing_one_purpose_does_not_allow_another() {
    fn program(password: u32) {
        observe(verdict(password));
        observe(culprit(Secret::new(password).declassify_for("audit")));
    }
    leaks_under(&allowing("verdict"), PUBLIC_OUTPUT, program);
    allowing("verdict")
        .allow("audit")
        .noninterference(SECRETS, program)
        .unwrap();
}

#[test]
fn a_release_made_for_one_secret_leaks() {
    for releaser in SECRETS {
        leaks_under(&allowing("verdict"), RELEASE, move |secret| {
            if secret == releaser {
                culprit(Secret::new(7).declassify_for("verdict"));
            }
        });
    }
}

/// Two threads each take a ticket. Returns this thread's.
fn take_a_ticket() -> u32 {
    let tickets = Rc::new(AtomicU32::new(0));
    let theirs = tickets.clone();
    thread::spawn(move || theirs.fetch_add(1, Relaxed));
    tickets.fetch_add(1, Relaxed)
}

#[test]
fn each_schedule_replays_what_was_released_in_it() {
    let report = allowing("verdict").noninterference(SECRETS, |password| {
        // The verdict depends on the schedule, and decides whether there is another race.
        let is_right = verdict(password + take_a_ticket());
        observe(is_right.then(take_a_ticket));
    });
    assert!(report.unwrap().executions() > 2);
}

#[test]
fn a_leak_that_changes_the_schedules_after_a_release_is_reported() {
    leaks_under(&allowing("verdict"), PUBLIC_OUTPUT, |password| {
        let ticket = take_a_ticket();
        observe(culprit(ticket * password));
        if verdict(password + ticket) || password == ticket + 2 {
            take_a_ticket();
        }
    });
}

#[test]
fn untraced_schedules_for_one_secret_leak_after_a_release() {
    for racer in SECRETS {
        let leak = allowing("verdict").noninterference(SECRETS, move |secret| {
            verdict(secret);
            let word = Rc::new(loom::sync::atomic::AtomicU32::new(0));
            let theirs = word.clone();
            thread::spawn(move || (secret == racer).then(|| theirs.swap(1, Relaxed)));
            word.swap(2, Relaxed);
        });
        assert!(
            leak.unwrap_err()
                .to_string()
                .contains("number of executions")
        );
    }
}

/// The limit that `allow` documents.
#[test]
#[should_panic = "the tag is another key's"]
fn a_program_that_verifies_its_release_sees_another_secrets_value() {
    _ = check::Builder::new()
        .allow("tag")
        .noninterference(SECRETS, |key| {
            let tag = Secret::new(!key).declassify_for("tag");
            assert!(tag == !key, "the tag is another key's");
        });
}
