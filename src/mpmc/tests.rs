//! What is read without the locks, in states that a test of the public API reaches only by a race.

use super::channel::Channel;
use super::future::{Operation, Sending};
use super::place::Side;
use crate::protocol::internal_lock::Retry;
use crate::sys::Deadline;
use crate::wait::Park;

#[test]
fn a_side_is_not_blocked_while_the_other_is_in_the_middle_of_a_call() {
    let channel = Channel::<u8, Park>::new(Some(1));
    let buffer = channel.buffer.as_ref().unwrap();
    for side in [Side::Receive, Side::Send] {
        assert!(buffer.is_blocked(side) && !buffer.is_blocked(side.opposite()));
        let locked = channel.lock(Retry::Soon);
        assert!(!buffer.is_blocked(side));
        drop(locked);
        // Fills the buffer, for the sender's turn.
        _ = channel.send(7, &Deadline::Now);
    }
    channel.remove_end(Side::Receive);
}

/// A select that compares two versions must see a partner that came and went between them.
#[test]
fn a_version_does_not_come_back_when_a_partner_leaves() {
    let channel = Channel::<u8, Park>::new(Some(0));
    let mut versions = alloc::vec![channel.version(Side::Receive)];
    for _ in 0..3 {
        let mut send = core::pin::pin!(Operation::<_, _, _, Sending>::new(&channel, Some(7)));
        assert!(send.as_mut().poll(core::task::Waker::noop()).is_pending());
        versions.push(channel.version(Side::Receive));
        assert_eq!(send.cancel(), Some(7));
        versions.push(channel.version(Side::Receive));
    }
    assert!(
        versions.is_sorted_by(|earlier, later| earlier < later),
        "{versions:?}"
    );
}
