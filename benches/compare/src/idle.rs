//! The CPU that a thread uses while it waits under `Park`, in each primitive.

use std::thread::{self, ScopedJoinHandle};
use std::time::{Duration, Instant};

use cpu_time::ThreadTime;
use secrsl_prims::channel::{lend, mpmc, oneshot, rel_acq, rel_cas};
use secrsl_prims::lock::{MixedGuard, MixedMutex};
use secrsl_prims::wait::Spin;
use secrsl_prims::{Labeled, sync, typestate};

/// The most that a waiting thread may use, as a share of one core.
pub const TARGET: f64 = 0.01;

const NEVER: Duration = Duration::from_secs(3600);

/// A name, and a probe that blocks a thread for the given time and returns its share of a core.
pub type Wait = (&'static str, fn(Duration) -> f64);

/// A channel's wait ends when its other end is dropped.
pub const WAITS: [Wait; 16] = [
    ("oneshot/recv", |time| {
        receiving(time, oneshot::channel::<u64>(), |rx| rx.recv())
    }),
    ("rel_acq/send", |time| {
        sending(time, rel_acq::channel(), |mut tx| tx.send(message()))
    }),
    ("rel_acq/recv", |time| {
        receiving(time, rel_acq::channel::<u64>(), |mut rx| rx.recv())
    }),
    ("rel_acq/recv_timeout", |time| {
        receiving(time, rel_acq::channel::<u64>(), |mut rx| {
            rx.recv_timeout(NEVER)
        })
    }),
    ("rel_cas/send", |time| {
        sending(time, rel_cas::channel(), |mut tx| tx.send(message()))
    }),
    ("rel_cas/recv", |time| {
        receiving(time, rel_cas::channel::<u64>(), |mut rx| rx.recv())
    }),
    ("mpmc/send", |time| {
        sending(time, mpmc::channel(), |tx| tx.send(message()))
    }),
    ("mpmc/recv", |time| {
        receiving(time, mpmc::channel::<u64>(), |rx| rx.recv())
    }),
    ("mpmc/select", |time| {
        receiving(time, mpmc::channel::<u64>(), |rx| {
            mpmc::Select::new().recv(&rx, |result| result).wait()
        })
    }),
    ("lend/send", |time| {
        sending(time, lend::channel(), |mut tx| tx.send(Labeled::secret(&7)))
    }),
    ("lend/recv_with", |time| {
        receiving(time, lend::channel::<u64>(), |mut rx| {
            rx.recv_with(|message| message.level())
        })
    }),
    ("typestate/send", |time| {
        sending(time, typestate::channel(), |tx| tx.send(message()))
    }),
    ("typestate/recv", |time| {
        receiving(time, typestate::channel::<u64>(), |rx| rx.recv())
    }),
    ("watch/changed", |time| {
        receiving(time, sync::watch::channel(7), |mut rx| rx.changed())
    }),
    ("unbounded/recv", |time| {
        receiving(time, sync::mpmc::unbounded::<u64>(), |rx| rx.recv())
    }),
    ("MixedMutex/lock", |time| {
        let mutex: MixedMutex<u64> = MixedMutex::new(0);
        let guard: MixedGuard<'_, u64> = mutex.lock();
        share(time, guard, || drop(mutex.lock()))
    }),
];

/// Shares of one core.
pub struct Idle {
    pub waits: Vec<(&'static str, f64)>,
    /// A waiter that spins, which must miss the target.
    pub control: f64,
}

pub fn measure(waits: &[Wait], time: Duration) -> Idle {
    Idle {
        waits: side_by_side(waits, time),
        control: spinning_control(time / 10),
    }
}

/// The probes can share the machine, since all of them should be asleep.
fn side_by_side(waits: &[Wait], time: Duration) -> Vec<(&'static str, f64)> {
    thread::scope(|scope| {
        let threads: Vec<ScopedJoinHandle<'_, (&str, f64)>> = waits
            .iter()
            .map(|&(name, probe)| scope.spawn(move || (name, probe(time))))
            .collect();
        threads
            .into_iter()
            .map(|thread| thread.join().expect("no probe panics"))
            .collect()
    })
}

fn message() -> Labeled<u64> {
    Labeled::secret(7)
}

fn sending<Tx: Send, Rx, T, E>(
    time: Duration,
    (tx, rx): (Tx, Rx),
    wait: impl FnOnce(Tx) -> Result<T, E> + Send,
) -> f64 {
    share(time, rx, || {
        assert!(wait(tx).is_err(), "the wait ends in a disconnect")
    })
}

fn receiving<Tx, Rx: Send, T, E>(
    time: Duration,
    (tx, rx): (Tx, Rx),
    wait: impl FnOnce(Rx) -> Result<T, E> + Send,
) -> f64 {
    sending(time, (rx, tx), wait)
}

/// `wait` must block until `blocker` is dropped.
fn share<O>(time: Duration, blocker: O, wait: impl FnOnce() + Send) -> f64 {
    thread::scope(|scope| {
        let waiter: ScopedJoinHandle<'_, f64> = scope.spawn(|| {
            let (cpu, wall): (ThreadTime, Instant) = (ThreadTime::now(), Instant::now());
            wait();
            cpu.elapsed().div_duration_f64(wall.elapsed())
        });
        thread::sleep(time);
        assert!(!waiter.is_finished(), "the wait did not block");
        drop(blocker);
        waiter.join().expect("no waiter panics")
    })
}

fn spinning_control(time: Duration) -> f64 {
    receiving(time, rel_acq::channel_with::<u64, _>(Spin), |mut rx| {
        rx.recv()
    })
}
