//! Choosing the arm that wins.
//!
//! An arm is ready if its `try_` call would succeed. But an arm that is the only ready one respects
//! the turns of receive futures, as a plain send or receive does.

#![forbid(unsafe_code)]

use super::arm::Arm;
use super::wait::wait;
use crate::mpmc::state::Turns;
use crate::sys::{self, BufferBackoff, Deadline};

/// Waits until one arm's message has passed or its channel is closed, and runs that arm's closure.
/// Of the arms that are ready at once, the first wins, or any if the select `is_fair`.
pub(crate) fn select<R>(arms: &mut [Arm<'_, R>], is_fair: bool, deadline: &Deadline) -> Option<R> {
    let can_wait = !matches!(deadline, Deadline::Now);
    // Joining several queues is costly, so it backs off as a receiver in a short stream does.
    let mut backoff = BufferBackoff::new(2, usize::MAX);
    loop {
        if let Some(result) = attempt_one(arms, is_fair, can_wait) {
            return Some(result);
        }
        if can_wait && backoff.pause() {
            continue;
        }
        if is_fair {
            (1..arms.len()).for_each(|last| arms.swap(last, random_below(last + 1)));
        }
        if deadline.has_passed() {
            return attempt_all(arms, is_fair);
        }
        if let Some(result) = wait(arms, deadline) {
            return Some(result);
        }
    }
}

/// Tries one arm that seems ready.
fn attempt_one<R>(arms: &mut [Arm<'_, R>], is_fair: bool, can_wait: bool) -> Option<R> {
    let (mut chosen, mut ready) = (None, 0);
    for index in (0..arms.len()).filter(|&index| arms[index].seems_ready()) {
        ready += 1;
        // Each of the ready arms so far is as likely to be the chosen one.
        if ready == 1 || (is_fair && random_below(ready) == 0) {
            chosen = Some(index);
        }
    }
    let turns = match can_wait && ready == 1 {
        true => Turns::Respect,
        false => Turns::Skip,
    };
    let (earlier, rest) = arms.split_at_mut(chosen?);
    // Checked again under the lock, so that an earlier arm which became ready first still wins.
    let may_proceed = || is_fair || !earlier.iter().any(Arm::seems_ready);
    rest[0].operation().attempt(turns, &may_proceed)
}

/// Tries every arm as a `try_` call would. It gives up only if no arm changed meanwhile, which means
/// that there was a moment at which none was ready.
fn attempt_all<R>(arms: &mut [Arm<'_, R>], is_fair: bool) -> Option<R> {
    // A rendezvous is asked once, since its `try_` calls are not exact either.
    if !arms.iter().any(|arm| arm.channel.has_buffer()) {
        return (arms.iter_mut()).find_map(|arm| arm.operation().attempt(Turns::Skip, &|| true));
    }
    let versions = |arms: &[Arm<'_, R>]| arms.iter().map(Arm::version).fold(0, usize::wrapping_add);
    loop {
        let mut seen = 0;
        for index in 0..arms.len() {
            let (earlier, rest) = arms.split_at_mut(index);
            let version = rest[0].version();
            let may_proceed = || is_fair || versions(earlier) == seen;
            if let Some(result) = rest[0].operation().attempt(Turns::Skip, &may_proceed) {
                return Some(result);
            }
            seen = seen.wrapping_add(version);
        }
        if versions(arms) == seen {
            return None;
        }
    }
}

fn random_below(bound: usize) -> usize {
    ((u64::from(sys::random()) * bound as u64) >> u32::BITS) as usize
}
