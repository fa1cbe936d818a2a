//! A thread that sends and then finds another channel empty cannot miss a thread that does the same
//! the other way round, and likewise for a receive and a full channel. Acquire and release alone would
//! allow that, and x86-64 then does it.
//!
//! Only optimised code polls soon enough after its send to show it, so run this with `--release`.
#![cfg(all(target_arch = "x86_64", not(loom)))]

use std::sync::atomic::Ordering::{Acquire, Release, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::thread;

use secrsl_prims::sync::mpmc::{self, Receiver, Select, Sender};

type Channel = (Sender<()>, Receiver<()>);

const ROUNDS: usize = 20_000;

/// In how many rounds both threads missed the other's change. Each round has new channels.
fn rounds_in_which_both_miss<C: Sync>(
    open: impl Fn() -> C,
    change: impl Fn(&C) + Sync,
    seems_unchanged: impl Fn(&C) -> bool + Sync,
) -> usize {
    let channels = [(); 2].map(|()| (0..ROUNDS).map(|_| open()).collect::<Vec<_>>());
    let reached = [const { AtomicUsize::new(0) }; 2];
    let run = |me: usize| {
        let round = |round: usize| {
            reached[me].store(round + 1, SeqCst);
            // Keeps the threads in step. It yields only to one that is not running.
            while !(0..10_000).any(|_| reached[1 - me].load(SeqCst) > round) {
                thread::yield_now();
            }
            change(&channels[me][round]);
            seems_unchanged(&channels[1 - me][round])
        };
        (0..ROUNDS).map(round).collect::<Vec<_>>()
    };
    thread::scope(|scope| {
        let theirs = scope.spawn(|| run(1));
        let both = run(0).into_iter().zip(theirs.join().unwrap());
        both.filter(|&(ours, theirs)| ours && theirs).count()
    })
}

/// The control: a flag in place of each channel.
fn two_flags_are_both_missed() -> bool {
    #[repr(align(128))]
    struct Flag(AtomicBool);

    let missed = rounds_in_which_both_miss(
        || Flag(AtomicBool::new(false)),
        |flag| flag.0.store(true, Release),
        |flag| !flag.0.load(Acquire),
    );
    missed > 0
}

#[test]
#[cfg_attr(debug_assertions, ignore = "needs --release")]
fn two_threads_that_each_change_a_channel_and_poll_the_other_do_not_both_miss() {
    // Two threads that share a core see each other's stores at once.
    if thread::available_parallelism().is_ok_and(|cores| cores.get() > 1) {
        assert!(
            (0..500).any(|_| two_flags_are_both_missed()),
            "the control was not caught"
        );
    }
    let seems_empty: [fn(&Channel) -> bool; 3] = [
        |(_, rx)| rx.is_empty(),
        |(_, rx)| rx.try_recv().is_err(),
        |(_, rx)| Select::new().recv(rx, drop).try_wait().is_none(),
    ];
    let seems_full: [fn(&Channel) -> bool; 2] =
        [|(tx, _)| tx.is_full(), |(tx, _)| tx.try_send(()).is_err()];
    let empty = || mpmc::bounded(2);
    let send = |(tx, _): &Channel| tx.send(()).unwrap();
    let receive = |(_, rx): &Channel| rx.recv().unwrap();
    let full = || {
        let channel = empty();
        (0..2).for_each(|_| send(&channel));
        channel
    };
    // The window is narrow, and some runs never hit it.
    for _ in 0..10 {
        assert_eq!(
            seems_empty.map(|poll| rounds_in_which_both_miss(empty, send, poll)),
            [0; 3]
        );
        assert_eq!(
            seems_full.map(|poll| rounds_in_which_both_miss(full, receive, poll)),
            [0; 2]
        );
    }
}
