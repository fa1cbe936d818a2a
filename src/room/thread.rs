//! A visit by a thread.

use crossbeam_utils::CachePadded;

use super::ring::Passage;
use super::visit::Visit;
use super::waiter::{Line, Party};
use super::{Meeting, Room, Side, move_message, note_level, take_message};
use crate::label::Labeled;
use crate::sys::{Deadline, Linger};
use crate::wait::Wait;

impl<T, W: Wait> Room<T, W> {
    /// Blocks the thread until its message has passed, the room closes or the deadline passes.
    /// Returns what the caller then holds. A timed call ends as one that cannot wait would.
    #[inline(always)]
    pub(crate) fn exchange(
        &self,
        side: Side,
        mut message: Option<Labeled<T>>,
        deadline: &Deadline,
    ) -> (Option<Labeled<T>>, Meeting) {
        note_level(&message);
        let can_linger = !matches!(deadline, Deadline::Now);
        let meeting = match self.use_hatch(side, &mut message, can_linger) {
            Passage::Passed => Meeting::Met,
            Passage::Blocked { run } if can_linger && self.linger(side, &mut message, run) => {
                Meeting::Met
            }
            Passage::Blocked { .. } | Passage::Shut => self.visit(side, &mut message, deadline),
        };
        (take_message(&mut message), meeting)
    }

    /// Tries the hatch a few more times, because to join a queue would shut it for both sides.
    #[cold]
    fn linger(&self, side: Side, message: &mut Option<Labeled<T>>, run: usize) -> bool {
        let mut linger = Linger::new(run, self.capacity());
        while linger.pause() {
            match self.use_hatch(side, message, false) {
                Passage::Passed => return true,
                Passage::Blocked { .. } => {}
                Passage::Shut => break,
            }
        }
        false
    }

    #[inline]
    fn visit(&self, side: Side, message: &mut Option<Labeled<T>>, deadline: &Deadline) -> Meeting {
        let cannot_wait = match deadline {
            Deadline::Now => true,
            Deadline::Never => false,
            #[allow(unreachable_patterns, reason = "there is no clock without `std`")]
            _ => !self.door.sign().read().may_admit(side) && deadline.has_passed(),
        };
        if cannot_wait {
            return self.try_meet(side, message);
        }
        // Its partner should find it in one cache line, apart from whatever we write as we wait.
        let visit = CachePadded::new(Visit::new(self, take_message(message)));
        let meeting = loop {
            let meeting = self.enter(|queues, wakeups| {
                let meeting = visit.meet(side, queues, true, wakeups);
                if !meeting.is_over() {
                    // SAFETY: these are the visit's queues. It is a local that is never moved, and
                    // its drop takes it back.
                    unsafe { visit.lend(queues, side.line(), Party::Thread, wakeups) };
                }
                meeting
            });
            if meeting.is_over() {
                break meeting;
            }
            if !visit.wait(deadline) {
                break visit.give_up(side);
            }
            if visit.has_met(side) {
                break Meeting::Met;
            }
        };
        visit.with_ours(|state| move_message(&mut state.message, message));
        meeting
    }
}

impl Side {
    /// Where a thread of this side waits.
    pub(super) fn line(self) -> Line {
        match self {
            Self::Send => Line::Senders,
            Self::Receive => Line::Threads,
        }
    }
}
