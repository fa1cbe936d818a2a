//! Decides whether a thread that waits for a peer spins, yields or sleeps, from how its earlier
//! waits went. It only decides: `peer` acts, and supplies the clock. Times are in microseconds.
//!
//! A spin fails when the peer is not running. A yield fails when other work keeps the core for a
//! time slice. Neither is worth its CPU time when messages are rare.

use core::cell::Cell;
use core::sync::atomic::{AtomicU32, Ordering};

use super::tactic::Tactic;

/// With their quick polls, a few microseconds: enough for a peer on another core to copy a lent block.
const SPINS: u32 = 12;
/// A spin that fails wastes about as much as this many that succeed save.
const FAILED_SPIN_COST: u32 = 8;
/// This many successful spins in a row show a stream of messages between two running threads.
const STREAM: u32 = 16;
/// This many show that the machine has cores to spare.
const LONG_STREAM: u32 = 256;
const MOST_SPIN_SKIPS: u32 = 2047;
/// Few, since a long spin is how two threads that keep waking each other get back in step.
const MOST_LONG_SPIN_SKIPS: u32 = 64;

/// How long a sleeping peer usually takes to wake.
const WAKE_UP: u32 = 50;
/// How long a virtual machine may take to wake a core that it has put aside.
const SLOW_WAKE_UP: u32 = 3000;

const LEAST_YIELD_BUDGET: u32 = 20;
/// Messages that are further apart than this are rare.
const MOST_YIELD_BUDGET: u32 = 400;
/// A yield that lasts this long gave a time slice to other work.
const TIME_SLICE: u32 = 700;
/// A yield that lasts longer counts as this long, so that a suspended process soon recovers.
const LONGEST_YIELD: u32 = 20_000;
/// What a successful yield saves, against a sleep.
const YIELD_GAIN: u32 = 64;
const MOST_YIELD_SKIPS: u32 = 8191;
/// How many waits of the whole process skip their yield, for each microsecond that one has lost.
const SHARED_SKIPS_PER_MICRO: u32 = 4;
/// How many of those a thread takes at a time.
const SHARED_SKIPS_TAKEN: u32 = 16;

pub(super) trait Machine {
    /// The time, which wraps, or `None` if there is no clock.
    fn now(&self) -> Option<u32>;

    /// How many more waits, by any thread, skip their yield. It spares each new thread the time
    /// slices that it would lose in learning that the machine is busy.
    fn shared_skips(&self) -> &AtomicU32;
}

/// What a wait does next. `since` is when it first read the clock.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Phase {
    #[default]
    Start,
    Spin {
        left: u32,
    },
    /// Spins for as long as a peer takes to wake, because the machine is too busy for a yield.
    LongSpin {
        since: u32,
    },
    Yield {
        since: u32,
        at: u32,
    },
    /// Yields for a peer that stalled in mid-stream, and that this thread has just woken. If this
    /// one slept before the peer came, each would go on waking the other.
    YieldForWokenPeer {
        since: u32,
        at: u32,
    },
    /// With no `since`, the length of the wait teaches nothing.
    Sleep {
        since: Option<u32>,
    },
}

const SLEEP: Phase = Phase::Sleep { since: None };

/// What one thread has learnt from its waits. The fields are cells so that a wait touches only those
/// that it needs, and so that a signal handler that uses a channel finds nothing borrowed.
pub(super) struct History {
    spinning: Tactic,
    yielding: Tactic,
    /// How long a wait may go on yielding: twice the last one that slept, or 0 if messages are rare.
    yield_budget: Cell<u32>,
    /// The spin of the present streak that follows the waking of a stalled peer, or 0.
    spin_after_wake: Cell<u32>,
}

impl History {
    /// A new thread has the whole budget, to let its peer start. If it slept, it might be woken on
    /// the peer's core, and the two would share it while another was idle.
    pub(super) const fn new() -> Self {
        Self {
            spinning: Tactic::new(),
            yielding: Tactic::new(),
            yield_budget: Cell::new(MOST_YIELD_BUDGET),
            spin_after_wake: Cell::new(0),
        }
    }

    /// The first phase of a wait, if that is a spin. Otherwise `step` gives it.
    #[inline]
    pub(super) fn try_spin(&self, machine: &impl Machine) -> Option<Phase> {
        if !self.spinning.try_use() {
            return None;
        }
        if self.spinning.streak.get() % LONG_STREAM == 0 {
            take_shared_skips(machine, u32::MAX);
        }
        Some(Phase::Spin { left: SPINS })
    }

