//! Secrets that stay in a ring, or that it has no free slot for.

use std::hint::black_box;
use std::mem::forget;

use secrsl_prims::channel::ring::{self, Ring};
use secrsl_prims::channel::{SendTimeoutError, TrySendError};
use secrsl_prims::wait::Wait;

use crate::futures::block_on;
use crate::payload::{expect_secret, show, shown};
use crate::stack::on_clean_stack;
use crate::threads::{BRIEF, staggered};
use crate::{Group, Payload};

pub(crate) fn add<T: Payload, W: Wait>(group: &mut Group<'_>) {
    let boxed = || black_box(Box::new(Ring::<T, 2, W>::default()));
    group.add("ring is full, and then goes round", move |probe| {
        let ring = boxed();
        let (mut tx, mut rx) = ring.split().unwrap();
        (0..2).for_each(|_| tx.try_send(T::message(probe)).unwrap());
        show(&(&ring, &tx, &rx, tx.len(), rx.len()));
        let (Err(TrySendError::Full(first)), Err(SendTimeoutError::Timeout(second))) = (
            tx.try_send(T::message(probe)).map_err(shown),
            tx.send_timeout(T::message(probe), BRIEF).map_err(shown),
        ) else {
            panic!("the ring had a free slot");
        };
        expect_secret(probe, first);
        expect_secret(probe, second);
        staggered(&mut || tx.send(T::message(probe)).unwrap(), &mut || {
            (0..3).for_each(|_| expect_secret(probe, rx.recv().unwrap()));
        });
        probe.checkpoint();
    });
    group.add("ring is never read, and outlives its ends", move |probe| {
        let ring = boxed();
        let (mut tx, rx) = ring.split().unwrap();
        tx.send(T::message(probe)).unwrap();
        drop((rx, tx));
        probe.checkpoint();
    });
    group.add("ring is never read, and is freed", |probe| {
        let (mut tx, _rx) = ring::channel_with::<T, 2, W>(W::default());
        tx.send(T::message(probe)).unwrap();
    });
    group.add("ring's receiver is forgotten", move |probe| {
        let ring = boxed();
        let (mut tx, rx) = ring.split().unwrap();
        tx.send(T::message(probe)).unwrap();
        forget(rx);
    });
}

pub(crate) fn add_awaited<T: Payload>(group: &mut Group<'_>) {
    group.add("ring send to recv_async", |probe| {
        let (mut tx, mut rx) = ring::channel::<T, 2>();
        staggered(
            &mut || expect_secret(probe, on_clean_stack(|| block_on(rx.recv_async())).unwrap()),
            &mut || tx.send(T::message(probe)).unwrap(),
        );
        probe.checkpoint();
    });
}
