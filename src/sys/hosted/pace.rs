//! What a waiter does before it sleeps. This decides timing only. Times are in microseconds.
//!
//! Staying awake is a [`Bet`], and a thread that has lost one sits the next ones out. A spin is lost
//! when the peer is not running, a yield when other work keeps the core for a time slice, and
//! patience when the peer is far off.

use core::cell::Cell;
use core::hint::spin_loop;
use core::sync::atomic::{AtomicU32, Ordering};
use std::thread::yield_now;

use crossbeam_utils::CachePadded;

use super::bet::Bet;
use super::clock::{self, micros};

/// With their glances, a few microseconds: enough for a peer on another core to copy a lent block.
const SPINS: u32 = 12;
/// A spin that cannot be followed by a yield goes on for as long as a peer takes to wake.
const WAKE_UP: u32 = 50;
const LEAST_PATIENCE: u32 = 20;
const MOST_PATIENCE: u32 = 400;
/// How long a virtual machine may take to wake a core that it has put aside.
const SLOW_WAKE_UP: u32 = 3000;
const TIME_SLICE: u32 = 700;

/// How many more waits, by any thread, go without a yield. It spares each new thread the time slices
/// that it would take to learn that the machine is busy.
// ORDERING: `Relaxed` throughout. It guards nothing, and a lost update only changes timing.
static BUSY_WAITS: CachePadded<AtomicU32> = CachePadded::new(AtomicU32::new(0));

std::thread_local! {
    static SPIN: Bet = const { Bet::new() };
    static YIELD: Bet = const { Bet::new() };
    /// How long to go on yielding: twice the last wait that ended in sleep, unless that was long.
    /// A new thread waits for its peer to start, since a sleeper may be woken on its waker's core.
    static PATIENCE: Cell<u32> = const { Cell::new(MOST_PATIENCE) };
    /// Which spin of its streak follows this thread's last wake-up of a peer, or 0.
    static SPIN_AFTER_WAKING: Cell<u32> = const { Cell::new(0) };
    /// The clock's last tick, and how many yields have been made since.
    static TICK: Cell<(u32, u32)> = const { Cell::new((0, 0)) };
}

/// Paces a wait for a peer: spin, then yield, then sleep.
#[derive(Clone, Copy, Default)]
pub(crate) enum Pace {
    #[default]
    Start,
    Spinning(u32),
    // Each of these holds the time since which it has waited, if it has read the clock.
    Holding(u32),
    Yielding(Option<u32>),
    Expecting(u32),
    Sleeping(Option<u32>),
}

impl Pace {
    /// Waits a moment, or returns `false` if it is time to sleep.
    #[inline]
    pub(crate) fn pause(&mut self) -> bool {
        match self {
            Self::Start if SPIN.with(may_spin) => *self = Self::Spinning(SPINS),
            Self::Spinning(left) if *left > 0 => *left -= 1,
            _ => {
                *self = self.give_way().unwrap_or(Self::Sleeping(None));
                return !matches!(self, Self::Sleeping(_));
            }
        }
        spin_loop();
        true
    }

    /// How many glances follow this pause.
    #[inline]
    pub(crate) fn glances(&self) -> u32 {
        match self {
            Self::Spinning(_) => crate::sys::glances(),
            _ => 0,
        }
    }

    /// Records that the wait is over.
    #[inline]
    pub(crate) fn succeed(&self) {
        if let Self::Sleeping(Some(since)) = *self {
            learn_from_sleep(since);
        }
    }

