//! What every sender and receiver of an `mpmc` channel is, here and in `sync`: a counted share of it.

use crate::mpmc::{Channel, Side};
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
    pub(crate) fn pair(capacity: Option<usize>) -> (Self, Self) {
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

/// Writes the methods that every newtype of `End` has. A macro, because they must be inherent methods.
macro_rules! end_methods {
    ($end:ident<T $(, $W:ident)?>) => {
        impl<T $(, $W: Wait)?> $end<T $(, $W)?> {
            /// Disconnects the channel for every end. Waiting senders get their messages back, and
            /// receivers can still drain the buffer.
            #[track_caller]
            pub fn close(&self) {
                note_caller();
                self.0.channel.close();
            }

            /// Whether the other side's ends are all gone, or the channel was closed. Its buffer
            /// may still hold messages.
            #[track_caller]
            pub fn is_disconnected(&self) -> bool {
                note_caller();
                self.0.channel.is_closed()
            }

            /// How many messages the channel holds. Those of waiting senders do not count.
            #[inline]
            #[track_caller]
            pub fn len(&self) -> usize {
                note_caller();
                self.0.channel.len()
            }

            /// Whether the channel holds no message. A rendezvous is always empty.
            #[track_caller]
            pub fn is_empty(&self) -> bool {
                self.len() == 0
            }

            /// Whether the channel holds as many messages as it can. A rendezvous is always full.
            #[track_caller]
            pub fn is_full(&self) -> bool {
                Some(self.len()) == self.0.channel.capacity()
            }

            /// Whether `other` is an end of the same channel.
            pub fn same_channel(&self, other: &Self) -> bool {
                core::ptr::eq(&*self.0.channel, &*other.0.channel)
            }
        }

        impl<T $(, $W: Wait)?> Clone for $end<T $(, $W)?> {
            #[track_caller]
            fn clone(&self) -> Self {
                Self(self.0.clone())
            }
        }

        impl<T $(, $W: Wait)?> core::fmt::Debug for $end<T $(, $W)?> {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.debug_struct(stringify!($end)).finish_non_exhaustive()
            }
        }
    };
}
pub(crate) use end_methods;
