//! Which arm a `Select` takes. A select of one arm also runs every channel scenario.

use std::convert::identity;
use std::time::{Duration, Instant};

use secrsl_prims::channel::mpmc::{self, Select};
use secrsl_prims::channel::{RecvError, TryRecvError};
use secrsl_prims::wait::{Park, Spin};
use secrsl_prims::{Labeled, Level};

use crate::support::channels::{MpmcApi, MpmcReceiver, MpmcSelect, MpmcSender};
use crate::support::payload::{Census, number_of, numbered, open};
use crate::support::polling::Task;
use crate::support::threads::{LONG, SHORT, both, eventually, lasts, must_finish, panics, pause};

run_on!(mpmc_apis:
    the_one_ready_arm_of_many_is_taken,
    a_waiting_select_is_woken_through_any_arm_and_leaves_the_others,
    a_disconnect_wakes_a_select_and_names_the_arm,
    a_select_never_matches_itself,
    a_biased_select_takes_the_first_ready_arm_and_only_that,
    a_fair_select_spreads_over_ready_arms,
    a_fair_select_spreads_over_copies_of_one_arm,
    a_fair_select_that_waits_is_served_through_each_copy_of_an_arm,
    fair_selects_that_face_each_other_use_both_channels,
    a_send_arm_without_a_message_is_disabled,
    a_losing_send_arm_keeps_its_message,
    a_handler_can_select_on_the_same_channel,
    try_wait_reaches_a_waiting_select,
);

/// Each of `arms` arms must get a quarter of its share. Chance fails that less than once in 10¹⁵.
fn assert_spread(arms: usize, mut choose: impl FnMut() -> usize) {
    let mut hits = vec![0; arms];
    (0..arms * 100).for_each(|_| hits[choose()] += 1);
    assert!(hits.iter().all(|&count| count >= 25), "unfair: {hits:?}");
}

#[test]
fn control_a_biased_select_is_found_unfair() {
    let (_, rx) = mpmc::channel::<u64>();
    assert!(panics(|| assert_spread(2, || Select::biased()
        .recv(&rx, |_| 0)
        .recv(&rx, |_| 1)
        .wait())));
}

/// Among two or three arms, a choice that favours the later ones would still pass for fair.
#[test]
fn a_fair_select_spreads_over_many_ready_arms() {
    const ARMS: usize = 8;
    let (_, rx) = mpmc::channel::<u64>();
    assert_spread(ARMS, || {
        (0..ARMS)
            .fold(Select::new(), |select, arm| select.recv(&rx, move |_| arm))
            .wait()
    });
}

#[test]
fn the_first_choice_of_a_new_thread_is_fair() {
    let (_, rx) = mpmc::channel::<u64>();
    let select = || Select::new().recv(&rx, |_| 0).recv(&rx, |_| 1).wait();
    assert_spread(2, || both(select, || ()).0);
}

fn receive_any<'a, M: MpmcApi>(
    receivers: impl IntoIterator<Item = &'a M::Receiver<u64>>,
) -> M::Select<'a, (usize, Result<u64, RecvError>)> {
    receivers
        .into_iter()
        .enumerate()
        .fold(M::select(), |select, (arm, rx)| {
            select.recv(rx, move |received| (arm, received.map(number_of)))
        })
}

type Ends<M> = (
    Vec<<M as MpmcApi>::Sender<u64>>,
    Vec<<M as MpmcApi>::Receiver<u64>>,
);

fn channels<M: MpmcApi>(count: usize) -> Ends<M> {
    (0..count).map(|_| M::rendezvous()).unzip()
}

fn the_one_ready_arm_of_many_is_taken<M: MpmcApi>() {
    let (senders, receivers) = channels::<M>(20);
    assert_eq!(receive_any::<M>(&receivers).try_wait(), None);
    for (arm, tx) in senders.iter().enumerate() {
        let send = Task::waiting(tx.send_async(numbered(2)));
        assert_eq!(receive_any::<M>(&receivers).try_wait(), Some((arm, Ok(2))));
        send.finish().unwrap();
    }
}

