//! The channels that need `alloc`.

use std::thread;

use secrsl_prims::Labeled;
use secrsl_prims::channel::{RecvError, lend, mpmc, oneshot, rel_acq, rel_cas, ring};

use crate::polling::Task;
use crate::{MESSAGES, number_of, numbered};

fn arrive_in_order(
    mut send: impl FnMut(Labeled<u32>) + Send,
    received: impl IntoIterator<Item = Labeled<u32>>,
) {
    thread::scope(|scope| {
        scope.spawn(move || (0..MESSAGES).for_each(|number| send(numbered(number))));
        assert!(received.into_iter().map(number_of).eq(0..MESSAGES));
    });
}

#[test]
fn messages_arrive_in_order_and_then_the_disconnection() {
    let (mut tx, rx) = rel_acq::channel();
    arrive_in_order(move |message| tx.send(message).unwrap(), rx);
    let (mut tx, rx) = rel_cas::channel();
    arrive_in_order(move |message| tx.send(message).unwrap(), rx);
    let (mut tx, rx) = ring::channel::<_, 3>();
    arrive_in_order(move |message| tx.send(message).unwrap(), rx);
    for capacity in [0, 1, 3] {
        let (tx, rx) = mpmc::bounded(capacity);
        arrive_in_order(move |message| tx.send(message).unwrap(), rx);
    }
}

#[test]
fn a_loan_is_read_in_place() {
    let (mut tx, mut rx) = lend::channel::<u32>();
    let lent = 7;
    let reader = thread::spawn(move || rx.recv_with(|loan| (&raw const *loan.declassify()).addr()));
    tx.send(Labeled::Public(&lent)).unwrap();
    assert_eq!(reader.join().unwrap(), Ok((&raw const lent).addr()));
}

#[test]
fn a_oneshots_send_or_drop_wakes_the_task() {
    let (tx, rx) = oneshot::channel();
    let task = Task::waiting(rx);
    tx.send(numbered(1)).unwrap();
    assert_eq!(task.finish().map(number_of), Ok(1));

    let (tx, rx) = oneshot::channel::<u32>();
    let task = Task::waiting(rx);
    drop(tx);
    assert_eq!(task.finish().err(), Some(RecvError));
}

#[test]
fn an_mpmc_send_or_drop_wakes_a_receiving_task() {
    for capacity in [0, 1, 3] {
        let (tx, rx) = mpmc::bounded(capacity);
        let receiving = Task::waiting(rx.recv_async());
        let mut sending = Task::new(tx.send_async(numbered(1)));
        let sent_at_once = sending.poll();
        assert_eq!(receiving.finish().map(number_of), Ok(1));
        sent_at_once.unwrap_or_else(|| sending.finish()).unwrap();

        let receiving = Task::waiting(rx.recv_async());
        drop(tx);
        assert_eq!(receiving.finish().err(), Some(RecvError));
    }
}

#[test]
fn an_mpmc_receive_or_drop_wakes_a_sending_task() {
    let (tx, rx) = mpmc::bounded(1);
    tx.send(numbered(0)).unwrap();
    let sending = Task::waiting(tx.send_async(numbered(1)));
    assert_eq!(rx.try_recv().map(number_of), Ok(0));
    sending.finish().unwrap();

    let sending = Task::waiting(tx.send_async(numbered(2)));
    drop(rx);
    assert_eq!(number_of(sending.finish().unwrap_err().0), 2);
}

#[test]
fn a_fair_select_takes_each_ready_arm() {
    let (_, rx) = mpmc::channel::<u32>();
    let choose = |_| mpmc::Select::new().recv(&rx, |_| 0).recv(&rx, |_| 1).wait();
    let seconds: u32 = (0..200).map(choose).sum();
    assert!((50..150).contains(&seconds), "{seconds} of 200");
}