    /// `None` means sleep. By value, so that a spinner's count stays in a register.
    #[inline]
    fn give_way(self) -> Option<Self> {
        match self {
            Self::Sleeping(_) => return Some(self),
            Self::Yielding(since) => return yield_by_the_clock(since, PATIENCE.get()),
            Self::Expecting(since) => return expect(since),
            Self::Holding(since) => return hold(since),
            Self::Start if !YIELD.with(may_yield) => return Some(Self::Sleeping(micros())),
            Self::Start => {}
            Self::Spinning(_) if !YIELD.with(may_yield) => return hold(micros()?),
            Self::Spinning(_) if SPIN.with(awaits_a_waking_peer) => return expect(micros()?),
            Self::Spinning(_) => _ = SPIN.with(|spin| spin.lose(8, 2047)),
        }
        // On a shared core one yield ends most waits, and the precise clock would add to each. A lost
        // slice ends with a tick, so only the first yields after one are timed.
        let (tick, (last_tick, yields)) = (clock::tick()?, TICK.get());
        let yields = if tick == last_tick { yields } else { 0 };
        TICK.set((tick, yields.wrapping_add(1)));
        if yields < 64 || PATIENCE.get() == 0 {
            return yield_by_the_clock(None, PATIENCE.get());
        }
        yield_now();
        Some(Self::Yielding(None))
    }
}

/// A peer that slept in mid-stream was stalled. If we slept before it came, each would go on waking
/// the other.
pub(super) fn note_waking() {
    let streak = SPIN.with(|spin| spin.streak.get());
    SPIN_AFTER_WAKING.set(if streak > 16 {
        streak.wrapping_add(1)
    } else {
        0
    });
}

fn awaits_a_waking_peer(spin: &Bet) -> bool {
    SPIN_AFTER_WAKING.take() == spin.streak.get()
}

/// A long streak shows that the slices which others lost went to threads that were passing messages.
#[inline]
fn may_spin(spin: &Bet) -> bool {
    let is_on = spin.is_on();
    if is_on && spin.streak.get() % 256 == 0 {
        take_busy_waits(u32::MAX);
    }
    is_on
}

#[inline]
fn may_yield(bet: &Bet) -> bool {
    if bet.skips.get() == 0 {
        bet.skips.set(take_busy_waits(16));
    }
    bet.is_on()
}

#[inline]
fn take_busy_waits(most: u32) -> u32 {
    let left = BUSY_WAITS.load(Ordering::Relaxed);
    if left > 0 && most > 0 {
        BUSY_WAITS.store(left.saturating_sub(most), Ordering::Relaxed);
    }
    left.min(most)
}

/// It is tried again soon, since it is how two ends that keep falling asleep in turn fall into step.
#[cold]
fn hold(since: u32) -> Option<Pace> {
    spin_loop();
    if micros()?.wrapping_sub(since) < WAKE_UP {
        return Some(Pace::Holding(since));
    }
    SPIN.with(|spin| spin.lose(8, 64));
    Some(Pace::Sleeping(Some(since)))
}

#[cold]
fn expect(since: u32) -> Option<Pace> {
    match yield_by_the_clock(Some(since), SLOW_WAKE_UP)? {
        Pace::Yielding(_) => Some(Pace::Expecting(since)),
        _ => {
            SPIN.with(|spin| spin.lose(8, 2047));
            None
        }
    }
}

#[cold]
fn yield_by_the_clock(since: Option<u32>, patience: u32) -> Option<Pace> {
    let before = micros()?;
    let since = since.unwrap_or(before);
    if before.wrapping_sub(since) >= patience {
        return Some(Pace::Sleeping(Some(since)));
    }
    yield_now();
    let away = micros()?.wrapping_sub(before).min(20_000);
    if away < TIME_SLICE {
        return Some(Pace::Yielding(Some(since)));
    }
    // Beside busy threads most yields lose. A rare loss is a stall, which a sleep would not have spared.
    if YIELD.with(|bet| bet.lose(away / 64, 8191)) {
        BUSY_WAITS.store(4 * away, Ordering::Relaxed);
    }
    None
}

#[cold]
fn learn_from_sleep(since: u32) {
    let waited = micros().map_or(u32::MAX, |now| now.wrapping_sub(since));
    let patience = (waited < MOST_PATIENCE).then(|| 2 * waited);
    PATIENCE.set(patience.map_or(0, |time| time.clamp(LEAST_PATIENCE, MOST_PATIENCE)));
    // A long wait counts as many, or a slow program would never learn that the machine is idle again.
    take_busy_waits(waited.min(2 * MOST_PATIENCE) / 2);
}
