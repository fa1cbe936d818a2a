//! Visits to several rooms at once, of which exactly one succeeds.
//!
//! A select first reads its rooms' signs, and enters just one room that seems ready. Failing that,
//! it holds all their locks while it looks for a partner and, finding none, joins every queue. So it
//! never sees its own waiters, and of two selects one always finds the other queued. A partner must
//! then win the select's [`Choice`].
//!
//! An arm is ready if a `try_` call would succeed. But an arm that is the only ready one respects
//! the turns of receive futures, as a plain send or receive does.

use alloc::boxed::Box;
use alloc::vec::Vec;

use super::Side;
use super::arm::Arm;
use super::errand::{Attempt, Candidate};
use super::waiter::Choice;
use crate::sys::{self, Address, Deadline};

/// Waits until one arm's message has passed or its room is closed, and runs that arm's closure.
/// Of the arms that are ready at once, the first wins, or any if the select `is_fair`.
pub(crate) fn select<R>(arms: &mut [Arm<'_, R>], is_fair: bool, deadline: &Deadline) -> Option<R> {
    let can_wait = !matches!(deadline, Deadline::Now);
    // With a buffer the answer must be exact, so even a select that cannot wait waits for locks.
    let waits_for_locks = can_wait || arms.iter().any(Arm::has_buffer);
    if waits_for_locks {
        if let Some(result) = follow_the_signs(arms, is_fair, can_wait) {
            return Some(result);
        }
    }
    if is_fair {
        for last in 1..arms.len() {
            arms.swap(last, random_below(last + 1));
        }
    }
    if can_wait && (arms.iter().any(Arm::seems_ready) || !deadline.has_passed()) {
        if let Some(result) = wait(arms, deadline) {
            return Some(result);
        }
    }
    if arms.iter().any(Arm::has_buffer) {
        return wait(arms, &Deadline::Now);
    }
    arms.iter_mut()
        .find_map(|arm| arm.errand().attempt(Attempt::Now))
}

fn random_below(bound: usize) -> usize {
    ((u64::from(sys::random()) * bound as u64) >> u32::BITS) as usize
}

/// Tries one arm that seems ready.
fn follow_the_signs<R>(arms: &mut [Arm<'_, R>], is_fair: bool, can_wait: bool) -> Option<R> {
    let (mut chosen, mut ready) = (0, 0);
    for (index, arm) in arms.iter().enumerate() {
        if arm.seems_ready() {
            if !arm.has_a_true_sign() {
                return None;
            }
            ready += 1;
            // Each of the ready arms so far is as likely to be the chosen one.
            if ready == 1 || (is_fair && random_below(ready) == 0) {
                chosen = index;
            }
        }
    }
    if ready == 0 {
        return None;
    }
    let (earlier, rest) = arms.split_at_mut(chosen);
    rest[0].errand().attempt(Attempt::If {
        // Under the lock, we see every sign that was set before this arm's message was sent.
        may_win: &|| is_fair || !earlier.iter().any(Arm::seems_ready),
        can_wait: can_wait && ready == 1,
    })
}

/// Waits in every room. Of the arms that are ready at once, the first wins.
#[cold]
fn wait<R>(arms: &mut [Arm<'_, R>], deadline: &Deadline) -> Option<R> {
    loop {
        let choice = Choice::new();
        let mut candidates: Vec<_> = arms
            .iter_mut()
            .map(|arm| arm.errand().candidate(&choice))
            .collect();
        let mut in_time = !matches!(deadline, Deadline::Now);
        let mut winner = meet_or_join(&candidates, in_time);
        candidates.iter().for_each(|each| each.wake());
        if winner.is_none() && in_time {
            in_time = choice.wait(deadline);
            // Last first: a later arm that was left waiting could win while an earlier one is ready.
            candidates.iter().rev().for_each(|each| each.take_back());
            winner = candidates.iter().position(|each| each.has_met());
        }
        // Chosen with no partner means that a room has changed, as when it closes.
        if winner.is_some() || !in_time {
            return winner.map(|winner| candidates[winner].finish());
        }
    }
}

/// Returns the first candidate that is ready, or else lends them all if the select `can_wait`.
fn meet_or_join<R>(candidates: &[Box<dyn Candidate<R> + '_>], can_wait: bool) -> Option<usize> {
    // Each room once, and in an order that every select agrees on, so that none deadlocks.
    let mut rooms: Vec<_> = candidates
        .iter()
        .map(|each| (each.rank(), &**each))
        .collect();
    rooms.sort_unstable_by_key(|(rank, _)| *rank);
    rooms.dedup_by_key(|(rank, _)| *rank);
    let _locks = Locks::take(&rooms);
    // SAFETY: we hold every candidate's lock.
    let ready = candidates
        .iter()
        .filter(|each| unsafe { each.is_ready() })
        .count();
    // SAFETY: we hold every candidate's lock.
    let winner = candidates
        .iter()
        .position(|each| unsafe { each.meet(can_wait && ready <= 1) });
    if winner.is_none() && can_wait {
        // Sends first, because a sender that joins is offered to the receivers that wait.
        for side in [Side::Send, Side::Receive] {
            for candidate in candidates.iter().filter(|each| each.side() == side) {
                // SAFETY: we hold its lock, and `wait` drops it, also in a panic.
                unsafe { candidate.lend() };
            }
        }
    }
    winner
}

/// Holds the locks of distinct rooms.
struct Locks<'a, R>(&'a [(Address, &'a dyn Candidate<R>)]);

impl<'a, R> Locks<'a, R> {
    fn take(rooms: &'a [(Address, &'a dyn Candidate<R>)]) -> Self {
        let mut locks = Self(&[]);
        for (index, (_, room)) in rooms.iter().enumerate() {
            room.lock();
            locks.0 = &rooms[..=index];
        }
        locks
    }
}

impl<R> Drop for Locks<'_, R> {
    fn drop(&mut self) {
        // SAFETY: `take` locked each of them.
        self.0.iter().for_each(|(_, room)| unsafe { room.unlock() });
    }
}
