//! What only `lend` does.

use std::fmt::Display;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use secrsl_prims::channel::{RecvError, lend};
use secrsl_prims::wait::Wait;
use secrsl_prims::{Labeled, Level};

use crate::support::payload::open;
use crate::support::threads::{both, fail, panics, pause};

run_on!(waits:
    the_receiver_reads_the_senders_own_memory,
    a_trait_object_can_be_lent,
    send_returns_only_after_the_closure_has,
    a_panic_in_the_closure_ends_the_loan_and_the_channel_still_works,
    a_receiver_that_dies_in_the_closure_frees_the_sender,
    a_sender_that_panics_frees_the_receiver_without_calling_the_closure,
);

fn the_receiver_reads_the_senders_own_memory<W: Wait>() {
    let (mut tx, mut rx) = lend::channel_with::<[u8], _>(W::default());
    let block = vec![7; 1 << 20];
    for length in [0, 1, block.len()] {
        let loan = &block[..length];
        let inspect = |message: Labeled<&[u8]>| {
            let (level, seen) = open(message);
            (level, std::ptr::eq(seen, loan))
        };
        let ((), seen) = both(
            || tx.send(Labeled::secret(loan)).unwrap(),
            || rx.recv_with(inspect),
        );
        assert_eq!(seen, Ok((Level::Secret, true)));
    }
}

fn a_trait_object_can_be_lent<W: Wait>() {
    let (mut tx, mut rx) = lend::channel_with::<dyn Display + Sync, _>(W::default());
    let ((), text) = both(
        || tx.send(Labeled::Public(&7)).unwrap(),
        || rx.recv_with(|message| message.declassify().to_string()),
    );
    assert_eq!(text.unwrap(), "7");
}

fn send_returns_only_after_the_closure_has<W: Wait>() {
    let (mut tx, mut rx) = lend::channel_with(W::default());
    let send = || {
        let finished = AtomicBool::new(false);
        tx.send(Labeled::Public(&finished)).unwrap();
        finished.into_inner()
    };
    let (finished, _) = both(send, || {
        rx.recv_with(|message| {
            pause();
            message.declassify().store(true, SeqCst);
        })
    });
    assert!(finished);
}

fn a_panic_in_the_closure_ends_the_loan_and_the_channel_still_works<W: Wait>() {
    let (mut tx, mut rx) = lend::channel_with(W::default());
    both(
        || (1..=2).for_each(|n| tx.send(Labeled::secret(&n)).unwrap()),
        || {
            assert!(panics(|| rx.recv_with(|_| fail())));
            assert_eq!(rx.recv_with(|message| *message.declassify()), Ok(2));
        },
    );
}

fn a_receiver_that_dies_in_the_closure_frees_the_sender<W: Wait>() {
    /// Uses the loan while the closure unwinds.
    struct LastUse<'a>(&'a AtomicBool);
    impl Drop for LastUse<'_> {
        fn drop(&mut self) {
            pause();
            self.0.store(true, SeqCst);
        }
    }

    let (mut tx, mut rx) = lend::channel_with(W::default());
    let die = move || {
        rx.recv_with(|message| {
            let _last_use = LastUse(message.declassify());
            fail()
        })
    };
    let (died, ()) = both(
        || panics(die),
        || {
            let used = AtomicBool::new(false);
            tx.send(Labeled::Public(&used)).unwrap();
            assert!(used.load(SeqCst));
            assert!(tx.send(Labeled::Public(&used)).is_err());
        },
    );
    assert!(died);
}

fn a_sender_that_panics_frees_the_receiver_without_calling_the_closure<W: Wait>() {
    let (mut tx, mut rx) = lend::channel_with(W::default());
    let die = move || {
        tx.send(Labeled::secret(&1)).unwrap();
        pause();
        fail()
    };
    let (died, ()) = both(
        || panics(die),
        || {
            assert_eq!(rx.recv_with(|message| *message.declassify()), Ok(1));
            assert_eq!(rx.recv_with(|_| unreachable!()), Err::<(), _>(RecvError));
        },
    );
    assert!(died);
}
