//! What `sync::mpmc` adds to `channel::mpmc`, but for unbounded buffers.

use std::cell::Cell;
use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::task::{Context, Waker};

use futures_sink::Sink;
use loom::future::block_on;
use loom_tests::{A_WHILE, Model, Threads, Tracked, secret};
use secrsl_prims::sync::mpmc::{self, Receiver, Select, Sender};
use secrsl_prims::{Labeled, access_log};

const MODEL: Model = Model::preemptions(2);

pub fn open<T>(capacity: Option<usize>) -> (Sender<T>, Receiver<T>) {
    capacity.map_or_else(mpmc::unbounded, mpmc::bounded)
}

#[test]
fn closed_async_is_woken_by_the_last_receiver_or_a_close() {
    for (capacity, closes) in [(Some(0), false), (Some(2), true), (None, false)] {
        MODEL.reaches(&["ok, closed S1 | ok"], move || {
            let (tx, rx) = open(capacity);
            Threads::new()
                .holding(tx, |tx| (block_on(tx.closed_async()), tx.send(secret(1))))
                .holding(Some(rx), move |rx| match closes {
                    true => rx.as_ref().unwrap().close(),
                    false => *rx = None,
                })
        });
    }
}

#[test]
fn a_closed_sink_delivers_its_message_and_then_disconnects() {
    for capacity in [Some(0), None] {
        Model::preemptions(1).reaches(&["ok, ok | S1, closed"], move || {
            let (tx, rx) = open(capacity);
            Threads::new()
                .holding(tx.into_sink(), |sink| {
                    let started = Pin::new(&mut *sink).start_send(secret(1));
                    let close = poll_fn(|context| Pin::new(&mut *sink).poll_close(context));
                    (started, block_on(close))
                })
                .holding(rx, |rx| [rx.recv(), rx.recv()])
        });
    }
}

#[test]
fn either_real_end_can_free_the_buffer_while_a_weak_sender_lives() {
    for capacity in [Some(2), None] {
        MODEL.reaches(&["ok | ok | none", "closed S1 | ok | none"], move || {
            let (tx, rx) = open::<Labeled<Tracked>>(capacity);
            let weak = tx.downgrade();
            Threads::new()
                .thread(move || tx.try_send(secret(1)))
                .thread(move || drop(rx))
                .finally(move || weak.upgrade().map(drop))
        });
    }
}

/// The cost is the number of accesses to atomics and cells, which one thread repeats exactly.
#[test]
fn a_waiter_that_has_gone_leaves_no_lasting_cost() {
    std::thread_local!(static ACCESSES: Cell<usize> = const { Cell::new(0) });

    /// Passes enough messages that the buffer ends as it began.
    fn cost(tx: &Sender<u8>, rx: &Receiver<u8>) -> usize {
        ACCESSES.set(0);
        for _ in 0..4 {
            tx.try_send(7).unwrap();
            rx.try_recv().unwrap();
        }
        ACCESSES.get()
    }

    let waits: [fn(&Receiver<u8>) -> bool; 3] = [
        |rx| Select::new().recv(rx, drop).try_wait().is_none(),
        |rx| Select::new().recv(rx, drop).wait_timeout(A_WHILE).is_none(),
        |rx| rx.recv_timeout(A_WHILE).is_err(),
    ];
    access_log::listen(|_| ACCESSES.set(ACCESSES.get() + 1));
    for (capacity, wait) in itertools::iproduct!([Some(4), None], waits) {
        let mut search = loom::model::Builder::new();
        search.max_branches = 10_000;
        search.check(move || {
            let (tx, rx) = open(capacity);
            cost(&tx, &rx);
            let before = cost(&tx, &rx);
            assert!(wait(&rx));
            // The first calls after a wait read the other side's count afresh.
            cost(&tx, &rx);
            assert_eq!(cost(&tx, &rx), before);

            // The control: while a future does wait, the slow path shows in the count.
            let mut receive = pin!(rx.recv_async());
            let polled = receive
                .as_mut()
                .poll(&mut Context::from_waker(Waker::noop()));
            assert!(polled.is_pending() && cost(&tx, &rx) > before);
        });
    }
}
