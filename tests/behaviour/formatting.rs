//! What each type prints. Nothing that holds a secret prints it.

use std::error::Error;
use std::fmt::Debug;

use secrsl_prims::channel::mpmc::Select;
use secrsl_prims::channel::{
    RecvError, RecvTimeoutError, SendError, SendTimeoutError, TryRecvError, TrySendError, lend,
    mpmc, oneshot, rel_acq, rel_cas, ring,
};
use secrsl_prims::lock::{MixedMutex, SpinLock};
use secrsl_prims::{Labeled, PoolFull, Secret, sync, typestate};

use crate::support::locks::public;
use crate::support::payload::{LEVELS, Payload};
use crate::support::polling::Task;
use crate::support::threads::must_finish;

const CONTENT: u32 = 987_654_321;

fn shows_content(value: &dyn Debug) -> bool {
    let text = format!("{value:?} {value:#?} {value:x?}");
    text.contains(&CONTENT.to_string()) || text.contains(&format!("{CONTENT:x}"))
}

#[track_caller]
fn assert_hidden(values: &[&dyn Debug]) {
    for value in values {
        assert!(!shows_content(value), "{value:?}");
    }
}

#[test]
fn control_a_public_value_is_shown() {
    assert!(shows_content(&Labeled::Public(CONTENT)));
    assert!(shows_content(&SpinLock::new(CONTENT).lock()));
}

#[test]
fn a_secret_prints_no_content() {
    assert_hidden(&[&Secret::new(CONTENT), &Labeled::secret(CONTENT)]);
}

#[test]
fn a_lock_prints_no_secret_and_does_not_wait_to_print() {
    must_finish(|| {
        let spin_lock = SpinLock::new(Secret::new(CONTENT));
        assert_hidden(&[&spin_lock]);
        assert_hidden(&[&spin_lock.lock(), &spin_lock]);

        let mutex = MixedMutex::new(CONTENT);
        assert_hidden(&[&public(mutex.lock()).classify(), &mutex]);
        assert_hidden(&[&mutex]);
        assert_hidden(&[&mutex.lock()]);
    });
}

#[test]
fn an_error_prints_no_message_at_either_level() {
    for level in LEVELS {
        let errors: [&dyn Error; 5] = [
            &SendError(CONTENT.at(level)),
            &TrySendError::Full(CONTENT.at(level)),
            &TrySendError::Disconnected(CONTENT.at(level)),
            &SendTimeoutError::Timeout(CONTENT.at(level)),
            &SendTimeoutError::Disconnected(CONTENT.at(level)),
        ];
        for error in errors {
            assert_hidden(&[&error, &error.to_string()]);
        }
    }
}

#[test]
fn the_variants_of_an_error_read_differently() {
    let pairs: [[&dyn Error; 2]; 5] = [
        [&SendError(Labeled::Public(())), &RecvError],
        [
            &TrySendError::Full(Labeled::Public(())),
            &TrySendError::Disconnected(Labeled::Public(())),
        ],
        [
            &SendTimeoutError::Timeout(Labeled::Public(())),
            &SendTimeoutError::Disconnected(Labeled::Public(())),
        ],
        [&TryRecvError::Empty, &TryRecvError::Disconnected],
        [&RecvTimeoutError::Timeout, &RecvTimeoutError::Disconnected],
    ];
    for [first, second] in pairs {
        assert_ne!(first.to_string(), second.to_string());
        assert_ne!(format!("{first:?}"), format!("{second:?}"));
    }
}

#[test]
fn the_error_of_a_full_buffer_says_that_it_is_full() {
    let (labeled, bare) = (mpmc::bounded(1), sync::mpmc::bounded(1));
    labeled.0.send(Labeled::Public(1)).unwrap();
    bare.0.send(1).unwrap();
    for text in [
        labeled
            .0
            .try_send(Labeled::Public(2))
            .unwrap_err()
            .to_string(),
        bare.0.try_send(2).unwrap_err().to_string(),
    ] {
        assert!(
            text.contains("full") && !text.contains("receiver"),
            "{text}"
        );
    }
}