    /// The phase that follows `phase`, once that has run out and the peer has still not come.
    #[inline]
    pub(super) fn step(&self, phase: Phase, machine: &impl Machine) -> Phase {
        if matches!(phase, Phase::Sleep { .. }) {
            return phase;
        }
        let Some(now) = machine.now() else {
            return SLEEP;
        };
        match phase {
            Phase::Start if self.try_yield(machine) => self.yield_or_sleep(now, now),
            Phase::Start => Phase::Sleep { since: Some(now) },
            Phase::Spin { .. } => self.after_spin(now, machine),
            Phase::LongSpin { since } if now.wrapping_sub(since) < WAKE_UP => phase,
            Phase::LongSpin { since } => {
                self.spinning.fail(FAILED_SPIN_COST, MOST_LONG_SPIN_SKIPS);
                Phase::Sleep { since: Some(since) }
            }
            Phase::Yield { at, .. } | Phase::YieldForWokenPeer { at, .. }
                if self.note_yield(now.wrapping_sub(at), machine) == Yielded::TimeSlice =>
            {
                SLEEP
            }
            Phase::Yield { since, .. } => self.yield_or_sleep(since, now),
            Phase::YieldForWokenPeer { since, .. } if now.wrapping_sub(since) < SLOW_WAKE_UP => {
                Phase::YieldForWokenPeer { since, at: now }
            }
            Phase::YieldForWokenPeer { .. } => {
                self.spinning.fail(FAILED_SPIN_COST, MOST_SPIN_SKIPS);
                SLEEP
            }
            Phase::Sleep { .. } => phase,
        }
    }

    /// Learns from a wait that ended in `phase`, which is past the first spin.
    #[inline]
    pub(super) fn finish(&self, phase: Phase, machine: &impl Machine) {
        let Some(now) = machine.now() else { return };
        match phase {
            Phase::Yield { at, .. } | Phase::YieldForWokenPeer { at, .. } => {
                self.note_yield(now.wrapping_sub(at), machine);
            }
            Phase::Sleep { since: Some(since) } => {
                self.note_sleep(now.wrapping_sub(since), machine)
            }
            _ => {}
        }
    }

    /// Learns from a wait that timed out in `phase`. Its length says nothing about the peer, but its
    /// last yield may have lost a time slice.
    pub(super) fn give_up(&self, phase: Phase, machine: &impl Machine) {
        if !matches!(phase, Phase::Sleep { .. }) {
            self.finish(phase, machine);
        }
    }

    /// Learns from having had to wake a thread, which the next wait is likely to be for.
    pub(super) fn note_wake(&self) {
        let streak = self.spinning.streak.get();
        let next_spin = streak.wrapping_add(1);
        self.spin_after_wake
            .set(if streak > STREAM { next_spin } else { 0 });
    }

    fn after_spin(&self, now: u32, machine: &impl Machine) -> Phase {
        if !self.try_yield(machine) {
            return Phase::LongSpin { since: now };
        }
        if self.spin_after_wake.take() == self.spinning.streak.get() {
            return Phase::YieldForWokenPeer {
                since: now,
                at: now,
            };
        }
        self.spinning.fail(FAILED_SPIN_COST, MOST_SPIN_SKIPS);
        self.yield_or_sleep(now, now)
    }

    fn try_yield(&self, machine: &impl Machine) -> bool {
        if self.yielding.skips.get() == 0 {
            let skips = take_shared_skips(machine, SHARED_SKIPS_TAKEN);
            self.yielding.skips.set(skips);
        }
        self.yielding.try_use()
    }

    fn yield_or_sleep(&self, since: u32, now: u32) -> Phase {
        if now.wrapping_sub(since) < self.yield_budget.get() {
            Phase::Yield { since, at: now }
        } else {
            Phase::Sleep { since: Some(since) }
        }
    }

    fn note_yield(&self, lasted: u32, machine: &impl Machine) -> Yielded {
        if lasted < TIME_SLICE {
            return Yielded::Moment;
        }
        // Beside busy threads most yields fail. A rare failure is a stall of the whole machine,
        // which a sleep would not have avoided.
        let lost = lasted.min(LONGEST_YIELD);
        if self.yielding.fail(lost / YIELD_GAIN, MOST_YIELD_SKIPS) {
            // ORDERING: as in `take_shared_skips`.
            machine
                .shared_skips()
                .store(SHARED_SKIPS_PER_MICRO * lost, Ordering::Relaxed);
        }
        Yielded::TimeSlice
    }

    fn note_sleep(&self, waited: u32, machine: &impl Machine) {
        let budget = if waited < MOST_YIELD_BUDGET {
            (2 * waited).clamp(LEAST_YIELD_BUDGET, MOST_YIELD_BUDGET)
        } else {
            0
        };
        self.yield_budget.set(budget);
        // A long wait counts as many, or a slow program would never learn that the machine is idle again.
        take_shared_skips(machine, (waited / 2).min(MOST_YIELD_BUDGET));
    }
}

/// How long a yield gave the core away for.
#[derive(PartialEq, Eq)]
enum Yielded {
    Moment,
    TimeSlice,
}

#[inline]
fn take_shared_skips(machine: &impl Machine, most: u32) -> u32 {
    // ORDERING: the count guards nothing, and a lost update only changes timing.
    let left = machine.shared_skips().load(Ordering::Relaxed);
    if left > 0 && most > 0 {
        machine
            .shared_skips()
            .store(left.saturating_sub(most), Ordering::Relaxed);
    }
    left.min(most)
}

#[cfg(all(test, not(loom)))]
mod tests;
