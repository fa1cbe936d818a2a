//! An operating system: a clock, a scheduler and a way to sleep.

mod deadline;
mod pace;
#[cfg_attr(
    all(target_os = "linux", not(secrsl_portable_sleep)),
    path = "futex.rs"
)]
#[cfg_attr(
    any(not(target_os = "linux"), secrsl_portable_sleep),
    path = "condvar.rs"
)]
mod sleep;

use core::cell::Cell;

pub(crate) use deadline::Deadline;
pub(crate) use pace::{Backoff, Pace};
pub(crate) use sleep::{sleep, wake};

pub(crate) const CAN_SLEEP: bool = true;

/// A number for fair choices.
pub(crate) fn random() -> u32 {
    std::thread_local!(static DRAWS: Cell<u32> = const { Cell::new(0) });
    super::scramble(DRAWS.replace(DRAWS.get().wrapping_add(1)))
}
