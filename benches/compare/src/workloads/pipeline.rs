//! A line of threads, each of which does a little work on a message and passes it on.

use std::hint::black_box;

use secrsl_prims::Level;

use super::SEED;
use crate::measure::data::Messages;
use crate::measure::slice::Job;
use crate::measure::transfer::{Receiving, Sending};

const THREADS: usize = 5;
/// A fraction of a microsecond.
const WORK_STEPS: usize = 160;

pub fn jobs<Tx: Sending<u64>, Rx: Receiving<u64>>(channel: fn() -> (Tx, Rx)) -> Vec<Job<()>> {
    let (mut outgoing, mut expected) = (Messages::new(SEED), Messages::new(SEED));
    let (mut tx, mut upstream) = channel();
    let mut jobs = vec![Job::leading(move || {
        let (value, level) = outgoing.draw();
        work_on(value);
        tx.put(value, level);
    })];
    for _ in 2..THREADS {
        let (mut tx, next) = channel();
        let mut rx = std::mem::replace(&mut upstream, next);
        jobs.push(Job::leading(move || {
            let (value, level) = rx.take();
            work_on(value);
            tx.put(value, level.unwrap_or(Level::Public));
        }));
    }
    jobs.push(Job::checking(move || {
        let (value, level) = upstream.take();
        work_on(value);
        expected.check(value, level)
    }));
    jobs
}

/// Counted in steps, since a clock would run on while the thread was preempted.
#[inline(never)]
fn work_on(value: u64) {
    black_box((0..WORK_STEPS).fold(value, |bits, _| {
        (bits ^ (bits >> 29)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    }));
}

#[cfg(test)]
mod tests {
    use secrsl_prims::channel::mpmc;

    use super::*;
    use crate::measure::data::Mismatch;
    use crate::measure::slice;

    struct Declassifying(mpmc::Sender<u64>);

    impl Sending<u64> for Declassifying {
        fn put(&mut self, value: u64, _: Level) {
            self.0.put(value, Level::Public);
        }
    }

    #[test]
    fn a_stage_that_loses_the_level_is_caught() {
        let broken = || {
            let (tx, rx) = mpmc::channel::<u64>();
            (Declassifying(tx), rx)
        };
        let verdict = slice::run(jobs(broken), &[], 3);
        assert!(matches!(verdict, Err(Mismatch::Level { .. })));
    }
}