#[test]
fn an_end_prints_no_waiting_message() {
    let (tx, rx) = oneshot::channel();
    tx.send(Labeled::secret(CONTENT)).unwrap();
    assert_hidden(&[&rx]);

    let ring = ring::Ring::<_, 1>::new();
    let (mut tx, rx) = ring.split().unwrap();
    tx.send(Labeled::secret(CONTENT)).unwrap();
    assert_hidden(&[&ring, &tx, &rx]);

    let (tx, rx) = typestate::channel();
    let pending = tx.post(Labeled::secret(CONTENT));
    assert_hidden(&[&pending, &rx]);
    assert_hidden(&[&rx.into_dynamic()]);

    let (tx, rx) = mpmc::channel();
    let _send = Task::waiting(tx.send_async(Labeled::secret(CONTENT)));
    let mut message = Some(Labeled::secret(CONTENT));
    assert_hidden(&[&tx, &rx, &Select::new().send(&tx, &mut message, drop)]);
}

#[track_caller]
fn assert_prints(value: impl Debug, expected: &str) {
    assert_eq!(format!("{value:?}"), expected);
}

#[test]
fn a_lock_prints_its_name_and_a_guard_its_value() {
    let spin_lock = SpinLock::new(7);
    assert_prints(&spin_lock, "SpinLock(7)");
    assert_prints((spin_lock.lock(), &spin_lock), "(7, SpinLock(<locked>))");
    #[cfg(feature = "lock_api")]
    assert_prints(
        <secrsl_prims::lock::RawSpinLock as lock_api::RawMutex>::INIT,
        "RawSpinLock { is_locked: false }",
    );

    let mutex = MixedMutex::new(7);
    assert_prints(&mutex, "MixedMutex { .. }");
    assert_prints(public(mutex.lock()), "7");
    assert_prints(public(mutex.lock()).classify(), "Secret(..)");
}

#[test]
fn each_part_of_a_channel_prints_its_name() {
    let ring = ring::Ring::<u8, 1>::new();
    assert_prints(&ring, "Ring { .. }");
    assert_prints(ring.split().unwrap(), "(Sender { .. }, Receiver { .. })");
    assert_prints(mpmc::channel::<u8>().1.into_iter(), "Messages { .. }");

    let (tx, rx) = sync::mpmc::unbounded::<u8>();
    assert_prints(tx.downgrade(), "WeakSender { .. }");
    let select = sync::mpmc::Select::biased().recv(&rx, drop);
    assert_prints(select, "Select { arms: 1, is_fair: false }");
    #[cfg(feature = "sink")]
    assert_prints(tx.into_sink(), "SendSink { .. }");
    #[cfg(feature = "stream")]
    assert_prints(rx.into_stream(), "RecvStream { .. }");
}

#[test]
#[cfg_attr(miri, ignore = "locks memory")]
fn a_pool_prints_its_name() {
    let pool = secrsl_prims::LockedPool::<u8>::new(1).unwrap();
    assert_prints(pool, "LockedPool { .. }");
}

#[test]
fn an_error_with_no_variants_says_what_went_wrong() {
    assert!(RecvError.to_string().contains("disconnected"));
    assert!(PoolFull.to_string().contains("full"));
}

/// These types cannot print a payload, because they are `Debug` when it is not.
mod debug_needs_nothing_of_the_payload {
    use static_assertions::assert_impl_all;

    use super::*;

    struct Opaque;

    assert_impl_all!(Secret<Opaque>: Debug);
    assert_impl_all!((SendError<Opaque>, TrySendError<Opaque>, SendTimeoutError<Opaque>): Debug);
    assert_impl_all!((oneshot::Sender<Opaque>, oneshot::Receiver<Opaque>): Debug);
    assert_impl_all!((rel_acq::Sender<Opaque>, rel_acq::Receiver<Opaque>): Debug);
    assert_impl_all!((rel_cas::Sender<Opaque>, rel_cas::Receiver<Opaque>): Debug);
    assert_impl_all!((mpmc::Sender<Opaque>, mpmc::Receiver<Opaque>): Debug);
    assert_impl_all!((lend::Sender<Opaque>, lend::Receiver<Opaque>): Debug);
    assert_impl_all!(typestate::Sender<Opaque, typestate::Zero>: Debug);
}
