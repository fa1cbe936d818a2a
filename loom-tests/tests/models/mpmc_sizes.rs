//! The code of `mpmc` that only some sizes or counts reach. `docs/proof.md` lists it.

use std::cell::RefCell;
use std::rc::Rc;

use loom_tests::{Model, Outcome, Task, Threads, public, secret};
use secrsl_prims::sync::mpmc::{self, Select};

use crate::sync_mpmc::open;

const MODEL: Model = Model::preemptions(2);

/// A sender prefetches in a buffer of 1,024 and in an unbounded one, and not in a buffer of 1.
#[test]
fn a_message_of_no_size_or_of_many_cache_lines_passes_to_a_racing_receiver() {
    fn check<T: 'static>(make: fn() -> T, describe: fn(T) -> String, expected: &[&str]) {
        for capacity in [Some(1), Some(1024), None] {
            MODEL.reaches(expected, move || {
                let (tx, rx) = open(capacity);
                Threads::new()
                    .holding(tx, move |tx| tx.try_send(make()).ok())
                    .holding(rx, move |rx| rx.try_recv().map(describe))
            });
        }
    }
    check(|| (), Outcome::outcome, &["ok | ok", "ok | empty"]);
    let large = || (secret(1), [7_u8; 400]);
    check(large, |it| it.0.outcome(), &["ok | S1", "ok | empty"]);
}

/// The two oldest futures have lost their reservations to `try_recv`. They come back out of order,
/// into a queue that the sender is taking from, and the oldest that is in it gets the message.
#[test]
fn futures_rejoin_a_long_queue_in_their_old_order() {
    let expected = [0, 1, 2].map(|winner| {
        let tasks = [0, 1, 2, 3, 4].map(|index| if index == winner { "S1" } else { "pending" });
        format!("ok | pending, pending | {}", tasks.outcome())
    });
    Model::preemptions(1).reaches(&expected.each_ref().map(String::as_str), || {
        let (tx, rx) = mpmc::unbounded();
        let tasks = Rc::new(RefCell::new([(); 5].map(|()| {
            let rx = rx.clone();
            Task::waiting(async move { rx.recv_async().await })
        })));
        (0..2).for_each(|_| tx.send(public(0)).unwrap());
        (0..2).for_each(|_| drop(rx.try_recv().unwrap()));
        Threads::new()
            .holding((tx, rx), |(tx, _)| tx.send(secret(1)))
            .holding(tasks.clone(), |tasks| {
                [1, 0].map(|index| tasks.borrow_mut()[index].poll())
            })
            .finally(move || tasks.borrow_mut().each_mut().map(Task::poll_if_woken))
    });
}

/// The list of arms has to grow, and the winner's closure is boxed, since it has a destructor.
#[test]
fn a_select_of_many_arms_is_woken_through_its_last() {
    Model::preemptions(1).reaches(&["ok | S1, P2"], || {
        let ((tx, rx), (idle_tx, idle)) = (mpmc::bounded(0), mpmc::bounded::<()>(0));
        Threads::new()
            .holding((tx, idle_tx), |(tx, _)| tx.send(secret(1)))
            .holding((rx, idle), |(rx, idle)| {
                let owned = public(2);
                (0..12)
                    .fold(Select::biased(), |select, _| {
                        select.recv(idle, Outcome::outcome)
                    })
                    .recv(rx, |received| (received, owned).outcome())
                    .wait()
            })
    });
}
