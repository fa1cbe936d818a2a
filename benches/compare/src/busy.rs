//! New threads on a busy machine.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crate::measure::data::Mismatch;
use crate::measure::slice::Job;

/// Threads that compute, and never sleep or yield, until this is dropped.
pub struct Load {
    flags: Arc<Flags>,
    threads: Vec<JoinHandle<()>>,
}

#[derive(Default)]
#[repr(align(128))]
struct Flags {
    paused: AtomicBool,
    finished: AtomicBool,
}

impl Load {
    /// Starts `threads` for each two cores. They are pinned evenly, since Linux can otherwise leave
    /// them all on one core for seconds, and the other idle.
    pub fn start(threads: usize) -> Self {
        let flags = Arc::<Flags>::default();
        let cores = core_affinity::get_core_ids().unwrap_or_default();
        let spawn = |index| {
            let (flags, core) = (Arc::clone(&flags), cores.iter().cycle().nth(index).copied());
            thread::spawn(move || {
                if let Some(core) = core {
                    core_affinity::set_for_current(core);
                }
                while !flags.finished.load(Relaxed) {
                    if flags.paused.load(Relaxed) {
                        thread::park();
                    }
                }
            })
        };
        Self {
            threads: (0..threads * cores.len().max(2) / 2).map(spawn).collect(),
            flags,
        }
    }

    /// Times `rounds` rounds from the start of the first new thread to the end of the last. Nothing
    /// is warmed up, so the time includes whatever a thread spends adapting to the load.
    ///
    /// After `load_limit` the busy threads pause until the jobs end, which can only shorten their time.
    pub fn run<T: Send>(
        &self,
        mut jobs: Vec<Job<T>>,
        rounds: u64,
        load_limit: Duration,
    ) -> Result<(Duration, Vec<T>), Mismatch> {
        let (running, all_ended) = mpsc::channel::<()>();
        let spans: Vec<_> = thread::scope(|scope| {
            let threads: Vec<_> = jobs
                .iter_mut()
                .map(|job| {
                    let running = running.clone();
                    scope.spawn(move || {
                        let _running = running;
                        (Instant::now(), job.run(rounds), Instant::now())
                    })
                })
                .collect();
            drop(running);
            if all_ended.recv_timeout(load_limit) == Err(RecvTimeoutError::Timeout) {
                self.flags.paused.store(true, Relaxed);
            }
            threads
                .into_iter()
                .map(|thread| thread.join().expect("no job panics"))
                .collect()
        });
        self.resume();
        let start = spans.iter().map(|span| span.0).min();
        let start = start.expect("a slice has a job");
        let end = spans.iter().map(|span| span.2).fold(start, Instant::max);
        let outputs: Result<Vec<T>, Mismatch> = spans.into_iter().map(|span| span.1).collect();
        Ok((end - start, outputs?))
    }

    fn resume(&self) {
        self.flags.paused.store(false, Relaxed);
        self.threads.iter().for_each(|busy| busy.thread().unpark());
    }
}

impl Drop for Load {
    fn drop(&mut self) {
        self.flags.finished.store(true, Relaxed);
        self.resume();
        for thread in self.threads.drain(..) {
            thread.join().expect("no busy thread panics");
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_new_thread_is_timed_with_no_warm_up() {
        const LEARNING: Duration = Duration::from_millis(5);
        let mut calls = 0;
        let job = Job::new(move |rounds| {
            calls += 1;
            thread::sleep(LEARNING);
            Ok((calls, rounds))
        });
        let (time, outputs) = Load::start(1).run(vec![job], 100, Duration::ZERO).unwrap();
        assert_eq!(outputs, [(1, 100)]);
        assert!(time >= LEARNING);
    }
}
