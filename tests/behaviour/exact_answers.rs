//! A thread that sends and then finds another channel empty cannot miss a thread that does the same
//! the other way round. Acquire and release alone would allow that, and x86-64 then does it.

use std::sync::Barrier;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::thread;

use secrsl_prims::sync::mpmc::{self, Receiver, Select};

const ROUNDS: usize = 20_000;

/// In how many rounds both threads found the other's channel empty.
fn rounds_in_which_both_miss(seems_empty: fn(&Receiver<()>) -> bool) -> usize {
    let channels = [(); 2].map(|()| (0..ROUNDS).map(|_| mpmc::bounded(2)).collect::<Vec<_>>());
    let (start, reached) = (Barrier::new(2), [const { AtomicUsize::new(0) }; 2]);
    let run = |me: usize| {
        start.wait();
        let round = |round: usize| {
            reached[me].store(round, SeqCst);
            // Keeps the threads in step, unless the other is not running.
            (0..1000).any(|_| reached[1 - me].load(SeqCst) >= round);
            channels[me][round].0.send(()).unwrap();
            seems_empty(&channels[1 - me][round].1)
        };
        (0..ROUNDS).map(round).collect::<Vec<_>>()
    };
    thread::scope(|scope| {
        let theirs = scope.spawn(|| run(1));
        let both = run(0).into_iter().zip(theirs.join().unwrap());
        both.filter(|&(ours, theirs)| ours && theirs).count()
    })
}

#[test]
fn two_threads_that_send_and_then_poll_do_not_both_find_nothing() {
    let polls: [fn(&Receiver<()>) -> bool; 3] = [
        |rx| rx.is_empty(),
        |rx| rx.try_recv().is_err(),
        |rx| Select::new().recv(rx, drop).try_wait().is_none(),
    ];
    assert_eq!(polls.map(rounds_in_which_both_miss), [0; 3]);
}
