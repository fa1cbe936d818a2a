//! Channels that are made for one message: alone, and as the reply to a request.

use std::hint::black_box;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use secrsl_prims::channel::{self, mpmc};
use secrsl_prims::{Labeled, Level};

use super::SEED;
use crate::contender::Contender;
use crate::measure::data::Messages;
use crate::measure::slice::Job;
use crate::measure::transfer::{CONNECTED, label, open};

pub fn ours_alone() -> Vec<Job<()>> {
    let mut messages = Messages::new(SEED);
    let mut expected = Messages::new(SEED);
    vec![Job::checking(move || {
        let (value, level) = messages.draw::<u64>();
        // Without `black_box` the compiler could remove the allocation.
        let (tx, rx) = black_box(channel::oneshot::channel());
        tx.send(label(value, level)).expect(CONNECTED);
        let (value, level) = open(rx.recv().expect(CONNECTED));
        expected.check(value, level)
    })]
}

pub fn oneshot_crate_alone() -> Vec<Job<()>> {
    let mut messages = Messages::new(SEED);
    let mut expected = Messages::new(SEED);
    vec![Job::checking(move || {
        let (tx, rx) = black_box(oneshot::channel());
        tx.send(messages.draw::<u64>().0).expect(CONNECTED);
        expected.check(rx.recv().expect(CONNECTED), None)
    })]
}

/// A request is public. It names a value and a level, and the reply is that value at that level.
pub fn ours(work: Duration) -> Contender {
    Contender::new("ours", move || {
        let (requests, server) = mpmc::channel();
        jobs(
            move |value, level| {
                let (tx, rx) = channel::oneshot::channel();
                let sent = requests.send(Labeled::Public((value, level, tx)));
                sent.expect(CONNECTED);
                open(rx.recv().expect(CONNECTED))
            },
            move || {
                let Ok(Labeled::Public((value, level, tx))) = server.recv() else {
                    panic!("a request arrives, and is public");
                };
                spend(work);
                tx.send(label(value, level)).expect(CONNECTED);
            },
        )
    })
}

/// Each peer's rendezvous for the request. The reply comes by the `oneshot` crate, or by the peer's
/// own channel with room for one.
pub fn peers(work: Duration) -> Vec<Contender> {
    // The crates have the same calls, and no trait in common.
    macro_rules! pair {
        ($name:literal, $requests:expr, $reply:expr) => {
            Contender::new($name, move || {
                let (requests, server) = $requests;
                jobs(
                    move |value, _| {
                        let (tx, rx) = $reply;
                        requests.send((value, tx)).expect(CONNECTED);
                        (rx.recv().expect(CONNECTED), None)
                    },
                    move || {
                        let (value, tx) = server.recv().expect(CONNECTED);
                        spend(work);
                        tx.send(value).expect(CONNECTED);
                    },
                )
            })
        };
    }
    use crossbeam_channel as crossbeam;
    vec![
        pair!("kanal", kanal::bounded(0), kanal::bounded(1)),
        pair!("kanal + oneshot", kanal::bounded(0), oneshot::channel()),
        pair!("crossbeam", crossbeam::bounded(0), crossbeam::bounded(1)),
        pair!(
            "crossbeam + oneshot",
            crossbeam::bounded(0),
            oneshot::channel()
        ),
        pair!("std + oneshot", mpsc::sync_channel(0), oneshot::channel()),
    ]
}

fn jobs(
    mut ask: impl FnMut(u64, Level) -> (u64, Option<Level>) + Send + 'static,
    serve: impl FnMut() + Send + 'static,
) -> Vec<Job<()>> {
    let (mut outgoing, mut expected) = (Messages::new(SEED), Messages::new(SEED));
    let client = Job::checking(move || {
        let (value, level) = outgoing.draw();
        let (value, level) = ask(value, level);
        expected.check(value, level)
    });
    vec![client, Job::leading(serve)]
}

fn spend(time: Duration) {
    let start = Instant::now();
    while start.elapsed() < time {}
}
