//! A sender's or a receiver's counted share of a channel.

#![forbid(unsafe_code)]

use super::buffer::Capacity;
use super::channel::Channel;
use super::place::Side;
use crate::sys::{Arc, Site, note_caller};
use crate::wait::Wait;

pub(crate) struct End<M, W: Wait> {
    pub(crate) channel: Arc<Channel<M, W>>,
    side: Side,
    made_at: Site,
}

impl<M, W: Wait> End<M, W> {
    /// The first sending and receiving ends of a new channel.
    #[inline]
    #[track_caller]
    pub(crate) fn pair(capacity: Capacity) -> (Self, Self) {
        note_caller();
        let channel = Arc::new(Channel::new(capacity));
        (
            Self::counted(channel.clone(), Side::Send),
            Self::counted(channel, Side::Receive),
        )
    }

    /// One more end, unless the side's last has gone.
    pub(crate) fn another(channel: &Arc<Channel<M, W>>, side: Side) -> Option<Self> {
        (channel.add_end(side)).then(|| Self::counted(channel.clone(), side))
    }

    fn counted(channel: Arc<Channel<M, W>>, side: Side) -> Self {
        Self {
            channel,
            side,
            made_at: Site::current(),
        }
    }
}

impl<M, W: Wait> Clone for End<M, W> {
    #[track_caller]
    fn clone(&self) -> Self {
        note_caller();
        Self::another(&self.channel, self.side).expect("this end is still counted")
    }
}

impl<M, W: Wait> Drop for End<M, W> {
    fn drop(&mut self) {
        self.made_at.resume();
        self.channel.remove_end(self.side);
    }
}
