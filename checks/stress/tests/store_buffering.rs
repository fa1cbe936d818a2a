//! A thread that sends and then finds another channel empty cannot miss a thread that does the same
//! the other way round. Acquire and release alone would allow that, and x86-64 then does it.
//!
//! Only optimised code polls soon enough after its send to show it, so run this with `--release`.
#![cfg(all(target_arch = "x86_64", not(debug_assertions), not(loom)))]

use std::sync::atomic::Ordering::{Acquire, Release, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::thread;

use secrsl_prims::sync::mpmc::{self, Receiver, Select};

const ROUNDS: usize = 20_000;

/// In how many rounds both threads found the other's channel empty. Each round has new channels.
fn rounds_in_which_both_miss<C: Sync>(
    open: impl Fn() -> C,
    send: impl Fn(&C) + Sync,
    seems_empty: impl Fn(&C) -> bool + Sync,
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
            send(&channels[me][round]);
            seems_empty(&channels[1 - me][round])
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
fn two_threads_that_send_and_then_poll_do_not_both_find_nothing() {
    // Two threads that share a core see each other's stores at once.
    if thread::available_parallelism().is_ok_and(|cores| cores.get() > 1) {
        assert!(
            (0..500).any(|_| two_flags_are_both_missed()),
            "the control was not caught"
        );
    }
    let polls: [fn(&Receiver<()>) -> bool; 3] = [
        |rx| rx.is_empty(),
        |rx| rx.try_recv().is_err(),
        |rx| Select::new().recv(rx, drop).try_wait().is_none(),
    ];
    // The window is narrow, and some runs never hit it.
    for _ in 0..10 {
        let missed = polls.map(|poll| {
            rounds_in_which_both_miss(
                || mpmc::bounded(2),
                |(tx, _)| tx.send(()).unwrap(),
                |(_, rx)| poll(rx),
            )
        });
        assert_eq!(missed, [0; 3]);
    }
}
