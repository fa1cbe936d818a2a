//! Bare values in `sync::oneshot` and `sync::watch`, so that only the channel can zero them.
//!
//! No payload here is an enum. A bare value's tag is public, and a `Result` around it branches on that.

use std::hint::black_box;
use std::time::Instant;

use secrsl_prims::sync::{oneshot, watch};

use crate::futures::block_on;
use crate::payload::{show, shown};
use crate::stack::on_clean_stack;
use crate::threads::{AMPLE, BRIEF, retry, staggered};
use crate::{Group, Payload, Probe};

pub(crate) fn add<T: Payload>(group: &mut Group<'_>) {
    add_oneshot::<T>(group);
    add_watch::<T>(group);
}

fn add_oneshot<T: Payload>(group: &mut Group<'_>) {
    let mut add = |name: &str, receive: fn(oneshot::Receiver<T>) -> T| {
        group.add(&format!("sync::oneshot {name}"), move |probe| {
            let (tx, rx) = oneshot::channel();
            let (mut tx, mut rx) = (Some(tx), Some(rx));
            staggered(
                &mut || receive(rx.take().unwrap()).assert_marked(probe),
                &mut || tx.take().unwrap().send(T::marked(probe)).unwrap(),
            );
        });
    };
    add("recv", |rx| rx.recv().unwrap());
    add("await", |rx| block_on(rx).unwrap());
    add("try_recv", |mut rx| retry(|| rx.try_recv().ok()));
    add("recv_timeout", |mut rx| rx.recv_timeout(AMPLE).unwrap());
    add("recv_deadline", |mut rx| {
        rx.recv_deadline(Instant::now() + AMPLE).unwrap()
    });
    group.add("sync::oneshot is dropped unread", |probe| {
        let (tx, rx) = black_box(oneshot::channel());
        tx.send(T::marked(probe)).unwrap();
        show(&black_box(rx));
    });
    group.add("sync::oneshot refuses a message", |probe| {
        let (tx, rx) = black_box(oneshot::channel());
        drop(rx);
        let refused = shown(tx.send(T::marked(probe)).unwrap_err());
        refused.0.assert_marked(probe);
    });
}

fn add_watch<T: Payload>(group: &mut Group<'_>) {
    group.add("sync::watch holds a highly aligned value", |probe| {
        #[repr(align(256))]
        struct Aligned<T>(T);
        let (tx, rx) = black_box(watch::channel(Aligned(T::marked(probe))));
        tx.replace(Aligned(T::marked(probe))).0.assert_marked(probe);
        rx.borrow().0.assert_marked(probe);
    });
    let mut add = |name: &str, run: fn(&dyn Probe, watch::Sender<T>, watch::Receiver<T>)| {
        group.add(&format!("sync::watch {name}"), move |probe| {
            let (tx, rx) = on_clean_stack(|| black_box(watch::channel(T::marked(probe))));
            on_clean_stack(|| run(probe, tx, rx));
        });
    };
    add("is formatted and dropped", |_, tx, rx| show(&(tx, rx)));
    add("is borrowed in every way", |probe, tx, mut rx| {
        tx.borrow().assert_marked(probe);
        rx.borrow().assert_marked(probe);
        rx.borrow_and_update().assert_marked(probe);
    });
    add("is replaced beside an idle receiver", |probe, tx, rx| {
        tx.replace(T::public()).assert_marked(probe);
        probe.checkpoint();
        assert_eq!(*rx.borrow(), T::public());
    });
    add("is replaced while it is in use", |probe, tx, rx| {
        let in_use = rx.borrow();
        tx.replace_if(&in_use, T::public()).unwrap();
        in_use.assert_marked(probe);
        drop(in_use);
        probe.checkpoint();
    });
    add("refuses a value", |probe, tx, _rx| {
        let stale = tx.replace(T::public());
        let refused = tx.replace_if(&stale, T::marked(probe)).err();
        refused.expect("the snapshot is stale").assert_marked(probe);
        drop(stale);
        probe.checkpoint();
    });
    add("is outlived by a snapshot", |probe, tx, rx| {
        let last = rx.borrow();
        drop((tx, rx));
        last.assert_marked(probe);
    });
    add("wakes a thread and a task", |probe, tx, mut rx| {
        rx.changed_timeout(BRIEF).unwrap_err();
        let mut replace = || drop(tx.replace(T::marked(probe)));
        staggered(&mut || rx.changed().unwrap(), &mut replace);
        staggered(&mut || block_on(rx.changed_async()).unwrap(), &mut replace);
        rx.borrow().assert_marked(probe);
    });
}
