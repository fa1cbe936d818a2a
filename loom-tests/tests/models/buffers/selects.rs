//! `Select` over buffers.

use loom_tests::{A_WHILE, Outcome, Threads, Tracked, for_each_wait, public, secret};
use secrsl_prims::channel::mpmc::{self, Receiver, Select};
use secrsl_prims::wait::{Park, Wait};

use super::{MODEL, ONE_PREEMPTION, at_each_capacity, holding, newest_if_full};

type Finish = fn(Select<'_, String>) -> Option<String>;
const AT_ONCE: Finish = |select| select.try_wait();
const TIMED: Finish = |select| select.wait_timeout(A_WHILE);

fn first_of([first, second]: &[Receiver<Tracked>; 2], finish: Finish) -> Option<String> {
    let select = Select::biased().recv(first, Outcome::outcome);
    finish(select.recv(second, Outcome::outcome))
}

fn a_select_takes_a_free_place_or_a_message_but_not_both(wait: impl Wait) {
    let outcomes = ["ok, none | S1, full S7 | P8", "S7, P8 | S1, ok | none"];
    at_each_capacity(ONE_PREEMPTION, &outcomes, move |capacity| {
        let (tx, rx) = holding(capacity, capacity, wait);
        let (other_tx, other_rx) = mpmc::channel_with(wait);
        Threads::new()
            .finally(newest_if_full(&rx))
            .holding((tx, other_rx), |(tx, other_rx)| {
                let mut message = Some(public(8));
                let select = Select::biased()
                    .send(tx, &mut message, Outcome::outcome)
                    .recv(other_rx, Outcome::outcome);
                (select.wait(), message)
            })
            .holding((rx, other_tx), |(rx, other_tx)| {
                let tried = other_tx.try_send(secret(7));
                (rx.recv(), tried)
            })
    });
}

fn a_select_gets_a_message_that_races_it_into_the_buffer(wait: impl Wait) {
    at_each_capacity(MODEL, &["ok | S1"], move |capacity| {
        let (tx, rx) = holding(0, capacity, wait);
        Threads::new()
            .holding(tx, |tx| tx.send(secret(1)))
            .holding(rx, |rx| Select::new().recv(rx, Outcome::outcome).wait())
    });
}

for_each_wait!(
    a_select_takes_a_free_place_or_a_message_but_not_both,
    a_select_gets_a_message_that_races_it_into_the_buffer,
);

#[test]
fn a_select_does_not_give_up_while_some_buffer_always_holds_a_message() {
    for finish in [AT_ONCE, TIMED] {
        at_each_capacity(MODEL, &["ok, S1 | P2", "ok, empty | S1"], move |capacity| {
            let (empty_tx, empty) = holding(0, capacity, Park);
            let (other_tx, other) = holding(1, capacity, Park);
            Threads::new()
                .holding((empty_tx, other.clone(), other_tx), |(tx, rx, _)| {
                    (tx.send(public(2)), rx.try_recv())
                })
                .holding([empty, other], move |arms| first_of(arms, finish))
        });
    }
}

#[test]
fn a_biased_select_that_may_give_up_never_skips_an_earlier_message() {
    // While a select waits, every call takes the slow path, whatever the capacity.
    for (finish, capacity) in [(AT_ONCE, 1), (AT_ONCE, 2), (TIMED, 1)] {
        MODEL.reaches(&["ok, ok | S1", "ok, ok | none"], move || {
            let [(first_tx, first), (second_tx, second)] =
                [0; 2].map(|len| holding(len, capacity, Park));
            Threads::new()
                .holding([first_tx, second_tx], |[first, second]| {
                    [first.send(secret(1)), second.send(public(2))]
                })
                .holding([first, second], move |arms| first_of(arms, finish))
        });
    }
}
