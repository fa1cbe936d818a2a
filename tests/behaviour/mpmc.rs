//! What only `mpmc` does: many ends, `try_send`, `close`, weak senders, and service in order.

use secrsl_prims::channel::{RecvError, TryRecvError, TrySendError};
use secrsl_prims::{Labeled, Level};

use crate::races::race;
use crate::support::channels::{MpmcApi, MpmcEnd, MpmcReceiver, MpmcSender, Shared};
use crate::support::payload::{LEVELS, Payload, number_of, numbered, open};
use crate::support::polling::Task;
use crate::support::threads::{both, crowd, eventually, on_threads, pause, rounds};

run_on!(shared_channels:
    a_crowd_delivers_every_message_once_and_in_each_senders_order,
    only_the_last_clone_disconnects,
    a_disconnect_wakes_every_receiver,
    a_disconnect_returns_every_waiting_message_to_its_own_sender,
);
run_on!(mpmc_apis:
    try_send_with_nobody_receiving_is_full_and_leaves_nothing,
    try_send_reaches_a_waiting_thread,
    try_iter_takes_the_waiting_messages_and_stops,
    requests_and_replies_flow_through_try_calls,
    closing_either_end_closes_the_channel_for_everyone,
    a_close_racing_a_round_gives_both_sides_the_same_outcome,
    waiting_threads_send_in_order_of_arrival,
    a_rendezvous_is_always_both_empty_and_full,
    ends_know_their_own_channel,
    a_capacity_too_large_to_allocate_panics_and_says_so,
    a_weak_sender_upgrades_only_while_a_sender_lives,
);

mod buffered {
    use super::*;

    run_on!(buffers:
        a_crowd_delivers_every_message_once_and_in_each_senders_order,
        only_the_last_clone_disconnects,
        a_disconnect_wakes_every_receiver,
    );
}

fn a_crowd_delivers_every_message_once_and_in_each_senders_order<C: Shared>() {
    let senders = crowd() / 2;
    let (tx, rx) = C::channel::<u64>();
    let send = |sender| {
        let mut tx = tx.clone();
        let numbers = rounds().map(|round| round * senders + sender);
        Vec::from_iter(numbers.inspect(|&n| C::send(&mut tx, numbered(n)).unwrap()))
    };
    let receive = |_| {
        let mut rx = rx.clone();
        let messages = std::iter::from_fn(|| C::recv(&mut rx).ok()).map(number_of);
        Vec::from_iter(messages.take_while(|&n| n != u64::MAX))
    };
    let (received, sent) = both(
        || on_threads(senders, receive),
        || {
            let sent = on_threads(senders, send);
            (0..senders).for_each(|_| C::send(&mut tx.clone(), numbered(u64::MAX)).unwrap());
            sent
        },
    );
    for (numbers, sender) in received
        .iter()
        .flat_map(|list| (0..senders).map(move |s| (list, s)))
    {
        assert!(
            numbers
                .iter()
                .filter(|&n| n % senders == sender)
                .is_sorted()
        );
    }
    assert_eq!(sorted(received.concat()), sorted(sent.concat()));
}

pub fn sorted(mut numbers: Vec<u64>) -> Vec<u64> {
    numbers.sort_unstable();
    numbers
}

fn only_the_last_clone_disconnects<C: Shared>() {
    let (tx, rx) = C::channel::<u64>();
    let (mut last_tx, mut last_rx) = (tx.clone(), rx.clone());
    let (received, ()) = both(
        || C::recv(&mut last_rx),
        || {
            pause();
            drop((tx, rx));
            C::send(&mut last_tx, numbered(2)).unwrap();
        },
    );
    assert_eq!(number_of(received.unwrap()), 2);
    drop(last_tx);
    assert!(C::rx_is_disconnected(&last_rx.clone()));
}

fn a_disconnect_wakes_every_receiver<C: Shared>() {
    let (tx, rx) = C::channel::<u64>();
    let receive = |_| assert_eq!(C::recv(&mut rx.clone()).unwrap_err(), RecvError);
    both(
        || on_threads(crowd(), receive),
        || {
            pause();
            drop(tx);
        },
    );
}

fn a_disconnect_returns_every_waiting_message_to_its_own_sender<C: Shared>() {
    let (tx, rx) = C::channel::<u64>();
    let send = |n| {
        assert_eq!(
            number_of(C::send(&mut tx.clone(), numbered(n)).unwrap_err().0),
            n
        )
    };
    both(
        || on_threads(crowd(), send),
        || {
            pause();
            drop(rx);
        },
    );
}

fn try_send_with_nobody_receiving_is_full_and_leaves_nothing<M: MpmcApi>() {
    for level in LEVELS {
        let (tx, rx) = M::rendezvous();
        let Err(TrySendError::Full(message)) = tx.try_send(7.at(level)) else {
            panic!("expected Full");
        };
        assert_eq!(rx.try_recv().unwrap_err(), TryRecvError::Empty);
        drop(rx);
        let Err(TrySendError::Disconnected(message)) = tx.try_send(message) else {
            panic!("expected Disconnected");
        };
        assert_eq!(open(message), (level, 7));
    }
}

