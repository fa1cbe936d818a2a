//! Liveness, which takes signals, pinning and `/proc` to observe.

mod crowded_lock;
mod fairness;
mod one_core;
// The portable sleep has a mutex, at which a stopped thread can hold up the one that wakes it.
#[cfg(not(secrsl_portable_sleep))]
mod preemption;
mod sleeping;
mod watched;
