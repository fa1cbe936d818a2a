//! Choosing the arm that wins.
//!
//! An arm is ready if its `try_` call would succeed. But an arm that is the only ready one respects
//! the turns of receive futures, as a plain send or receive does.

#![forbid(unsafe_code)]

use alloc::vec::Vec;
use core::fmt;

use super::arm::Arm;
use super::wait::wait;
use crate::mpmc::channel::Channel;
use crate::mpmc::state::Turns;
use crate::sys::{self, Deadline};
use crate::wait::Wait;

/// Of the arms that are ready at once, the first wins, or any if the select `is_fair`.
pub(crate) struct Selector<'a, R> {
    arms: Vec<Arm<'a, R>>,
    is_fair: bool,
}

impl<'a, R> Selector<'a, R> {
    pub(crate) const fn new(is_fair: bool) -> Self {
        Self {
            arms: Vec::new(),
            is_fair,
        }
    }

    /// Adds an arm that sends `source`, or receives if there is none. If it wins, `then` gets the
    /// message that was received, or the one that a closed channel refused.
    #[inline]
    pub(crate) fn add<M, W: Wait>(
        &mut self,
        channel: &'a Channel<M, W>,
        source: Option<&'a mut Option<M>>,
        then: impl FnOnce(Option<M>) -> R + 'a,
    ) {
        // Growing is most of the cost of an arm, so the list grows in few steps.
        const GROWTH: usize = 12;
        let len = self.arms.len();
        if len == self.arms.capacity() {
            self.arms
                .reserve_exact((len * GROWTH).clamp(GROWTH, len.max(1024)));
        }
        self.arms.push(Arm::new(channel, source, then));
    }

    /// Waits until an arm's message has passed or its channel is closed, and runs its closure.
    #[track_caller]
    pub(crate) fn run(mut self, deadline: &Deadline) -> Option<R> {
        sys::note_caller();
        let result = self.find_winner(deadline);
        // Rust leaks a function's result if a local's destructor panics after it has been returned.
        drop(self);
        result
    }

    /// `run`, with no deadline.
    #[track_caller]
    pub(crate) fn wait(self) -> R {
        assert!(
            !self.arms.is_empty(),
            "a `Select` with no arm would wait for ever"
        );
        self.run(&Deadline::Never)
            .expect("a wait with no deadline ends with a winner")
    }

    fn find_winner(&mut self, deadline: &Deadline) -> Option<R> {
        let can_wait = !matches!(deadline, Deadline::Now);
        let mut backoff = crate::sys::Linger::new(8, 1024);
        loop {
            if let Some(result) = self.attempt_one(can_wait) {
                return Some(result);
            }
            if deadline.has_passed() {
                return self.attempt_all();
            }
            if backoff.pause() {
                continue;
            }
            self.shuffle_if_fair();
            if let Some(result) = wait(&mut self.arms, deadline) {
                return Some(result);
            }
        }
    }

    /// Tries one arm that seems ready.
    fn attempt_one(&mut self, can_wait: bool) -> Option<R> {
        let (mut chosen, mut ready) = (None, 0);
        for (index, _) in (self.arms.iter().enumerate()).filter(|(_, arm)| arm.seems_ready()) {
            ready += 1;
            // Each of the ready arms so far is as likely to be the chosen one.
            if ready == 1 || (self.is_fair && random_below(ready) == 0) {
                chosen = Some(index);
            }
        }
        let turns = match can_wait && ready == 1 {
            true => Turns::Respect,
            false => Turns::Skip,
        };
        let (earlier, rest) = self.arms.split_at_mut(chosen?);
        // By then we see every arm that was ready before this arm's message was sent.
        let may_proceed = || self.is_fair || !earlier.iter().any(Arm::seems_ready);
        rest[0].operation().attempt(turns, &may_proceed)
    }

    /// Tries every arm as a `try_` call would. It gives up only if no arm changed meanwhile, which
    /// means that there was a moment at which none was ready.
    fn attempt_all(&mut self) -> Option<R> {
        let versions =
            |arms: &[Arm<'_, R>]| arms.iter().map(Arm::version).fold(0, usize::wrapping_add);
        self.shuffle_if_fair();
        loop {
            let mut seen = 0;
            for index in 0..self.arms.len() {
                let (earlier, rest) = self.arms.split_at_mut(index);
                let version = rest[0].version();
                let may_proceed = || self.is_fair || versions(earlier) == seen;
                if let Some(result) = rest[0].operation().attempt(Turns::Skip, &may_proceed) {
                    return Some(result);
                }
                seen = seen.wrapping_add(version);
            }
            if versions(&self.arms) == seen {
                return None;
            }
        }
    }

    fn shuffle_if_fair(&mut self) {
        if self.is_fair {
            (1..self.arms.len()).for_each(|last| self.arms.swap(last, random_below(last + 1)));
        }
    }
}

impl<R> fmt::Debug for Selector<'_, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Select")
            .field("arms", &self.arms.len())
            .field("is_fair", &self.is_fair)
            .finish()
    }
}

fn random_below(bound: usize) -> usize {
    ((u64::from(sys::random()) * bound as u64) >> u32::BITS) as usize
}
