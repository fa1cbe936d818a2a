//! Work whose cost for each message should be the same at any size.

use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Waker};

use secrsl_prims::sync::mpmc;

use super::SEED;
use super::checksum::{Checksum, Incoming, Outgoing};
use crate::contender::Contender;
use crate::measure::data::{Messages, Mismatch};
use crate::measure::slice::Job;
use crate::measure::transfer::CONNECTED;

/// Receive futures that are woken, and find that another receiver took their messages. A round is
/// one future, so a slice runs the program once for every `futures` rounds.
pub fn overtaken_futures(name: &'static str, futures: u64) -> Contender {
    Contender::new(name, move || {
        vec![Job::new(move |rounds| {
            (0..rounds / futures).try_for_each(|_| overtake(futures as usize))
        })]
    })
}

fn overtake(count: usize) -> Result<(), Mismatch> {
    let (tx, rx) = mpmc::bounded::<u64>(count);
    let mut context = Context::from_waker(Waker::noop());
    let mut futures: Vec<_> = (0..count).map(|_| Box::pin(rx.recv_async())).collect();
    for future in &mut futures {
        assert!(future.as_mut().poll(&mut context).is_pending());
    }
    let (mut outgoing, mut incoming) = (Outgoing::new(SEED), Incoming::default());
    for batch in [count / 2, 1] {
        for _ in 0..batch {
            tx.send(outgoing.draw().0).expect(CONNECTED);
        }
        rx.try_iter().for_each(|value| incoming.note((value, None)));
    }
    // These were woken: one for each message, oldest first.
    for future in &mut futures[..=count / 2] {
        if let Poll::Ready(message) = future.as_mut().poll(&mut context) {
            incoming.note((message.expect(CONNECTED), None));
        }
    }
    let checksum = Checksum::new(2);
    outgoing.report(&checksum).and(incoming.report(&checksum))
}

/// An unbounded channel that holds `backlog` messages through every slice. A round sends one
/// message and receives the oldest.
pub fn with_backlog(name: &'static str, backlog: usize) -> Contender {
    let (tx, rx) = mpmc::unbounded::<u64>();
    let mut outgoing = Messages::new(SEED);
    for _ in 0..backlog {
        tx.send(outgoing.draw().0).expect(CONNECTED);
    }
    let state = Arc::new(Mutex::new((tx, rx, outgoing, Messages::new(SEED))));
    Contender::new(name, move || {
        let state = Arc::clone(&state);
        vec![Job::new(move |rounds| {
            let (tx, rx, outgoing, expected) = &mut *state.lock().expect("no job panics");
            (0..rounds).try_for_each(|_| {
                tx.send(outgoing.draw().0).expect(CONNECTED);
                expected.check(rx.recv().expect(CONNECTED), None)
            })
        })]
    })
    .freed_after_each_slice()
}
