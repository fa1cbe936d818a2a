//! Threads that lock, add one to an 8-byte count and unlock.

use std::sync::Arc;
use std::thread;
use std::time::Duration;

use secrsl_prims::lock::{MixedGuard, MixedMutex, SpinLock};
use secrsl_prims::sync;
use secrsl_prims::wait::Wait;

use super::checksum::Checksum;
use crate::measure::slice::{Job, Laps};

/// A lock around a count that starts at zero.
pub trait Counter: Send + Sync + 'static {
    /// Adds one, and returns the count from before.
    fn bump(&self) -> u64;
}

/// A lock that is held across a short sleep, as one is around a write to a file or a socket.
pub struct HeldAsleep<L>(pub L);

const SLEEP: Duration = Duration::from_micros(50);

/// Gives every lock a cache line of its own, away from the `Arc`'s counts.
#[repr(align(128))]
struct Aligned<C>(C);

/// The threads share the rounds evenly. Between them they must see each count once.
pub fn jobs<C: Counter, L: Laps>(counter: C, threads: u64) -> Vec<Job<L>> {
    let shared: Arc<Aligned<C>> = Arc::new(Aligned(counter));
    let checksum: Checksum = Checksum::new(threads as usize);
    let job = |thread: u64| -> Job<L> {
        let (shared, checksum): (Arc<Aligned<C>>, Checksum) =
            (Arc::clone(&shared), checksum.clone());
        let mut count_before: u64 = 0;
        Job::new(move |rounds: u64| {
            let (counter, share): (&C, u64) = (&shared.0, rounds / threads);
            let mut laps: L = L::start(share);
            let mut seen: u64 = 0;
            for _ in 0..share {
                seen += counter.bump();
                laps.lap();
            }
            let first: u64 = count_before + thread * share;
            count_before += share * threads;
            checksum
                .report(share * first + share * share.saturating_sub(1) / 2, seen)
                .map(|()| laps)
        })
    };
    (0..threads).map(job).collect()
}

#[inline(always)]
fn bump(count: &mut u64) -> u64 {
    *count += 1;
    *count - 1
}

/// Every third count is secret, and is wiped when the next one overwrites it.
impl<W: Wait> Counter for MixedMutex<u64, W> {
    #[inline(always)]
    fn bump(&self) -> u64 {
        match self.lock() {
            MixedGuard::Public(mut guard) => {
                let count: u64 = bump(&mut guard);
                match count % 3 {
                    0 => drop(guard),
                    1 => drop(guard.classify()),
                    _ => panic!("a secret count was found public"),
                }
                count
            }
            MixedGuard::Secret(guard) => {
                let count: u64 = *guard.expose();
                assert!(count % 3 == 2, "a public count was found secret");
                drop(guard.overwrite(count + 1));
                count
            }
        }
    }
}

impl Counter for std::sync::Mutex<u64> {
    #[inline(always)]
    fn bump(&self) -> u64 {
        bump(&mut self.lock().expect("no holder panics"))
    }
}

fn sleep_and_bump(count: &mut u64) -> u64 {
    thread::sleep(SLEEP);
    bump(count)
}

impl Counter for HeldAsleep<sync::Mutex<u64>> {
    fn bump(&self) -> u64 {
        sleep_and_bump(&mut self.0.lock())
    }
}

impl Counter for HeldAsleep<parking_lot::Mutex<u64>> {
    fn bump(&self) -> u64 {
        sleep_and_bump(&mut self.0.lock())
    }
}

impl Counter for HeldAsleep<std::sync::Mutex<u64>> {
    fn bump(&self) -> u64 {
        sleep_and_bump(&mut self.0.lock().expect("no holder panics"))
    }
}

macro_rules! plain_counters {
    ($($lock:ty),*) => {$(
        impl Counter for $lock {
            #[inline(always)]
            fn bump(&self) -> u64 {
                bump(&mut self.lock())
            }
        }
    )*};
}

plain_counters!(
    SpinLock<u64>,
    sync::Mutex<u64>,
    spin::Mutex<u64>,
    parking_lot::Mutex<u64>
);
