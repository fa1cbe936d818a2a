//! The code that only some sizes reach, outside `mpmc`. `docs/proof.md` lists it.

use loom::future::block_on;
use loom_tests::{Model, Threads, for_each_wait, public, secret};
use secrsl_prims::Labeled;
use secrsl_prims::channel::ring;
use secrsl_prims::wait::{Park, Wait};

const BOUNDS: Model = Model::preemptions(2);

/// Under loom, a ring of this many slots prefetches, and pauses when it catches up with its peer.
const LONG: usize = 8;

/// The ring starts full, so the sender waits for its first slot and uses it again.
fn a_long_ring_passes_a_slot_to_the_sender(wait: impl Wait) {
    BOUNDS.reaches(&["ok | S1"], move || {
        let (mut tx, rx) = ring::channel_with::<_, LONG, _>(wait);
        (1..=LONG as u8).for_each(|number| tx.send(secret(number)).unwrap());
        Threads::new()
            .holding(tx, |tx| tx.send(public(0)))
            .holding(rx, |rx| rx.recv())
    });
}

fn a_long_ring_passes_a_slot_to_the_receiver(wait: impl Wait) {
    BOUNDS.reaches(&["ok, ok | S1, P2, closed"], move || {
        let (mut tx, rx) = ring::channel_with::<_, LONG, _>(wait);
        Threads::new()
            .thread(move || [tx.send(secret(1)), tx.send(public(2))])
            .holding(rx, |rx| [rx.recv(), rx.recv(), rx.recv()])
    });
}

/// With no destructor, the secret message is wiped and the public one is not.
fn a_large_plain_message_reuses_its_slot(wait: impl Wait) {
    const BYTES: [u8; 200] = [7; 200];
    let verdict = |is_right: bool| if is_right { "ok" } else { "wrong" };
    BOUNDS.reaches(&["ok, ok | ok, ok"], move || {
        let (tx, rx) = ring::channel_with::<_, 1, _>(wait);
        let messages = [Labeled::Public(BYTES), Labeled::secret(BYTES)];
        Threads::new()
            .holding(tx, move |tx| {
                messages.map(|message| verdict(tx.send(message).is_ok()))
            })
            .holding(rx, move |rx| {
                [(); 2].map(|()| verdict(rx.recv().unwrap().declassify() == BYTES))
            })
    });
}

for_each_wait!(
    a_long_ring_passes_a_slot_to_the_sender,
    a_long_ring_passes_a_slot_to_the_receiver,
    a_large_plain_message_reuses_its_slot,
);

#[test]
fn a_long_ring_wakes_its_task() {
    BOUNDS.reaches(&["ok, ok | S1, P2"], || {
        let (tx, rx) = ring::channel_with::<_, LONG, _>(Park);
        Threads::new()
            .holding(tx, |tx| [tx.send(secret(1)), tx.send(public(2))])
            .holding(rx, |rx| [(); 2].map(|()| block_on(rx.recv_async())))
    });
}
