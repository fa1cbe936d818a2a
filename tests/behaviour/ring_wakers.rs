//! A ring keeps no task alive once its receiver is gone.

use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Wake, Waker};

use secrsl_prims::channel::ring::{self, Receiver, Ring};

use crate::support::payload::numbered;

struct Idle;

impl Wake for Idle {
    fn wake(self: Arc<Self>) {}
}

/// Polls a receive once, and drops it. The ring then holds a clone of the result.
fn abandon_a_receive<const N: usize>(rx: &mut Receiver<'_, u64, N>) -> Arc<Idle> {
    let task = Arc::new(Idle);
    let waker = Waker::from(task.clone());
    let poll = pin!(rx.recv_async()).poll(&mut Context::from_waker(&waker));
    assert!(poll.is_pending());
    drop(waker);
    assert_eq!(Arc::strong_count(&task), 2);
    task
}

#[test]
fn dropping_the_receiver_drops_its_waker_while_the_sender_lives() {
    // Odd and even messages have different waker cells.
    for earlier in 0..3 {
        let (mut tx, mut rx) = ring::channel::<u64, 2>();
        let mut tasks = Vec::new();
        for number in 0..earlier {
            tasks.push(abandon_a_receive(&mut rx));
            tx.send(numbered(number)).unwrap();
            rx.recv().unwrap();
        }
        tasks.push(abandon_a_receive(&mut rx));
        drop(rx);
        assert!(tasks.iter().all(|task| Arc::strong_count(task) == 1));
        assert!(tx.is_disconnected());
    }
}

#[test]
fn a_ring_that_outlives_its_receiver_keeps_no_waker() {
    let ring = Ring::<u64, 1>::new();
    let (_tx, mut rx) = ring.split().unwrap();
    let task = abandon_a_receive(&mut rx);
    drop(rx);
    assert_eq!(Arc::strong_count(&task), 1);
}
