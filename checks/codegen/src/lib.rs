//! The `Spin` paths as functions with fixed names, whose assembly `claims.py` reads.
//!
//! A blocking call aborts on a disconnection, so the paths that return are those of a successful
//! round. Dropping an end, which does need read-modify-writes, is on none of them.

pub mod controls;
pub mod round_cost;

use std::process;

use secrsl_prims::Labeled;
use secrsl_prims::channel::{TryRecvError, TrySendError, rel_acq, rel_cas, ring};
use secrsl_prims::lock::{MixedMutex, SpinLock};
use secrsl_prims::wait::Spin;

fn connected<T, E>(result: Result<T, E>) -> T {
    result.unwrap_or_else(|_| process::abort())
}

/// The sender's half of a Rel/Acq round.
#[unsafe(no_mangle)]
pub fn rel_acq_send(tx: &mut rel_acq::Sender<u64, Spin>, message: Labeled<u64>) {
    connected(tx.send(message));
}

/// The receiver's half of a Rel/Acq round.
#[unsafe(no_mangle)]
pub fn rel_acq_recv(rx: &mut rel_acq::Receiver<u64, Spin>) -> Labeled<u64> {
    connected(rx.recv())
}

/// The sender's half of a Rel/CAS round.
#[unsafe(no_mangle)]
pub fn rel_cas_send(tx: &mut rel_cas::Sender<u64, Spin>, message: Labeled<u64>) {
    connected(tx.send(message));
}

/// The receiver's half of a Rel/CAS round.
#[unsafe(no_mangle)]
pub fn rel_cas_recv(rx: &mut rel_cas::Receiver<u64, Spin>) -> Labeled<u64> {
    connected(rx.recv())
}

/// Every path of a ring's `try_send`, the failing ones too.
#[unsafe(no_mangle)]
pub fn ring_try_send(
    tx: &mut ring::Sender<'_, u64, 1000, Spin>,
    message: Labeled<u64>,
) -> Result<(), TrySendError<u64>> {
    tx.try_send(message)
}

/// Every path of a ring's `try_recv`.
#[unsafe(no_mangle)]
pub fn ring_try_recv(
    rx: &mut ring::Receiver<'_, u64, 1000, Spin>,
) -> Result<Labeled<u64>, TryRecvError> {
    rx.try_recv()
}

/// A lock and an unlock of the spinlock.
#[unsafe(no_mangle)]
pub fn spin_lock(lock: &SpinLock<u64>, value: u64) {
    *lock.lock() = value;
}

/// A lock and an unlock of the mixed-sensitivity mutex.
#[unsafe(no_mangle)]
pub fn mixed_mutex(mutex: &MixedMutex<u64, Spin>, value: Labeled<u64>) -> Labeled<u64> {
    mutex.replace(value)
}