fn a_waiting_select_is_woken_through_any_arm_and_leaves_the_others<M: MpmcApi>() {
    let (senders, receivers) = channels::<M>(3);
    for (arm, tx) in senders.iter().enumerate() {
        let (taken, ()) = both(
            || receive_any::<M>(&receivers).wait(),
            || {
                pause();
                drop((senders.clone(), receivers.clone()));
                tx.send(numbered(2)).unwrap();
            },
        );
        assert_eq!(taken, (arm, Ok(2)));
        assert!(senders.iter().all(|tx| tx.try_send(numbered(3)).is_err()));
    }
}

fn a_disconnect_wakes_a_select_and_names_the_arm<M: MpmcApi>() {
    let (mut senders, receivers) = channels::<M>(3);
    let (woken, ()) = both(
        || receive_any::<M>(&receivers).wait_timeout(LONG),
        || {
            pause();
            senders.remove(1);
        },
    );
    assert_eq!(
        [woken, receive_any::<M>(&receivers).try_wait()],
        [Some((1, Err(RecvError))); 2]
    );
}

fn a_select_never_matches_itself<M: MpmcApi>() {
    let (tx, rx) = M::rendezvous();
    let mut message = Some(numbered(2));
    for timeout in [Duration::ZERO, SHORT] {
        let select = M::select().send(&tx, &mut message, drop).recv(&rx, drop);
        assert_eq!(lasts(timeout, |timeout| select.wait_timeout(timeout)), None);
    }
    assert_eq!(number_of(message.unwrap()), 2);
}

fn a_biased_select_takes_the_first_ready_arm_and_only_that<M: MpmcApi>() {
    let (senders, receivers) = channels::<M>(3);
    for _ in 0..20 {
        let _sends = [2, 1].map(|arm| Task::waiting(senders[arm].send_async(numbered(arm as u64))));
        let select = receivers
            .iter()
            .fold(M::biased_select(), |select, rx| select.recv(rx, identity));
        assert_eq!(number_of(select.wait().unwrap()), 1);
        assert_eq!(number_of(receivers[2].try_recv().unwrap()), 2);
    }
}

fn a_fair_select_spreads_over_ready_arms<M: MpmcApi>() {
    // The idle arms must not hand their share to the ready arm that follows them.
    let (senders, receivers) = channels::<M>(if cfg!(miri) { 3 } else { 20 });
    assert_spread(3, || {
        let _sends = [0, 1, 2].map(|arm| Task::waiting(senders[arm].send_async(numbered(2))));
        receive_any::<M>(&receivers).wait().0
    });
}

fn a_fair_select_spreads_over_copies_of_one_arm<M: MpmcApi>() {
    let (tx, rx) = M::rendezvous();
    assert_spread(3, || {
        let _send = Task::waiting(tx.send_async(numbered(2)));
        receive_any::<M>([&rx; 3]).wait().0
    });
    drop(rx);
    assert_spread(2, || {
        let (mut first, mut second) = (Some(numbered(0)), Some(numbered(1)));
        M::select()
            .send(&tx, &mut first, |_| 0)
            .send(&tx, &mut second, |_| 1)
            .wait()
    });
}

/// `try_send` succeeds only once the select waits, and serves the arm that joined the queue first.
fn a_fair_select_that_waits_is_served_through_each_copy_of_an_arm<M: MpmcApi>() {
    let (tx, rx) = M::rendezvous();
    assert_spread(3, || {
        let send = || eventually(|| tx.try_send(numbered(2)).ok());
        both(send, || receive_any::<M>([&rx; 3]).wait().0).1
    });
}

fn fair_selects_that_face_each_other_use_both_channels<M: MpmcApi>() {
    let (senders, receivers) = channels::<M>(2);
    let offer = || {
        let (mut first, mut second) = (Some(numbered(0)), Some(numbered(1)));
        M::select()
            .send(&senders[0], &mut first, identity)
            .send(&senders[1], &mut second, identity)
            .wait()
    };
    both(
        || while offer().is_ok() {},
        move || assert_spread(2, || receive_any::<M>(&receivers).wait().0),
    );
}

fn a_send_arm_without_a_message_is_disabled<M: MpmcApi>() {
    let (tx, _) = M::rendezvous::<u64>();
    assert_eq!(M::select().send(&tx, &mut None, drop).try_wait(), None);
    assert!(panics(|| M::select().send(&tx, &mut None, drop).wait()));
}

