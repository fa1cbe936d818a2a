//! Programs that must pass: the controls once mended, and what the checker says it cannot see.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::rc::Rc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Relaxed, Release};
use std::time::Duration;

use loom::thread;
use secrsl_prims::channel::{oneshot, rel_acq};
use secrsl_prims::check::{self, AtomicU32, observe};
use secrsl_prims::{Labeled, Secret, Zeroizing};

use crate::outputs::{PUBLIC, SECRET, leak_on_a_stale_load, message_passing};
use crate::verdict::SECRETS;

#[track_caller]
fn passes(program: impl Fn(u32) + Send + Sync + 'static) -> usize {
    check::noninterference(SECRETS, program)
        .unwrap()
        .executions()
}

#[test]
fn message_passing_that_stores_only_public_values_passes() {
    assert!(passes(|secret| message_passing(secret, SECRET, |level| level == PUBLIC)) > 1);
    assert!(passes(|_| message_passing(7, PUBLIC, |level| level == PUBLIC)) > 1);
}

#[test]
fn a_release_store_closes_the_leak_that_needs_weak_memory() {
    assert!(passes(|secret| leak_on_a_stale_load(secret, Release)) > 1);
}

#[test]
fn a_secret_message_can_be_output_because_it_prints_no_content() {
    passes(|secret| {
        let (tx, rx) = oneshot::channel();
        thread::spawn(move || tx.send(Labeled::secret(secret)));
        observe(rx.recv());
    });
}

#[test]
fn constant_time_operations_pass() {
    passes(|secret| {
        let (secret, one) = (Secret::new(secret), Secret::new(1));
        observe(Secret::ct_select(&secret, &one, &secret.ct_eq(&one)));
    });
}

#[test]
fn the_report_counts_the_executions_that_loom_explores() {
    static EXPLORED: AtomicUsize = AtomicUsize::new(0);
    fn race() {
        let word = Rc::new(AtomicU32::new(0));
        let theirs = word.clone();
        thread::spawn(move || [theirs.fetch_add(1, Relaxed), theirs.fetch_add(1, Relaxed)]);
        observe([word.fetch_add(1, Relaxed), word.fetch_add(1, Relaxed)]);
    }
    loom::model(|| {
        EXPLORED.fetch_add(1, Relaxed);
        race();
    });
    assert!(EXPLORED.load(Relaxed) >= 6, "there are six interleavings");
    assert_eq!(passes(|_| race()), EXPLORED.load(Relaxed));
}

#[test]
fn observing_in_a_plain_model_does_nothing() {
    loom::model(|| observe(Zeroizing::new(7)));
}

#[test]
fn a_program_may_limit_looms_search_itself() {
    passes(|_| {
        let word = AtomicU32::new(0);
        loom::stop_exploring();
        word.store(word.load(Relaxed) + word.load(Relaxed), Relaxed);
        loom::explore();
    });
}

#[test]
fn a_builder_and_a_report_are_plain_data() {
    fn is_plain<T: Clone + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>(_: &T) {}
    let builder = check::Builder::new();
    let report = builder.noninterference(SECRETS, |_| observe(7)).unwrap();
    is_plain(&builder);
    is_plain(&report);
    assert_eq!(
        [report, report],
        [check::noninterference(SECRETS, |_| ()).unwrap(); 2]
    );
}

#[test]
fn a_branch_that_touches_nothing_traced_is_not_seen() {
    passes(|secret| _ = std::hint::black_box(vec![0; secret as usize]));
}

#[test]
fn the_length_of_a_timeout_is_not_seen() {
    passes(|secret| {
        let (_tx, mut rx) = rel_acq::channel::<u32>();
        observe(rx.recv_timeout(Duration::from_secs(1 + u64::from(secret))));
    });
}
