//! `Select`: exactly one arm completes, against threads, futures and other selects.

use loom_tests::{A_WHILE, Model, Outcome, Task, Threads, Tracked, for_each_wait, public, secret};
use secrsl_prims::Labeled;
use secrsl_prims::channel::mpmc::{self, Receiver, Select, Sender};
use secrsl_prims::wait::{Park, Wait};

use crate::futures::{receiving, sending};

const MODEL: Model = Model::preemptions(2);

type Finish = fn(Select<'_, String>) -> Option<String>;
const WAIT: Finish = |select| Some(select.wait());
const TRY: Finish = |select| select.try_wait();
const TIMED: Finish = |select| select.wait_timeout(A_WHILE);

/// Offers to send or to receive. The outcome is the winning arm's, and then the message if unsent.
fn send_or_receive<W: Wait>(
    (tx, rx): &(Sender<Tracked, W>, Receiver<Tracked, W>),
    message: Labeled<Tracked>,
    finish: Finish,
) -> String {
    let mut message = Some(message);
    let select = Select::biased()
        .send(tx, &mut message, Outcome::outcome)
        .recv(rx, Outcome::outcome);
    (finish(select), message).outcome()
}

fn either<W: Wait>([left, right]: &mut [Receiver<Tracked, W>; 2]) -> String {
    Select::new()
        .recv(left, Outcome::outcome)
        .recv(right, Outcome::outcome)
        .wait()
}

fn a_select_receives_from_whichever_channel_has_a_sender(wait: impl Wait) {
    MODEL.reaches(&["ok, ok | S1, P2"], move || {
        let (left_tx, left_rx) = mpmc::channel_with(wait);
        let (right_tx, right_rx) = mpmc::channel_with(wait);
        Threads::new()
            .holding([left_tx, right_tx], |[left, right]| {
                [right.send(secret(1)), left.send(public(2))]
            })
            .holding([left_rx, right_rx], |receivers| {
                [either(receivers), either(receivers)]
            })
    });
}

fn facing_selects_complete_one_exchange(wait: impl Wait) {
    MODEL.reaches(&["ok, none | S1, P2", "P2, S1 | ok, none"], move || {
        let (left_tx, right_rx) = mpmc::channel_with(wait);
        let (right_tx, left_rx) = mpmc::channel_with(wait);
        Threads::new()
            .holding((left_tx, left_rx), |ends| {
                send_or_receive(ends, secret(1), WAIT)
            })
            .holding((right_tx, right_rx), |ends| {
                send_or_receive(ends, public(2), WAIT)
            })
    });
}

fn selects_on_one_channel_match_each_other_and_never_themselves(wait: impl Wait) {
    MODEL.reaches(&["ok, none | S1, P2", "P2, S1 | ok, none"], move || {
        let ends = mpmc::channel_with(wait);
        Threads::new()
            .holding(ends.clone(), |ends| send_or_receive(ends, secret(1), WAIT))
            .holding(ends, |ends| send_or_receive(ends, public(2), WAIT))
    });
}

// A select that gives up reads each arm's readiness several times, and loom tries every stale value
// for each read. It cannot finish two such selects of two arms, so these two models are simpler.

fn a_select_that_times_out_races_try_send(wait: impl Wait) {
    Model::preemptions(1).reaches(&["P2, S1 | ok", "none, S1 | full P2"], move || {
        let ends = mpmc::channel_with(wait);
        Threads::new()
            .holding(ends.clone(), |ends| send_or_receive(ends, secret(1), TIMED))
            .holding(ends, |(tx, _)| tx.try_send(public(2)))
    });
}

fn a_select_that_tries_races_one_that_times_out(wait: impl Wait) {
    Model::preemptions(1).reaches(&["ok, none | S1", "none, S1 | none"], move || {
        let (tx, rx) = mpmc::channel_with(wait);
        Threads::new()
            .holding(tx, |tx| {
                let mut message = Some(secret(1));
                let sent = TRY(Select::new().send(tx, &mut message, Outcome::outcome));
                (sent, message)
            })
            .holding(rx, |rx| TIMED(Select::new().recv(rx, Outcome::outcome)))
    });
}

fn a_disconnect_makes_an_arm_ready(wait: impl Wait) {
    MODEL.reaches(&["closed S1, none | ok", "closed, S1 | ok"], move || {
        let (tx, far_rx) = mpmc::channel_with(wait);
        let (far_tx, rx) = mpmc::channel_with(wait);
        Threads::new()
            .holding((tx, rx), |ends| send_or_receive(ends, secret(1), WAIT))
            .thread(move || drop((far_tx, far_rx)))
    });
}

fn a_select_sends_to_a_task_or_receives_from_a_thread(wait: impl Wait) {
    let expected = ["ok, none | S1, none", "P2, S1 | pending, ok"];
    MODEL.reaches(&expected, move || {
        let (tx, far_rx) = mpmc::channel_with(wait);
        let (far_tx, rx) = mpmc::channel_with(wait);
        let task = receiving(&far_rx);
        Threads::new()
            .holding((tx, rx), |ends| send_or_receive(ends, secret(1), WAIT))
            .holding((task, far_tx, far_rx), |(task, tx, _)| {
                let polled = task.poll();
                let sent = polled.is_pending().then(|| tx.send(public(2)));
                (polled, sent)
            })
    });
}

fn a_select_races_the_cancellation_of_a_send(wait: impl Wait) {
    MODEL.reaches(&["S1 | ok", "closed | ok"], move || {
        let (tx, left) = mpmc::channel_with(wait);
        let (idle, right) = mpmc::channel_with(wait);
        let task = sending(&tx, secret(1));
        Threads::new()
            .holding([left, right], either)
            .holding(idle, |_| drop((task, tx)))
    });
}

fn a_cancelled_receive_passes_its_reservation_to_a_select(wait: impl Wait) {
    MODEL.reaches(&["S1 | ok | ok"], move || {
        let (tx, left) = mpmc::channel_with(wait);
        let (idle, right) = mpmc::channel_with(wait);
        let first: Task = receiving(&left);
        let mut send = sending(&tx, secret(1));
        Threads::new()
            .holding([left, right], either)
            .holding((tx, idle), |_| drop(first))
            .finally(move || send.poll_if_woken())
    });
}

for_each_wait!(
    a_select_receives_from_whichever_channel_has_a_sender,
    facing_selects_complete_one_exchange,
    selects_on_one_channel_match_each_other_and_never_themselves,
    a_select_that_times_out_races_try_send,
    a_select_that_tries_races_one_that_times_out,
    a_disconnect_makes_an_arm_ready,
    a_select_sends_to_a_task_or_receives_from_a_thread,
    a_select_races_the_cancellation_of_a_send,
    a_cancelled_receive_passes_its_reservation_to_a_select,
);

#[test]
fn of_two_senders_that_race_for_a_select_one_wins() {
    Model::preemptions(1).reaches(&["ok | full P2 | S1, none", "ok | ok | P2, S1"], || {
        let (left_tx, left) = mpmc::channel_with(Park);
        let (right_tx, right) = mpmc::channel_with(Park);
        Threads::new()
            .holding(left_tx, |tx| tx.send(secret(1)))
            .holding(right_tx, |tx| tx.try_send(public(2)))
            .holding([left, right], |receivers| {
                let first = either(receivers);
                let second = (first != "S1").then(|| receivers[0].recv());
                (first, second)
            })
    });
}

/// If a fair select always chose the same arm, a user's model would never run the other.
#[test]
fn the_choices_of_fair_selects_vary_within_an_execution() {
    loom::model(|| {
        let (_, rx) = mpmc::channel::<u8>();
        let choose = |_| Select::new().recv(&rx, |_| 0).recv(&rx, |_| 1).wait();
        let choices: Vec<u8> = (0..16).map(choose).collect();
        assert!(choices.contains(&0) && choices.contains(&1), "{choices:?}");
    });
}
