//! Secrets that are offered to a channel and never received.

use std::hint::black_box;

use adapters::{MpmcApi, MpmcEnd, MpmcSelect, MpmcSender};
use secrsl_prims::channel::{SendTimeoutError, oneshot, rel_cas};
use secrsl_prims::wait::Wait;
use secrsl_prims::{Labeled, typestate};

use crate::payload::{expect_secret, inspect, refused, show, shown};
use crate::stack::on_clean_stack;
use crate::threads::{BRIEF, staggered};
use crate::{Group, Payload, Probe};

pub(crate) fn add<T: Payload, W: Wait>(group: &mut Group<'_>) {
    group.add("rel_cas times out", |probe| {
        let (mut tx, _rx) = rel_cas::channel_with(W::default());
        expect_timeout(probe, tx.send_timeout(T::message(probe), BRIEF));
    });
    group.add("oneshot is never read", |probe| {
        let (tx, rx) = oneshot::channel_with(W::default());
        tx.send(T::message(probe)).unwrap();
        show(&rx);
    });
    group.add("typestate is never read", |probe| {
        let (tx, rx) = typestate::channel_with(W::default());
        drop(tx.post(T::message(probe)));
        show(&rx);
    });
    group.add("typestate is read after its Pending is dropped", |probe| {
        let (tx, rx) = typestate::channel_with(W::default());
        drop(tx.post(T::message(probe)));
        expect_secret(probe, rx.recv().unwrap().0);
    });
}

pub(crate) fn add_mpmc<T: Payload, M: MpmcApi>(group: &mut Group<'_>) {
    group.add("mpmc times out", |probe| {
        let (tx, _rx) = M::rendezvous();
        expect_timeout(probe, tx.send_timeout(T::message(probe), BRIEF));
    });
    group.add("mpmc is closed under a sender", |probe| {
        let (tx, rx) = M::rendezvous();
        staggered(
            &mut || expect_secret(probe, refused(tx.send(T::message(probe)).unwrap_err())),
            &mut || rx.close(),
        );
        probe.checkpoint();
    });
    group.add("Select times out", |probe| {
        let (tx, _rx) = M::rendezvous();
        keeps_its_message::<T>(probe, &|message| {
            assert!(M::select().send(&tx, message, drop).try_wait().is_none());
            let select = on_clean_stack(|| M::select().send(&tx, message, drop));
            assert!(select.wait_timeout(BRIEF).is_none());
        });
    });
    group.add("Select is dropped unused", |probe| {
        let (tx, _rx) = M::rendezvous();
        keeps_its_message::<T>(probe, &|message| {
            show(&M::select().send(&tx, message, drop));
        });
    });
    group.add("Select's closures own secrets", |probe| {
        let (_, rx) = M::rendezvous::<T>();
        let (won, lost): (Labeled<T>, Labeled<T>) = (T::message(probe), T::message(probe));
        on_clean_stack(|| {
            M::biased_select()
                .recv(&rx, |_| expect_secret(probe, won))
                .recv(&rx, |_| expect_secret(probe, lost))
                .wait();
        });
    });
    group.add("Select takes another arm", |probe| {
        let (tx, _rx) = M::rendezvous();
        let (other_tx, other_rx) = M::rendezvous::<T>();
        keeps_its_message::<T>(probe, &|message| {
            let mut select = || {
                M::biased_select()
                    .send(&tx, message, |_| panic!("nobody is receiving"))
                    .recv(&other_rx, |other| expect_secret(probe, other.unwrap()))
                    .wait();
            };
            staggered(&mut select, &mut || {
                other_tx.send(T::message(probe)).unwrap();
            });
        });
    });
}

fn expect_timeout<T: Payload>(probe: &dyn Probe, result: Result<(), SendTimeoutError<T>>) {
    let Err(SendTimeoutError::Timeout(message)) = result.map_err(shown) else {
        panic!("the send did not time out");
    };
    expect_secret(probe, message);
    probe.checkpoint();
}

/// Lends `select` a boxed secret, which must still be there afterwards.
fn keeps_its_message<T: Payload>(probe: &dyn Probe, select: &dyn Fn(&mut Option<Labeled<T>>)) {
    let mut message: Box<Option<Labeled<T>>> = black_box(Box::new(Some(T::message(probe))));
    on_clean_stack(|| select(&mut message));
    // Moving it out would leave a copy in the box, through no fault of the channel's.
    inspect(
        probe,
        Option::as_ref(&message).expect("the message is gone"),
    );
    drop(message);
    probe.checkpoint();
}
