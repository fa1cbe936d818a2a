//! Runs one slice: a few jobs, each on its own thread, started together and timed together.

use std::any::Any;
use std::cell::RefCell;
use std::collections::VecDeque;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread::{self, ScopedJoinHandle};
use std::time::{Duration, Instant};

use core_affinity::CoreId;

use super::data::Mismatch;

/// Untimed rounds that take each thread's first page faults and lazy allocations.
pub const WARM_UP_ROUNDS: u64 = 16;
/// Enough for the largest payload that is sent by value.
const STACK_BYTES: usize = 32 << 20;
const KEPT_SLICES: usize = 1024;

/// Notes when each round ends. `()` notes nothing, and costs nothing.
pub trait Laps: Send + 'static {
    fn start(rounds: u64) -> Self;
    fn lap(&mut self);
}

impl Laps for () {
    fn start(_: u64) {}
    fn lap(&mut self) {}
}

/// Keeps one thread's state off the cache lines of another's.
#[repr(align(128))]
struct CachePadded<T: ?Sized>(T);

type Work<T> = dyn FnMut(u64) -> Result<T, Mismatch> + Send;

/// One thread's part in a slice. It is called with the slice's number of rounds.
pub struct Job<T>(Box<CachePadded<Work<T>>>);

impl<T> Job<T> {
    pub fn new(work: impl FnMut(u64) -> Result<T, Mismatch> + Send + 'static) -> Self {
        Self(Box::new(CachePadded(work)))
    }

    pub fn run(&mut self, rounds: u64) -> Result<T, Mismatch> {
        (self.0.0)(rounds)
    }
}

impl<L: Laps> Job<L> {
    /// A job that repeats `round`, and takes a lap after each.
    pub fn leading(mut round: impl FnMut() + Send + 'static) -> Self {
        Self::new(move |rounds: u64| {
            let mut laps: L = L::start(rounds);
            for _ in 0..rounds {
                round();
                laps.lap();
            }
            Ok(laps)
        })
    }

    /// A job that repeats `round`, and reports the first mismatch.
    pub fn checking(mut round: impl FnMut() -> Result<(), Mismatch> + Send + 'static) -> Self {
        Self::new(move |rounds: u64| {
            let mut first: Option<Mismatch> = None;
            // To stop early would leave the other thread waiting for ever.
            for _ in 0..rounds {
                if let Err(mismatch) = round() {
                    first.get_or_insert(mismatch);
                }
            }
            first.map_or_else(|| Ok(L::start(0)), Err)
        })
    }
}

/// As [`time`], and keeps the jobs allocated so that the next slice gets new addresses.
pub fn run<T: Send + 'static>(
    mut jobs: Vec<Job<T>>,
    cores: &[CoreId],
    rounds: u64,
) -> Result<(Duration, Vec<T>), Mismatch> {
    let result = time(&mut jobs, cores, rounds);
    delay_free(Box::new(jobs));
    result
}

/// Times `rounds` rounds, and returns that time with each job's result.
///
/// The threads are pinned to `cores` in turn; with no cores, the scheduler places them.
pub fn time<T: Send>(
    jobs: &mut [Job<T>],
    cores: &[CoreId],
    rounds: u64,
) -> Result<(Duration, Vec<T>), Mismatch> {
    let not_ready: AtomicUsize = AtomicUsize::new(jobs.len());
    let spans: Vec<Span<T>> = thread::scope(|scope| {
        let mut cores = cores.iter().copied().cycle();
        let threads: Vec<ScopedJoinHandle<'_, Result<Span<T>, Mismatch>>> = jobs
            .iter_mut()
            .map(|job: &mut Job<T>| {
                let (core, not_ready): (Option<CoreId>, &AtomicUsize) = (cores.next(), &not_ready);
                thread::Builder::new()
                    .stack_size(STACK_BYTES)
                    .spawn_scoped(scope, move || run_job(job, core, not_ready, rounds))
                    .expect("the system starts a thread")
            })
            .collect();
        threads
            .into_iter()
            .map(|thread| thread.join().expect("no job panics"))
            .collect::<Result<_, Mismatch>>()
    })?;
    let start: Instant = spans
        .iter()
        .map(|span| span.start)
        .min()
        .expect("a slice has a job");
    let end: Instant = spans.iter().map(|span| span.end).fold(start, Instant::max);
    Ok((
        end - start,
        spans.into_iter().map(|span| span.output).collect(),
    ))
}

struct Span<T> {
    start: Instant,
    end: Instant,
    output: T,
}

fn run_job<T>(
    job: &mut Job<T>,
    core: Option<CoreId>,
    not_ready: &AtomicUsize,
    rounds: u64,
) -> Result<Span<T>, Mismatch> {
    if let Some(core) = core {
        // `Machine` offers only cores that it could pin a thread to.
        core_affinity::set_for_current(core);
    }
    let warm_up: Result<T, Mismatch> = job.run(WARM_UP_ROUNDS);
    // A `Barrier` sleeps, and the clock would then run while the other thread woke.
    not_ready.fetch_sub(1, Ordering::AcqRel);
    while not_ready.load(Ordering::Acquire) > 0 {
        thread::yield_now();
    }
    let start: Instant = Instant::now();
    let output: Result<T, Mismatch> = job.run(rounds);
    let end: Instant = Instant::now();
    Ok(Span {
        start,
        end,
        output: warm_up.and(output)?,
    })
}

/// Frees finished jobs only many slices later. If their channel were freed now, the allocator would give the
/// next slice the same address.
fn delay_free(jobs: Box<dyn Any>) {
    thread_local! {
        static KEPT: RefCell<VecDeque<Box<dyn Any>>> = RefCell::default();
    }
    KEPT.with_borrow_mut(|kept: &mut VecDeque<Box<dyn Any>>| {
        kept.truncate(KEPT_SLICES - 1);
        kept.push_front(jobs);
    });
}
