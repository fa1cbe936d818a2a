//! Waiting in the queues of several channels at once.
//!
//! A select holds the locks of all its channels while it checks that it must wait and joins every
//! queue. So it never takes its own nodes for partners, and of two selects that could serve each
//! other, one always finds the other enqueued. A partner must then win its [`Selected`].

use alloc::boxed::Box;
use alloc::vec::Vec;

use super::any_channel::AnyChannel;
use super::arm::Arm;
use super::registration::AnyRegistration;
use crate::mpmc::node::Selected;
use crate::mpmc::place::Side;
use crate::sys::{Deadline, Wiped};

/// Waits until a partner serves an arm, and runs that arm's closure. Returns `None` if an arm was
/// ready already, or a channel has closed, or the deadline has passed.
#[cold]
pub(super) fn wait<R>(arms: &mut [Arm<'_, R>], deadline: &Deadline) -> Option<R> {
    let selected = Selected::new();
    let mut registrations: Vec<_> = (arms.iter_mut())
        .map(|arm| arm.operation().register(&selected))
        .collect();
    if !enqueue_all(&registrations) {
        return None;
    }
    selected.wait(deadline);
    // Last first: a later arm that was left waiting could win while an earlier one is ready.
    registrations.iter().rev().for_each(|each| each.cancel());
    let winner = registrations.iter_mut().find(|each| each.is_served())?;
    Some(winner.finish())
}

/// Enqueues every node, unless the select need not wait.
fn enqueue_all<R>(registrations: &[Box<dyn AnyRegistration<R> + '_>]) -> bool {
    // Each channel once, and in an order that every select agrees on, so that none deadlocks.
    let mut channels: Vec<_> = registrations.iter().map(|each| each.channel()).collect();
    channels.sort_unstable_by_key(|channel| channel.address());
    channels.dedup_by_key(|channel| channel.address());
    // Declared first, so that it is dropped after the locks. Each is wiped, because its unused bytes
    // come from the stack, where an old message may have been.
    let mut wakeups = Vec::with_capacity(registrations.len());
    let _locks = Locks::take(&channels);
    let mut ready = registrations
        .iter()
        .filter(|each| each.channel().seems_ready(each.side()));
    let must_wait = match (ready.next(), ready.next()) {
        (None, _) => true,
        // SAFETY: we have locked every channel.
        (Some(only), None) => unsafe { only.channel().must_wait_its_turn(only.side()) },
        (Some(_), Some(_)) => false,
    };
    if must_wait {
        // Sends first, because a sender that joins is offered to the receivers that wait.
        for side in [Side::Send, Side::Receive] {
            for registration in registrations.iter().filter(|each| each.side() == side) {
                // SAFETY: we have locked its channel. It is boxed, and `wait` drops it, also in a panic.
                wakeups.push(Wiped::new(unsafe { registration.enqueue() }));
            }
        }
    }
    must_wait
}

/// Holds the locks of distinct channels.
struct Locks<'a>(&'a [&'a dyn AnyChannel]);

impl<'a> Locks<'a> {
    fn take(channels: &'a [&'a dyn AnyChannel]) -> Self {
        let mut locks = Self(&[]);
        for (index, channel) in channels.iter().enumerate() {
            channel.keep_locked();
            locks.0 = &channels[..=index];
        }
        locks
    }
}

impl Drop for Locks<'_> {
    fn drop(&mut self) {
        // SAFETY: `take` locked each of them.
        self.0
            .iter()
            .for_each(|channel| unsafe { channel.unlock() });
    }
}
