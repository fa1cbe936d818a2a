//! Messages, threads and timing for the scenarios.

use std::thread::{self, ScopedJoinHandle};
use std::time::{Duration, Instant};

use secrsl_prims::{Labeled, Zeroizing};

/// On the heap, so that a message used twice, or without ordering, is an error that can be seen.
pub type Block = Zeroizing<Vec<u8>>;

pub fn message() -> Labeled<Block> {
    let fill: u8 = fastrand::u8(..);
    let block: Block = Zeroizing::new(vec![fill; 8]);
    if fill.is_multiple_of(2) {
        Labeled::Public(block)
    } else {
        Labeled::secret(block)
    }
}

/// Reads the whole message and frees it.
pub fn check(message: Labeled<Block>) {
    let public: bool = matches!(message, Labeled::Public(_));
    let block: Block = message.declassify();
    assert_eq!(**block, [block[0]; 8]);
    assert_eq!(public, block[0].is_multiple_of(2), "wrong level");
}

/// Sums `episode` over a fixed time, since spinning threads that share a core are very slow.
pub fn repeat(mut episode: impl FnMut() -> usize) -> usize {
    let end: Instant = Instant::now() + Duration::from_millis(300);
    let mut total: usize = 0;
    while total == 0 || Instant::now() < end {
        total += episode();
    }
    total
}

/// Yields a random number of times, so that each end leaves at a point of its own.
pub fn turns() -> impl Iterator<Item = ()> {
    let end: Instant = Instant::now() + Duration::from_millis(30);
    let count: usize = fastrand::usize(..1000) >> fastrand::u32(..8);
    (0..count)
        .take_while(move |_| Instant::now() < end)
        .map(|_| maybe_sleep())
}

/// Now and then stays away for long enough that a waiting peer falls asleep.
pub fn maybe_sleep() {
    if fastrand::u8(..) < 3 {
        thread::sleep(Duration::from_micros(300));
    }
}

pub fn timeout() -> Duration {
    Duration::from_nanos(fastrand::u64(..200_000) >> fastrand::u32(..8))
}

/// Runs each job on its own thread, and sums what they return.
pub fn in_parallel<Job: FnOnce() -> usize + Send>(jobs: impl IntoIterator<Item = Job>) -> usize {
    thread::scope(|scope| {
        let threads: Vec<ScopedJoinHandle<'_, usize>> =
            jobs.into_iter().map(|job| scope.spawn(job)).collect();
        threads
            .into_iter()
            .map(|thread| thread.join().expect("a thread panicked"))
            .sum()
    })
}

/// Runs both sides at once. Each counts the messages that crossed, and they must agree.
pub fn exchange(send: impl FnOnce() -> usize + Send, receive: impl FnOnce() -> usize) -> usize {
    let mut received: usize = 0;
    let sent: usize = thread::scope(|scope| {
        let sender: ScopedJoinHandle<'_, usize> = scope.spawn(send);
        received = receive();
        sender.join().expect("the sender panicked")
    });
    assert_eq!(sent, received);
    received
}
