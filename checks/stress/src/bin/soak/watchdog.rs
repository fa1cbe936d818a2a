//! Watches the workers and the heap, and ends the run.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crossbeam_utils::CachePadded;

use crate::counts::Counts;
use crate::{Options, SENDERS, channels, fail, memory};

const WORKERS: usize = 2 * SENDERS;
const TICK: Duration = Duration::from_millis(20);
const REPORT_EVERY: Duration = Duration::from_secs(15);

/// One worker's progress. Each is watched alone, since the rest carry on past a lost wake-up.
pub struct Progress {
    calls: AtomicU64,
    received: AtomicU64,
}

impl Progress {
    pub fn note_call(&self, received: u64) {
        self.calls.store(self.calls.load(Relaxed) + 1, Relaxed);
        self.received.store(received, Relaxed);
    }
}

/// In the order that the workers are started.
pub static PROGRESS: [CachePadded<Progress>; WORKERS] = [const {
    CachePadded::new(Progress {
        calls: AtomicU64::new(0),
        received: AtomicU64::new(0),
    })
}; WORKERS];

/// Returns once every worker has finished.
pub fn supervise(options: &Options, workers: &[JoinHandle<Counts>]) -> memory::Watch {
    let mut heap: memory::Watch = memory::Watch::start();
    let mut last_change: [(u64, Instant); WORKERS] = [(0, Instant::now()); WORKERS];
    let mut last_report: Instant = Instant::now();
    while !workers.iter().all(JoinHandle::is_finished) {
        thread::sleep(TICK);
        heap.sample();
        for (worker, (calls, since)) in last_change.iter_mut().enumerate() {
            let calls_now: u64 = PROGRESS[worker].calls.load(Relaxed);
            if calls_now != *calls || workers[worker].is_finished() {
                (*calls, *since) = (calls_now, Instant::now());
            } else if since.elapsed().as_secs() >= options.patience {
                fail(format_args!("worker {worker} hangs after {calls} calls"));
            }
        }
        let received: u64 = PROGRESS
            .iter()
            .map(|progress| progress.received.load(Relaxed))
            .sum();
        if received >= options.messages {
            channels::finish();
        } else if last_report.elapsed() >= REPORT_EVERY {
            last_report = Instant::now();
            eprintln!("{received} of {} messages; {heap}", options.messages);
        }
    }
    heap
}
