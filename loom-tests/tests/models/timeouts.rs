//! A timeout or a `try_` call racing each step of a round, and racing a drop.

use adapters::{Channel, TimedRecv, TimedSend};
use loom_tests::{A_WHILE, Outcome, Threads, Tracked, public, secret};

use crate::channels::{Bounds, for_each_channel, send_timed_or};

/// If an `attempt` to receive gave up, waits for the message.
fn then_wait<C: Channel>(attempt: impl Outcome, rx: &mut C::Rx<Tracked>) -> String {
    match attempt.outcome() {
        failure if failure == "timeout" || failure == "empty" => (failure, C::recv(rx)).outcome(),
        message => message,
    }
}

fn a_receive_that_times_out_loses_nothing<C: TimedRecv>(bounds: Bounds) {
    bounds
        .long
        .reaches(&["ok | S1", "ok | timeout, S1"], move || {
            let (tx, rx) = C::channel::<Tracked>();
            Threads::new()
                .holding(tx, |tx| C::send(tx, secret(1)))
                .holding(rx, |rx| then_wait::<C>(C::recv_timeout(rx, A_WHILE), rx))
        });
}

fn a_failed_try_loses_nothing<C: TimedRecv>(bounds: Bounds) {
    bounds
        .long
        .reaches(&["ok | S1", "ok | empty, S1"], move || {
            let (tx, rx) = C::channel::<Tracked>();
            Threads::new()
                .holding(tx, |tx| C::send(tx, secret(1)))
                .holding(rx, |rx| then_wait::<C>(C::try_recv(rx), rx))
        });
}

fn a_receiver_that_gives_up_and_goes_returns_the_message<C: TimedRecv>(bounds: Bounds) {
    bounds
        .long
        .reaches(&["ok | S1", "closed S1 | timeout"], move || {
            let (tx, mut rx) = C::channel::<Tracked>();
            Threads::new()
                .holding(tx, |tx| C::send(tx, secret(1)))
                .thread(move || C::recv_timeout(&mut rx, A_WHILE))
        });
}

fn a_disconnect_races_a_receiver_that_will_not_wait<C: TimedRecv>(bounds: Bounds) {
    let expected = [
        "ok | empty, timeout",
        "ok | empty, closed",
        "ok | closed, closed",
    ];
    bounds.long.reaches(&expected, move || {
        let (tx, rx) = C::channel::<Tracked>();
        Threads::new()
            .thread(move || drop(tx))
            .holding(rx, |rx| (C::try_recv(rx), C::recv_timeout(rx, A_WHILE)))
    });
}

for_each_channel!(receiving: [rel_acq, rel_cas, mpmc, sync_mpmc] [
    a_receive_that_times_out_loses_nothing,
    a_failed_try_loses_nothing,
    a_receiver_that_gives_up_and_goes_returns_the_message,
    a_disconnect_races_a_receiver_that_will_not_wait,
]);

fn a_message_is_received_or_taken_back<C: TimedSend>(bounds: Bounds) {
    bounds
        .long
        .reaches(&["ok | S1", "timeout S1 | closed"], move || {
            let (mut tx, rx) = C::channel::<Tracked>();
            Threads::new()
                .thread(move || C::send_timeout(&mut tx, secret(1), A_WHILE))
                .holding(rx, C::recv::<Tracked>)
        });
}

/// The receiver may have seen the first message, and must not give its level to the second.
fn the_round_after_a_timeout_has_its_own_level<C: TimedSend>(bounds: Bounds) {
    bounds
        .long
        .reaches(&["ok, none | P1", "timeout P1, ok | S2"], move || {
            let (tx, rx) = C::channel::<Tracked>();
            Threads::new()
                .holding(tx, |tx| send_timed_or::<C>(tx, public(1), || secret(2)))
                .holding(rx, C::recv::<Tracked>)
        });
}

/// The word returns to the value that the receiver saw as it was about to sleep.
fn a_retry_at_the_same_level_wakes_the_receiver<C: TimedSend>(bounds: Bounds) {
    bounds
        .long
        .reaches(&["ok, none | S1", "timeout S1, ok | S2"], move || {
            let (tx, rx) = C::channel::<Tracked>();
            Threads::new()
                .holding(tx, |tx| send_timed_or::<C>(tx, secret(1), || secret(2)))
                .holding(rx, C::recv::<Tracked>)
        });
}

fn both_ends_agree_when_both_may_time_out<C: TimedSend>(bounds: Bounds) {
    bounds
        .long
        .reaches(&["ok | S1", "timeout S1 | timeout"], move || {
            let (tx, rx) = C::channel::<Tracked>();
            Threads::new()
                .holding(tx, |tx| C::send_timeout(tx, secret(1), A_WHILE))
                .holding(rx, |rx| C::recv_timeout(rx, A_WHILE))
        });
}

fn a_timeout_races_a_disconnect_and_a_delivery<C: TimedSend>(bounds: Bounds) {
    let expected = [
        "ok | S1",
        "closed S1 | empty",
        "timeout S1 | empty",
        "timeout S1 | closed",
    ];
    bounds.long.reaches(&expected, move || {
        let (mut tx, mut rx) = C::channel::<Tracked>();
        Threads::new()
            .thread(move || C::send_timeout(&mut tx, secret(1), A_WHILE))
            .thread(move || C::try_recv(&mut rx))
    });
}

for_each_channel!(sending: [rel_cas, mpmc, sync_mpmc] [
    a_message_is_received_or_taken_back,
    the_round_after_a_timeout_has_its_own_level,
    a_retry_at_the_same_level_wakes_the_receiver,
    both_ends_agree_when_both_may_time_out,
    a_timeout_races_a_disconnect_and_a_delivery,
]);
