//! Threads, time and panics.
//!
//! No test requires that something happen quickly. A pause only makes a path likely, and the
//! assertions hold whichever path is taken.

use std::panic::{self, AssertUnwindSafe};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

/// A timeout that is meant to expire.
pub const SHORT: Duration = Duration::from_millis(5);
/// A timeout that is meant never to expire.
pub const LONG: Duration = Duration::from_secs(3600);

const HANG: Duration = Duration::from_secs(if cfg!(miri) { 3000 } else { 60 });

type Job<'a> = Box<dyn FnOnce() + Send + 'a>;

/// Runs `test`, and fails rather than hang with it.
pub fn must_finish(test: impl FnOnce() + Send + 'static) {
    watch(Box::new(test));
}

// This and `alongside` are not generic: a copy of `spawn` for each test is slow to compile.
fn watch(test: Job<'static>) {
    let (running, finished) = mpsc::channel::<()>();
    let thread = thread::spawn(move || {
        let _running = running;
        test();
    });
    assert_ne!(
        finished.recv_timeout(HANG),
        Err(RecvTimeoutError::Timeout),
        "the test hung"
    );
    thread
        .join()
        .unwrap_or_else(|cause| panic::resume_unwind(cause));
}

fn alongside(jobs: Vec<Job<'_>>, here: Box<dyn FnOnce() + '_>) {
    thread::scope(|scope| {
        for job in jobs {
            scope.spawn(job);
        }
        here();
    });
}

/// Runs `there` on a new thread while `here` runs on this one.
pub fn both<A: Send, B>(there: impl FnOnce() -> A + Send, here: impl FnOnce() -> B) -> (A, B) {
    let (mut theirs, mut ours) = (None, None);
    let job: Job<'_> = Box::new(|| theirs = Some(there()));
    alongside(Vec::from([job]), Box::new(|| ours = Some(here())));
    (theirs.unwrap(), ours.unwrap())
}

/// Runs `work(0)`, `work(1)`, … each on its own thread.
pub fn on_threads<R: Send>(count: u64, work: impl Fn(u64) -> R + Sync) -> Vec<R> {
    let work = &work;
    let mut results = Vec::from_iter((0..count).map(|_| None));
    let mut jobs = Vec::<Job<'_>>::new();
    for (index, result) in (0..).zip(&mut results) {
        jobs.push(Box::new(move || *result = Some(work(index))));
    }
    alongside(jobs, Box::new(|| ()));
    results.into_iter().map(Option::unwrap).collect()
}

/// An even number of threads, more than there are cores.
pub fn crowd() -> u64 {
    2 * thread::available_parallelism().map_or(2, |cores| cores.get() as u64) + 2
}

/// 0, 1, 2, …: at least five rounds, then as many as fit a short time.
///
/// A fixed count cannot suit every machine: two spinning threads that share a core take a whole
/// time slice for each round.
pub fn rounds() -> impl Iterator<Item = u64> + Send {
    let end = Instant::now() + Duration::from_millis(50);
    (0..).take_while(move |&round| round < 5 || (!cfg!(miri) && Instant::now() < end))
}

/// Gives another thread time to start waiting, and to fall asleep.
pub fn pause() {
    thread::sleep(SHORT);
}

/// Up to 100 µs, and most often far less, so that races land on every step of a round.
pub fn jitter(random: &mut fastrand::Rng) -> Duration {
    Duration::from_nanos(random.u64(..100_000) >> random.u32(..8))
}

pub fn busy_for(duration: Duration) {
    let start = Instant::now();
    while start.elapsed() < duration {
        std::hint::spin_loop();
    }
}

/// Retries until `attempt` gives a value.
pub fn eventually<T>(mut attempt: impl FnMut() -> Option<T>) -> T {
    loop {
        match attempt() {
            Some(value) => return value,
            None => thread::sleep(Duration::from_micros(50)),
        }
    }
}

/// Runs `wait`, and checks that it did not give up before `timeout`.
#[track_caller]
pub fn lasts<R>(timeout: Duration, wait: impl FnOnce(Duration) -> R) -> R {
    let start = Instant::now();
    let result = wait(timeout);
    assert!(start.elapsed() >= timeout, "gave up early");
    result
}

/// Unwinds without the panic hook's message and backtrace.
pub fn fail() -> ! {
    panic::resume_unwind(Box::new("a deliberate panic"))
}

pub fn panics<R>(action: impl FnOnce() -> R) -> bool {
    panic::catch_unwind(AssertUnwindSafe(action)).is_err()
}
