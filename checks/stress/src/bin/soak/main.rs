//! Passes messages among 16 threads and tasks over `sync::mpmc`, with random capacities or none,
//! timeouts, cancellations, selects, dropped ends and stopped threads. Fails if a message is lost,
//! doubled, out of order or at the wrong level, if a worker hangs, or if memory grows. Its own
//! records have a fixed size.

mod channels;
mod counts;
mod memory;
mod message;
mod receiving;
mod sending;
mod stops;
mod watchdog;

use std::sync::OnceLock;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use clap::{Parser, ValueEnum};
use fastrand::Rng;
use tokio::runtime::{Builder, Handle, Runtime};

use counts::Counts;
use receiving::Consumer;
use sending::Producer;

/// There are as many receivers. Half of each are threads and half are tasks.
const SENDERS: usize = 8;

/// Each new channel has one of these, at random. `None` is unbounded.
const CAPACITIES: [Option<usize>; 5] = [Some(0), Some(1), Some(2), Some(64), None];

#[derive(Parser)]
struct Options {
    /// How many messages to deliver, at least.
    #[arg(default_value_t = 100_000_000)]
    messages: u64,
    /// Seeds the workers' choices; their interleaving is still the scheduler's.
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Seconds that a worker may go without finishing a call.
    #[arg(long, default_value_t = 30)]
    patience: u64,
    /// Commit a fault on purpose, to show that it is caught.
    #[arg(long, value_enum)]
    control: Option<Fault>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Fault {
    Lose,
    Double,
    Level,
    Redrop,
    Undrained,
    Hang,
    Grow,
}

static CONTROL: OnceLock<Fault> = OnceLock::new();

fn fail(reason: std::fmt::Arguments<'_>) -> ! {
    eprintln!("soak failed: {reason}");
    std::process::exit(1)
}

/// Up to 200 µs, and most often far less, so that timeouts race with deliveries.
fn random_timeout(random: &mut Rng) -> Duration {
    Duration::from_nanos(random.u64(..200_000) >> random.u32(..10))
}

/// Gives `future` up at a random moment: after a few turns of the executor, or on tokio's timer.
async fn cancel_soon<R>(random: &mut Rng, future: impl Future<Output = R>) -> Option<R> {
    if random.u8(..16) == 0 {
        return tokio::time::timeout(random_timeout(random), future)
            .await
            .ok();
    }
    let turns: u8 = random.u8(..3);
    let mut future: std::pin::Pin<&mut _> = std::pin::pin!(future);
    let mut output: Option<R> = futures_lite::future::poll_once(&mut future).await;
    for _ in 0..turns {
        if output.is_some() {
            break;
        }
        // The future is dropped after a yield, so it may have been woken or matched meanwhile.
        output = futures_lite::future::poll_once(&mut future).await;
        futures_lite::future::yield_now().await;
    }
    output
}

/// Starts a worker as a thread or as a task. Either way its counts come back through a thread.
fn start<Worker: Send + 'static, Task: Future<Output = Counts> + Send + 'static>(
    index: usize,
    runtime: &Handle,
    worker: Worker,
    as_thread: fn(Worker) -> Counts,
    as_task: fn(Worker) -> Task,
) -> JoinHandle<Counts> {
    let runtime: Handle = runtime.clone();
    thread::spawn(move || match index % 2 {
        0 => {
            stops::register_this_thread();
            as_thread(worker)
        }
        _ => runtime
            .block_on(runtime.spawn(as_task(worker)))
            .expect("a task panicked"),
    })
}

fn main() {
    let options: Options = Options::parse();
    if let Some(fault) = options.control {
        CONTROL.get_or_init(|| fault);
    }
    std::panic::set_hook(Box::new(|panic| fail(format_args!("{panic}"))));
    let runtime: Runtime = Builder::new_multi_thread()
        .worker_threads(2)
        .on_thread_start(stops::register_this_thread)
        .enable_time()
        .build()
        .expect("no runtime");
    let mut random: Rng = Rng::with_seed(options.seed);
    let started: Instant = Instant::now();

    channels::open(&mut random);
    let mut workers: Vec<JoinHandle<Counts>> = Vec::new();
    for index in 0..SENDERS {
        let producer: Producer = Producer::new(index, random.fork());
        let consumer: Consumer = Consumer::new(index, random.fork());
        let runtime: &Handle = runtime.handle();
        workers.push(start(
            index,
            runtime,
            producer,
            Producer::run,
            Producer::run_async,
        ));
        workers.push(start(
            index,
            runtime,
            consumer,
            Consumer::run,
            Consumer::run_async,
        ));
    }
    let (heap, stops) = stops::during(random, || watchdog::supervise(&options, &workers));

    let mut counts: Counts = workers
        .into_iter()
        .map(|worker| worker.join().expect("a worker panicked"))
        .sum();
    counts.abandoned = *message::abandoned();
    counts.audit();
    let seconds: f64 = started.elapsed().as_secs_f64();
    let rate: f64 = counts.received.count as f64 / seconds;
    println!("{counts}\n{stops} times a thread was stopped\n{heap}");
    println!("soak passed in {seconds:.1} s, {rate:.0} messages a second");
}
