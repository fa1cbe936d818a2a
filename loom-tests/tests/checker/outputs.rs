//! Controls that break low safety: a public output depends on the secret.

use std::rc::Rc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use loom::thread;
use secrsl_prims::check::{self, AtomicBool, AtomicU32, UnsafeCell, observe};

use crate::verdict::{PUBLIC_OUTPUT, culprit, leaks};

pub const PUBLIC: u32 = 1;
pub const SECRET: u32 = 2;

/// The paper's MP₁. The sender puts `value` in a cell and announces its level; the receiver
/// stores it in a public location if `is_stored` says so of that level.
pub fn message_passing(value: u32, level: u32, is_stored: fn(u32) -> bool) {
    let shared = Rc::new((UnsafeCell::new(0), AtomicU32::new(0)));
    let theirs = shared.clone();
    thread::spawn(move || {
        // SAFETY: the receiver leaves the cell alone until the store below.
        theirs.0.with_mut(|cell| unsafe { *cell = value });
        theirs.1.store(level, Release);
    });
    let level = loop {
        match shared.1.load(Acquire) {
            0 => thread::yield_now(),
            level => break level,
        }
    };
    // SAFETY: the load above made the cell ours.
    let received = shared.0.with(|cell| unsafe { *cell });
    if is_stored(level) {
        observe(culprit(received));
    }
}

#[test]
fn message_passing_that_stores_a_secret_in_a_public_location_leaks() {
    let leak = leaks(PUBLIC_OUTPUT, |secret| {
        message_passing(secret, SECRET, |_| true)
    });
    let (steps, difference) = leak.split_once("they differ").unwrap();
    assert!(steps.contains("store(2, Release)") && steps.contains("load(Acquire) found 2"));
    assert!(
        difference
            .lines()
            .any(|row| row.contains("observe(0)") && row.contains("observe(1)"))
    );
}

#[test]
fn message_passing_that_calls_a_secret_public_leaks() {
    leaks(PUBLIC_OUTPUT, |secret| {
        message_passing(secret, PUBLIC, |level| level == PUBLIC)
    });
}

#[test]
fn an_output_chosen_by_a_branch_leaks() {
    leaks(PUBLIC_OUTPUT, |secret| {
        observe(culprit(if secret == 0 { "wrong" } else { "right" }))
    });
}

#[test]
fn whether_there_is_an_output_leaks_either_way() {
    for noisy in [0, 1] {
        leaks(PUBLIC_OUTPUT, move |secret| {
            if secret == noisy {
                observe(culprit("rejected"));
            }
        });
    }
}

#[test]
fn the_length_of_an_output_leaks() {
    leaks(PUBLIC_OUTPUT, |secret| {
        observe(culprit(vec![0; 1 + secret as usize]))
    });
}

#[test]
fn which_thread_makes_an_output_leaks() {
    leaks(PUBLIC_OUTPUT, |secret| {
        let log_if = move |turn| (secret == turn).then(|| observe(culprit("done")));
        thread::spawn(move || log_if(0)).join().unwrap();
        log_if(1);
    });
}

#[test]
fn an_output_by_a_thread_that_outlives_the_first_leaks() {
    leaks(PUBLIC_OUTPUT, |secret| {
        drop(thread::spawn(move || observe(culprit(secret))))
    });
}

/// No interleaving shows the second flag set and the first clear; only a stale load does.
pub fn leak_on_a_stale_load(secret: u32, publish: std::sync::atomic::Ordering) {
    let flags = Rc::new([AtomicBool::new(false), AtomicBool::new(false)]);
    let theirs = flags.clone();
    thread::spawn(move || {
        if theirs[1].load(Acquire) && !theirs[0].load(Relaxed) {
            observe(culprit(secret));
        }
    });
    flags[0].store(true, Relaxed);
    flags[1].store(true, publish);
}

#[test]
fn a_leak_that_needs_weak_memory_is_found() {
    leaks(PUBLIC_OUTPUT, |secret| {
        leak_on_a_stale_load(secret, Relaxed)
    });
}

/// Leaks only if the other thread runs between this thread's two steps.
fn leak_when_preempted(secret: u32) {
    let count = Rc::new(AtomicU32::new(0));
    let theirs = count.clone();
    thread::spawn(move || theirs.fetch_add(1, Relaxed));
    if count.fetch_add(1, Relaxed) + 2 == count.fetch_add(1, Relaxed) {
        observe(culprit(secret));
    }
}

#[test]
fn a_leak_in_one_schedule_is_found_unless_the_bound_excludes_it() {
    leaks(PUBLIC_OUTPUT, leak_when_preempted);
    let mut bounded = check::Builder::new();
    bounded.preemption_bound = Some(0);
    assert_eq!(
        bounded
            .noninterference([0, 1], leak_when_preempted)
            .unwrap()
            .executions(),
        1
    );
}

#[test]
fn a_leak_of_the_third_secret_is_found_and_named() {
    let leak = check::noninterference([2, 4, 5], |secret| observe(secret % 2)).unwrap_err();
    assert!(
        leak.to_string().contains("secrets[0] and secrets[2]"),
        "{leak}"
    );
}

#[test]
fn unwrapping_a_leak_prints_the_report() {
    let leak = check::noninterference([0, 1], observe).unwrap_err();
    assert_eq!(format!("{leak:?}"), leak.to_string());
}

#[test]
fn a_pair_of_fences_closes_the_leak_that_needs_weak_memory() {
    let check = |publish| {
        check::noninterference([0, 1], move |secret: u32| {
            let flags = Rc::new([AtomicBool::new(false), AtomicBool::new(false)]);
            let theirs = flags.clone();
            thread::spawn(move || {
                let is_published = theirs[1].load(Relaxed);
                check::fence(Acquire);
                observe((is_published && !theirs[0].load(Relaxed)).then_some(secret));
            });
            flags[0].store(true, Relaxed);
            check::fence(publish);
            flags[1].store(true, Relaxed);
        })
    };
    assert!(check(Release).is_ok());
    assert!(check(Acquire).is_err());
}
