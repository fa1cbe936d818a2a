//! An operating system: a clock, a scheduler and a way to sleep.

mod clock;
mod deadline;
mod pause;
// On m68k and 32-bit RISC-V, libc has no name for a futex call that takes a time of two longs.
#[cfg_attr(
    all(
        target_os = "linux",
        not(any(target_arch = "m68k", target_arch = "riscv32", secrsl_portable_sleep))
    ),
    path = "futex.rs"
)]
#[cfg_attr(
    any(
        not(target_os = "linux"),
        target_arch = "m68k",
        target_arch = "riscv32",
        secrsl_portable_sleep
    ),
    path = "condvar.rs"
)]
mod sleep;

use core::cell::Cell;
use std::hash::{BuildHasher, RandomState};

pub(crate) use deadline::Deadline;
pub(crate) use pause::{BufferBackoff, LockBackoff, PeerBackoff, timed_sleep};
pub(crate) use sleep::sleep;

use super::{Address, Wake};

pub(crate) const CAN_SLEEP: bool = true;

/// Wakes threads that sleep on `address`, which may have been freed since.
#[cold]
pub(crate) fn wake(address: Address, whom: Wake) {
    pause::note_wake();
    sleep::wake(address, whom);
}

/// A number for fair choices.
pub(crate) fn random() -> u32 {
    // Seeded, or every new thread would make the same first choice.
    std::thread_local!(static DRAWS: Cell<u32> = Cell::new(RandomState::new().hash_one(()) as u32));
    super::scramble(DRAWS.replace(DRAWS.get().wrapping_add(1)))
}
