//! What lending adds to a round: the borrow must end before `send` returns, come what may.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use adapters::{Channel, Lend};
use loom_tests::{Model, Outcome, Threads, Tracked, for_each_wait, public, secret};
use secrsl_prims::Labeled;
use secrsl_prims::channel::lend;
use secrsl_prims::wait::Wait;

const MODEL: Model = Model::preemptions(3);

fn the_owner_has_a_slice_to_itself_again_after_send(wait: impl Wait) {
    MODEL.reaches(&["ok, P1, P2 | S1, S2"], move || {
        let (tx, rx) = lend::channel_with::<[Tracked], _>(wait);
        Threads::new()
            .holding(tx, |tx| {
                let messages = [Tracked::new(1), Tracked::new(2)];
                let lent = tx.send(Labeled::secret(&messages[..])).ok();
                (lent, messages.map(Labeled::Public))
            })
            .holding(rx, |rx| {
                rx.recv_with(|loan| {
                    let messages = loan.into_public().err()?;
                    Some(
                        [0, 1]
                            .map(|index| Labeled::secret(&messages.expose()[index]))
                            .outcome(),
                    )
                })
            })
    });
}

fn a_panic_in_the_closure_ends_the_loan_and_the_channel_goes_on<W: Wait>(wait: W) {
    MODEL.reaches(&["ok, ok | S1, P2"], move || {
        let (tx, rx) = lend::channel_with::<Tracked, _>(wait);
        Threads::new()
            .holding(tx, |tx| {
                [secret(1), public(2)].map(|message| Lend::<W>::send(tx, message))
            })
            .holding(rx, |rx| {
                // Unlike `panic!`, `resume_unwind` prints nothing in each of the executions.
                let panicking = || rx.recv_with(|loan| resume_unwind(Box::new(loan.outcome())));
                let panic =
                    catch_unwind::<_, Result<(), _>>(AssertUnwindSafe(panicking)).unwrap_err();
                (*panic.downcast::<String>().unwrap(), Lend::<W>::recv(rx))
            })
    });
}

for_each_wait!(
    the_owner_has_a_slice_to_itself_again_after_send,
    a_panic_in_the_closure_ends_the_loan_and_the_channel_goes_on,
);
