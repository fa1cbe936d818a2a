//! Carries out what a thread's [`History`] decides, on the real clock and scheduler.

use core::hint::spin_loop;
use core::sync::atomic::AtomicU32;

use crossbeam_utils::CachePadded;

use super::history::{History, Machine, Phase};
use crate::sys::hosted::clock;

struct ThisMachine;

impl Machine for ThisMachine {
    #[inline]
    fn now(&self) -> Option<u32> {
        clock::micros()
    }

    #[inline]
    fn shared_skips(&self) -> &AtomicU32 {
        static SKIPS: CachePadded<AtomicU32> = CachePadded::new(AtomicU32::new(0));
        &SKIPS
    }
}

std::thread_local!(static HISTORY: History = const { History::new() });

/// The pauses of one wait for a peer.
#[derive(Default)]
pub(crate) struct PeerBackoff(Phase);

impl PeerBackoff {
    /// Waits a moment, or returns `false` if it is time to sleep.
    #[inline]
    pub(crate) fn pause(&mut self) -> bool {
        let spin = match self.0 {
            Phase::Start => HISTORY.with(|history| history.try_spin(&ThisMachine)),
            Phase::Spin { left } => left.checked_sub(1).map(|left| Phase::Spin { left }),
            _ => None,
        };
        let Some(spin) = spin else {
            self.0 = pause_after(self.0);
            return !matches!(self.0, Phase::Sleep { .. });
        };
        self.0 = spin;
        spin_loop();
        true
    }

    /// How many quick polls follow this pause.
    #[inline]
    pub(crate) fn quick_polls(&self) -> u32 {
        match self.0 {
            Phase::Spin { .. } => crate::sys::quick_polls(),
            _ => 0,
        }
    }

    /// Records that the peer has come.
    #[inline]
    pub(crate) fn finish(&self) {
        if !matches!(self.0, Phase::Start | Phase::Spin { .. }) {
            learn_from(self.0, History::finish);
        }
    }

    /// Records that the wait has timed out.
    #[inline]
    pub(crate) fn give_up(&self) {
        if self.0 != Phase::Start {
            learn_from(self.0, History::give_up);
        }
    }
}

/// Takes the phase by value, so that a spinner's count stays in a register.
#[cold]
#[inline(never)]
fn pause_after(phase: Phase) -> Phase {
    let next = HISTORY.with(|history| history.step(phase, &ThisMachine));
    match next {
        Phase::Yield { .. } | Phase::YieldForWokenPeer { .. } => std::thread::yield_now(),
        Phase::Start | Phase::Spin { .. } | Phase::LongSpin { .. } => spin_loop(),
        Phase::Sleep { .. } => {}
    }
    next
}

#[cold]
#[inline(never)]
fn learn_from(phase: Phase, learn: impl FnOnce(&History, Phase, &ThisMachine)) {
    HISTORY.with(|history| learn(history, phase, &ThisMachine));
}

/// Records that this thread has had to wake another.
pub(in crate::sys::hosted) fn note_wake() {
    HISTORY.with(History::note_wake);
}
