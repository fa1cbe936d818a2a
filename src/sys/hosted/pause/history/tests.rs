//! Whole waits, on a clock that moves only when the waiter pauses.

use core::cell::Cell;
use core::sync::atomic::AtomicU32;

use super::*;

/// How long the first spin lasts.
const SPIN: u32 = 4;
const MILLISECOND: u32 = 1000;

struct FakeMachine {
    now: Cell<Option<u32>>,
    yield_lasts: Cell<u32>,
    shared_skips: AtomicU32,
}

impl Machine for FakeMachine {
    fn now(&self) -> Option<u32> {
        self.now.get()
    }

    fn shared_skips(&self) -> &AtomicU32 {
        &self.shared_skips
    }
}

/// The microseconds that one wait spent in each way.
#[derive(Debug, Default, PartialEq)]
struct Spent {
    spinning: u32,
    yielding: u32,
    asleep: u32,
}

impl FakeMachine {
    /// Its clock is about to wrap.
    fn idle() -> Self {
        Self {
            now: Cell::new(Some(u32::MAX - 100)),
            yield_lasts: Cell::new(1),
            shared_skips: AtomicU32::new(0),
        }
    }

    fn busy() -> Self {
        let machine = Self::idle();
        machine.yield_lasts.set(3 * MILLISECOND);
        machine
    }

    fn pass(&self, time: u32) {
        self.now.set(self.now().map(|now| now.wrapping_add(time)));
    }

    /// One wait, for a peer that comes after `delay`.
    fn wait(&self, history: &History, delay: u32) -> Spent {
        let mut spent = Spent::default();
        let mut left = delay;
        let mut phase = history
            .try_spin(self)
            .unwrap_or_else(|| history.step(Phase::Start, self));
        loop {
            let (total, time) = match phase {
                Phase::Start => unreachable!("no step goes back to the start"),
                Phase::Spin { .. } => (&mut spent.spinning, SPIN.min(left)),
                Phase::LongSpin { .. } => (&mut spent.spinning, 1),
                Phase::Yield { .. } | Phase::YieldForWokenPeer { .. } => {
                    (&mut spent.yielding, self.yield_lasts.get())
                }
                Phase::Sleep { .. } => (&mut spent.asleep, left),
            };
            *total += time;
            self.pass(time);
            left = left.saturating_sub(time);
            if left == 0 {
                break;
            }
            phase = history.step(phase, self);
        }
        if !matches!(phase, Phase::Spin { .. }) {
            history.finish(phase, self);
        }
        spent
    }

    /// The history of a thread that has waited `count` times, for `delay` each.
    fn after_waits(&self, count: u32, delay: u32) -> History {
        let history = History::new();
        (0..count).for_each(|_| _ = self.wait(&history, delay));
        history
    }
}

fn spent(spinning: u32, yielding: u32, asleep: u32) -> Spent {
    Spent {
        spinning,
        yielding,
        asleep,
    }
}

#[test]
fn a_new_thread_spins_then_yields_for_its_whole_budget_then_sleeps() {
    let machine = FakeMachine::idle();
    let history = History::new();
    assert_eq!(machine.wait(&history, MILLISECOND), spent(SPIN, 400, 596));
}

#[test]
fn a_stream_only_spins() {
    let machine = FakeMachine::idle();
    let history = machine.after_waits(1000, 1);
    assert_eq!(machine.wait(&history, 1), spent(1, 0, 0));
}

#[test]
fn a_thread_whose_spins_keep_failing_yields_at_once() {
    let machine = FakeMachine::idle();
    let history = machine.after_waits(20, 10);
    assert_eq!(machine.wait(&history, 10), spent(0, 10, 0));
}

#[test]
fn a_thread_whose_messages_are_rare_sleeps_at_once_until_they_come_faster() {
    let machine = FakeMachine::idle();
    let history = machine.after_waits(20, MILLISECOND);
    assert_eq!(machine.wait(&history, 100), spent(0, 0, 100));
    assert_eq!(machine.wait(&history, 150), spent(0, 150, 0));
}

#[test]
fn only_a_peer_that_was_just_woken_in_mid_stream_is_awaited_for_three_milliseconds() {
    let time_yielding = |has_woken: bool, waits_since: u32| {
        let machine = FakeMachine::idle();
        let history = machine.after_waits(100, 1);
        if has_woken {
            history.note_wake();
        }
        (0..waits_since).for_each(|_| _ = machine.wait(&history, 1));
        machine.wait(&history, 10 * MILLISECOND).yielding
    };
    assert_eq!(time_yielding(true, 0), 3 * MILLISECOND);
    assert_eq!([time_yielding(true, 1), time_yielding(false, 0)], [400; 2]);
}

#[test]
fn a_yield_that_loses_a_time_slice_stops_other_threads_from_yielding() {
    let machine = FakeMachine::busy();
    machine.after_waits(1, 100);
    let newcomer = History::new();
    assert_eq!(machine.wait(&newcomer, 100), spent(SPIN + WAKE_UP, 0, 46));
}

#[test]
fn a_wait_that_times_out_still_reports_a_lost_time_slice() {
    let machine = FakeMachine::busy();
    let history = History::new();
    let phase = history.step(Phase::Start, &machine);
    machine.pass(machine.yield_lasts.get());
    history.give_up(phase, &machine);
    assert_eq!(machine.wait(&history, 100).yielding, 0);
}

#[test]
fn one_stall_after_many_good_yields_is_not_taken_for_a_busy_machine() {
    let machine = FakeMachine::idle();
    let history = machine.after_waits(100, 10);
    machine.yield_lasts.set(MILLISECOND);
    machine.wait(&history, 10);
    machine.yield_lasts.set(1);
    assert_eq!(machine.wait(&history, 10).asleep, 0);
    assert_eq!(machine.shared_skips.into_inner(), 0);
}

#[test]
fn a_long_stream_or_long_sleeps_show_that_the_machine_is_no_longer_busy() {
    for (count, delay) in [(LONG_STREAM, 1), (30, MILLISECOND)] {
        let machine = FakeMachine::busy();
        machine.after_waits(1, 100);
        assert_eq!(take_shared_skips(&machine, 1), 1);
        machine.after_waits(count, delay);
        assert_eq!(machine.shared_skips.into_inner(), 0);
    }
}

#[test]
fn with_no_clock_a_thread_spins_and_then_sleeps() {
    let machine = FakeMachine::idle();
    machine.now.set(None);
    let history = History::new();
    assert_eq!(machine.wait(&history, 100), spent(SPIN, 0, 96));
}
