//! A timeout or a `try_` call racing each step of a round, and racing a drop.

use loom_tests::{Cast, public, secret};

use crate::ends::{Open, Receives, ReceivesTimed, Sends, SendsTimed, for_each_channel};

/// Makes `attempt`, and if it gave up, waits for the message.
fn then_wait<R: Receives>(rx: &mut R, attempt: fn(&mut R) -> String) -> String {
    match attempt(rx) {
        failure if failure == "timeout" || failure == "empty" => format!("{failure}, {}", rx.get()),
        message => message,
    }
}

fn a_receive_that_times_out_loses_nothing<S: Sends, R: ReceivesTimed>(open: impl Open<S, R>) {
    S::LONG.reaches(&["ok | S1", "ok | timeout, S1"], move || {
        let (tx, rx) = open();
        Cast::new()
            .holding(tx, |tx| tx.put(secret(1)))
            .holding(rx, |rx| then_wait(rx, R::get_timed))
    });
}

fn a_failed_try_loses_nothing<S: Sends, R: ReceivesTimed>(open: impl Open<S, R>) {
    S::LONG.reaches(&["ok | S1", "ok | empty, S1"], move || {
        let (tx, rx) = open();
        Cast::new()
            .holding(tx, |tx| tx.put(secret(1)))
            .holding(rx, |rx| then_wait(rx, R::try_get))
    });
}

fn a_receiver_that_gives_up_and_goes_returns_the_message<S: Sends, R: ReceivesTimed>(
    open: impl Open<S, R>,
) {
    S::LONG.reaches(&["ok | S1", "closed S1 | timeout"], move || {
        let (tx, mut rx) = open();
        Cast::new()
            .holding(tx, |tx| tx.put(secret(1)))
            .thread(move || rx.get_timed())
    });
}

fn a_disconnect_races_a_receiver_that_will_not_wait<S: Sends, R: ReceivesTimed>(
    open: impl Open<S, R>,
) {
    let expected = [
        "ok | empty, timeout",
        "ok | empty, closed",
        "ok | closed, closed",
    ];
    S::LONG.reaches(&expected, move || {
        let (tx, rx) = open();
        Cast::new()
            .thread(move || drop(tx))
            .holding(rx, |rx| [rx.try_get(), rx.get_timed()])
    });
}

for_each_channel!(receiving: [rel_acq, rel_cas, mpmc] [
    a_receive_that_times_out_loses_nothing,
    a_failed_try_loses_nothing,
    a_receiver_that_gives_up_and_goes_returns_the_message,
    a_disconnect_races_a_receiver_that_will_not_wait,
]);

fn a_message_is_received_or_taken_back<S: SendsTimed, R: Receives>(open: impl Open<S, R>) {
    S::LONG.reaches(&["ok | S1", "timeout S1 | closed"], move || {
        let (mut tx, rx) = open();
        Cast::new()
            .thread(move || tx.put_timed(secret(1)))
            .holding(rx, R::get)
    });
}

/// The receiver may have seen the first message, and must not give its level to the second.
fn the_round_after_a_timeout_has_its_own_level<S: SendsTimed, R: Receives>(open: impl Open<S, R>) {
    S::LONG.reaches(&["ok, none | P1", "timeout P1, ok | S2"], move || {
        let (tx, rx) = open();
        Cast::new()
            .holding(tx, |tx| tx.put_timed_or(public(1), || secret(2)))
            .holding(rx, R::get)
    });
}

/// The word returns to the value that the receiver saw as it was about to sleep.
fn a_retry_at_the_same_level_wakes_the_receiver<S: SendsTimed, R: Receives>(open: impl Open<S, R>) {
    S::LONG.reaches(&["ok, none | S1", "timeout S1, ok | S2"], move || {
        let (tx, rx) = open();
        Cast::new()
            .holding(tx, |tx| tx.put_timed_or(secret(1), || secret(2)))
            .holding(rx, R::get)
    });
}

fn both_ends_agree_when_both_may_time_out<S: SendsTimed, R: ReceivesTimed>(open: impl Open<S, R>) {
    S::LONG.reaches(&["ok | S1", "timeout S1 | timeout"], move || {
        let (tx, rx) = open();
        Cast::new()
            .holding(tx, |tx| tx.put_timed(secret(1)))
            .holding(rx, R::get_timed)
    });
}

fn a_timeout_races_a_disconnect_and_a_delivery<S: SendsTimed, R: ReceivesTimed>(
    open: impl Open<S, R>,
) {
    let expected = [
        "ok | S1",
        "closed S1 | empty",
        "timeout S1 | empty",
        "timeout S1 | closed",
    ];
    S::LONG.reaches(&expected, move || {
        let (mut tx, mut rx) = open();
        Cast::new()
            .thread(move || tx.put_timed(secret(1)))
            .thread(move || rx.try_get())
    });
}

for_each_channel!(sending: [rel_cas, mpmc] [
    a_message_is_received_or_taken_back,
    the_round_after_a_timeout_has_its_own_level,
    a_retry_at_the_same_level_wakes_the_receiver,
    both_ends_agree_when_both_may_time_out,
    a_timeout_races_a_disconnect_and_a_delivery,
]);
