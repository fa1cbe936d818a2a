//! However many threads sleep on a mutex, an unlock wakes only one.

use std::sync::{self, Barrier, Condvar};
use std::thread;
use std::time::Duration;

use secrsl_prims::sync::Mutex;

use crate::support::threads::{eventually, must_finish, on_threads};

const THREADS: u64 = 100;
const TURNS: u64 = 5;
/// A turn needs two: the holder's own sleep, and that of the one waiter that its unlock woke.
const MOST_SLEEPS_FOR_A_TURN: u64 = 6;

fn sleeps_of_this_thread() -> u64 {
    // SAFETY: zeroes are a valid `rusage`, and the call only writes to it.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        assert_eq!(libc::getrusage(libc::RUSAGE_THREAD, &mut usage), 0);
        usage
    };
    usage.ru_nvcsw as u64
}

/// Has each thread take its turns, and counts how often a thread falls asleep for each turn.
fn sleeps_for_a_turn(while_locked: impl Fn(fn()) + Sync) -> u64 {
    let start = Barrier::new(THREADS as usize);
    let sleeps = on_threads(THREADS, |_| {
        start.wait();
        let before = sleeps_of_this_thread();
        (0..TURNS).for_each(|_| while_locked(|| thread::sleep(Duration::from_micros(50))));
        sleeps_of_this_thread() - before
    });
    sleeps.iter().sum::<u64>() / (THREADS * TURNS)
}

// Both tests retry, so a disturbed count delays them and cannot fail them.

#[test]
fn an_unlock_wakes_one_of_a_hundred_sleepers() {
    must_finish(|| {
        let mutex = Mutex::new(());
        let while_locked = |work: fn()| {
            let _guard = mutex.lock();
            work();
        };
        eventually(|| (sleeps_for_a_turn(while_locked) <= MOST_SLEEPS_FOR_A_TURN).then_some(()));
    });
}

#[test]
fn control_a_lock_that_wakes_every_sleeper_is_seen_to() {
    must_finish(|| {
        let (is_held, freed) = (sync::Mutex::new(false), Condvar::new());
        let while_locked = |work: fn()| {
            let waited = freed.wait_while(is_held.lock().unwrap(), |is_held| *is_held);
            *waited.unwrap() = true;
            work();
            *is_held.lock().unwrap() = false;
            freed.notify_all();
        };
        eventually(|| (sleeps_for_a_turn(while_locked) > MOST_SLEEPS_FOR_A_TURN).then_some(()));
    });
}
