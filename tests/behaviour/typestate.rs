//! What only `typestate` does.

use secrsl_prims::channel::RecvError;
use secrsl_prims::typestate::{self, Next, Recver, Round, Sender, Zero};
use secrsl_prims::wait::Wait;

use crate::support::payload::{Census, number_of, numbered};
use crate::support::threads::both;

run_on!(waits:
    one_thread_can_play_both_ends_by_posting,
    a_dynamic_end_keeps_step_with_a_typed_one,
    a_posted_message_comes_back_if_the_receiver_goes,
    a_dropped_pending_leaves_its_message_for_the_receiver,
    a_message_that_both_ends_abandon_is_dropped_once,
);

#[test]
fn rounds_count_in_threes() {
    assert_eq!(
        [
            Zero::COUNTER,
            <Next<Zero>>::COUNTER,
            <Next<Next<Zero>>>::COUNTER
        ],
        [0, 3, 6]
    );
}

type Ends<N, W> = (Sender<u64, N, W>, Recver<u64, N, W>);

fn round<N: Round, W: Wait>((tx, rx): Ends<N, W>, number: u64) -> Ends<Next<N>, W> {
    let pending = tx.post(numbered(number));
    let (message, rx) = rx.recv().unwrap();
    assert_eq!(number_of(message), number);
    (pending.wait().unwrap(), rx)
}

fn one_thread_can_play_both_ends_by_posting<W: Wait>() {
    let ends = typestate::channel_with(W::default());
    let (tx, rx) = round(round(round(round(ends, 1), 2), 3), 4);
    drop(tx);
    assert_eq!(rx.recv().unwrap_err(), RecvError);
}

fn a_dynamic_end_keeps_step_with_a_typed_one<W: Wait>() {
    let (tx, rx) = round(typestate::channel_with(W::default()), 0);
    let send = || {
        tx.send(numbered(1))?
            .send(numbered(2))?
            .into_dynamic()
            .send(numbered(3))
    };
    let (sent, received) = both(send, || {
        Vec::from_iter(rx.into_dynamic().into_iter().map(number_of))
    });
    sent.unwrap();
    assert_eq!(received, [1, 2, 3]);
}

fn a_posted_message_comes_back_if_the_receiver_goes<W: Wait>() {
    let (tx, rx) = typestate::channel_with(W::default());
    let pending = tx.post(numbered(2));
    drop(rx);
    assert_eq!(number_of(pending.wait().unwrap_err().0), 2);
}

fn a_dropped_pending_leaves_its_message_for_the_receiver<W: Wait>() {
    let census = Census::default();
    let (tx, rx) = typestate::channel_with(W::default());
    drop(tx.post(census.message(2)));
    let (message, rx) = rx.recv().unwrap();
    assert_eq!(message.declassify().number, 2);
    assert!(rx.recv().is_err());
    assert_eq!(census.alive(), 0);
}

fn a_message_that_both_ends_abandon_is_dropped_once<W: Wait>() {
    let census = Census::default();
    for (n, receiver_goes_first) in [(0, false), (0, true), (2, false), (2, true)] {
        let (tx, rx) = typestate::channel_with(W::default());
        let pending = tx.post(census.message(n));
        match receiver_goes_first {
            true => drop((rx, pending)),
            false => drop((pending, rx)),
        }
        assert_eq!(census.alive(), 0);
    }
}