fn try_send_reaches_a_waiting_thread<M: MpmcApi>() {
    let (tx, rx) = M::rendezvous();
    let (received, ()) = both(
        || rx.recv(),
        || eventually(|| tx.try_send(Labeled::secret(7)).ok()),
    );
    assert_eq!(open(received.unwrap()), (Level::Secret, 7));
}

fn try_iter_takes_the_waiting_messages_and_stops<M: MpmcApi>() {
    let (tx, rx) = M::rendezvous();
    let sends = [0, 1, 2].map(|n| Task::waiting(tx.send_async(numbered(n))));
    assert!(rx.try_iter().map(number_of).eq(0..3));
    assert!(sends.into_iter().all(|send| send.finish().is_ok()));
}

fn requests_and_replies_flow_through_try_calls<M: MpmcApi>() {
    let (ask, requests) = M::rendezvous();
    let (reply, replies) = M::rendezvous();
    let serve = move || {
        requests
            .iter()
            .for_each(|request| reply.send(request).unwrap())
    };
    both(serve, move || {
        for n in rounds() {
            eventually(|| ask.try_send(numbered(n)).ok());
            assert_eq!(number_of(eventually(|| replies.try_iter().next())), n);
        }
    });
}

fn closing_either_end_closes_the_channel_for_everyone<M: MpmcApi>() {
    for (sender_closes, sender_waits) in
        [(false, false), (false, true), (true, false), (true, true)]
    {
        let (tx, rx) = M::rendezvous();
        let refused = |sending: bool| match sending {
            true => assert_eq!(number_of(tx.send(numbered(2)).unwrap_err().0), 2),
            false => assert_eq!(rx.recv().unwrap_err(), RecvError),
        };
        let close = || {
            if sender_closes {
                tx.close()
            } else {
                rx.close()
            }
        };
        both(
            || refused(sender_waits),
            || {
                pause();
                close();
            },
        );
        close();
        refused(!sender_waits);
        assert!(tx.clone().is_disconnected() && rx.clone().is_disconnected());
    }
}

fn a_close_racing_a_round_gives_both_sides_the_same_outcome<M: MpmcApi>() {
    for n in rounds() {
        let (tx, rx) = M::rendezvous();
        let (sent, (received, ())) = both(
            || tx.send(numbered(n)),
            || race(n, || rx.recv(), || tx.close()),
        );
        match (sent, received) {
            (Ok(()), Ok(message)) => assert_eq!(number_of(message), n),
            (Err(refused), Err(RecvError)) => assert_eq!(number_of(refused.0), n),
            outcome => panic!("the sides disagree: {outcome:?}"),
        }
    }
}

fn waiting_threads_send_in_order_of_arrival<M: MpmcApi>() {
    let (tx, rx) = &M::rendezvous();
    std::thread::scope(|scope| {
        // Each sender that joins the queue wakes one more future, which tells us that it has.
        let probes = [0, 1, 2, 3].map(|n| {
            let probe = Task::waiting(rx.recv_async());
            scope.spawn(move || tx.send(numbered(n)).unwrap());
            eventually(|| probe.is_woken().then_some(()));
            probe
        });
        drop(probes);
        assert_eq!(
            Vec::from_iter(rx.iter().take(4).map(number_of)),
            [0, 1, 2, 3]
        );
    });
}

fn a_rendezvous_is_always_both_empty_and_full<M: MpmcApi>() {
    let (tx, rx) = M::rendezvous();
    let _send = Task::waiting(tx.send_async(numbered(2)));
    assert_eq!((tx.capacity(), rx.capacity()), (Some(0), Some(0)));
    assert_eq!((tx.len(), tx.is_empty(), tx.is_full()), (0, true, true));
    assert_eq!((rx.len(), rx.is_empty(), rx.is_full()), (0, true, true));
}

fn ends_know_their_own_channel<M: MpmcApi>() {
    let [(tx, rx), (other_tx, other_rx)] = [1; 2].map(M::bounded::<u8>);
    assert!(tx.same_channel(&tx.clone()) && rx.same_channel(&rx.clone()));
    assert!(!tx.same_channel(&other_tx) && !rx.same_channel(&other_rx));
}

fn a_weak_sender_upgrades_only_while_a_sender_lives<M: MpmcApi>() {
    for &capacity in M::BUFFERS {
        let (tx, rx) = M::open(capacity);
        let weak = tx.downgrade().clone();
        let upgraded = M::Sender::<u64>::upgrade(&weak).unwrap();
        drop(tx);
        upgraded.send(numbered(2)).unwrap();
        drop(upgraded);
        assert!(M::Sender::<u64>::upgrade(&weak).is_none());
        assert!(rx.iter().map(number_of).eq([2]));
    }
}

fn a_capacity_too_large_to_allocate_panics_and_says_so<M: MpmcApi>() {
    for capacity in [usize::MAX, isize::MAX as usize / 16] {
        let panic = std::panic::catch_unwind(|| drop(M::bounded::<u64>(capacity))).unwrap_err();
        let text = panic.downcast::<String>().unwrap();
        assert!(
            text.contains(&format!("a capacity of {capacity}")),
            "{text}"
        );
    }
}