#[test]
fn a_select_without_arms_only_passes_time() {
    assert_eq!(Select::<()>::new().try_wait(), None);
    assert_eq!(
        lasts(SHORT, |timeout| Select::<()>::new().wait_timeout(timeout)),
        None
    );
    assert_eq!(Select::<()>::new().wait_deadline(Instant::now()), None);
    assert!(panics(|| Select::<()>::new().wait()));
}

fn a_losing_send_arm_keeps_its_message<M: MpmcApi>() {
    let census = Census::default();
    let (idle, idle_rx) = M::rendezvous();
    let (busy, busy_rx) = M::rendezvous();
    let (mut kept, mut sent) = (Some(census.message(2)), Some(census.message(3)));
    let select = || {
        M::biased_select()
            .send(&idle, &mut kept, |_| 0)
            .send(&busy, &mut sent, |_| 1)
            .wait()
    };
    let (arm, received) = both(select, || {
        pause();
        busy_rx.recv().unwrap().declassify().number
    });
    assert_eq!(
        (arm, received, sent.is_none(), census.alive()),
        (1, 3, true, 1)
    );
    assert_eq!(
        kept.map(open).map(|(level, kept)| (level, kept.number)),
        Some((Level::Secret, 2))
    );
    assert_eq!(idle_rx.try_recv().unwrap_err(), TryRecvError::Empty);
}

fn a_handler_can_select_on_the_same_channel<M: MpmcApi>() {
    let (tx, rx) = M::rendezvous();
    let echo = |received: Result<_, _>| M::select().send(&tx, &mut received.ok(), identity).wait();
    let (sent, echoed) = both(
        || M::select().recv(&rx, echo).wait(),
        || {
            tx.send(numbered(2)).unwrap();
            rx.recv()
        },
    );
    sent.unwrap();
    assert_eq!(number_of(echoed.unwrap()), 2);
}

fn try_wait_reaches_a_waiting_select<M: MpmcApi>() {
    let (tx, rx) = M::rendezvous();
    let mut message = Some(numbered(2));
    let (taken, sent) = both(
        || receive_any::<M>([&rx]).wait(),
        || eventually(|| M::select().send(&tx, &mut message, identity).try_wait()),
    );
    assert_eq!((taken, sent.is_ok()), ((0, Ok(2)), true));

    let (sent, taken) = both(
        || {
            M::select()
                .send(&tx, &mut Some(numbered(3)), identity)
                .wait()
        },
        || eventually(|| receive_any::<M>([&rx]).try_wait()),
    );
    assert_eq!((taken, sent.is_ok()), ((0, Ok(3)), true));
}

#[test]
fn arms_can_differ_in_type_direction_and_way_of_waiting() {
    must_finish(|| {
        let (words_tx, words) = mpmc::channel_with(Spin);
        let (numbers, numbers_rx) = mpmc::channel_with(Park);
        let peer = || {
            (
                words_tx.send(Labeled::Public("word")),
                numbers_rx.recv().map(number_of),
            )
        };
        let mut message = Some(numbered(2));
        let select = |_| {
            Select::new()
                .recv(&words, |word| word.unwrap().declassify())
                .send(&numbers, &mut message, |_| "number")
                .wait()
        };
        let ((_, number), arms) = both(peer, || [(); 2].map(select));
        assert_eq!((arms, number), (["word", "number"], Ok(2)));
    });
}

/// A closure with no destructor is kept inside its arm, but only if it fits there.
#[test]
fn a_closure_of_any_size_or_alignment_keeps_what_it_captured() {
    #[derive(Clone, Copy, Debug, PartialEq)]
    #[repr(align(64))]
    struct Aligned(u8);

    fn check<T: Copy + PartialEq + std::fmt::Debug>(captured: T) {
        let (_, rx) = mpmc::channel::<u64>();
        let select = Select::biased().recv(&rx, move |_| (0, captured));
        assert_eq!(
            select.recv(&rx, move |_| (1, captured)).wait(),
            (0, captured)
        );
    }
    check([7_usize; 1]);
    check([7_usize; 2]);
    check([7_usize; 3]);
    check([7_usize; 100]);
    check(7_u128);
    check(Aligned(7));
}
