//! What a sender and a receiver have in common: a counted share of the room.

use crate::room::{Room, Side};
use crate::sys::{Arc, Site, note_caller};
use crate::wait::Wait;

pub(super) struct End<T, W: Wait> {
    pub(super) room: Arc<Room<T, W>>,
    side: Side,
    made_at: Site,
}

impl<T, W: Wait> End<T, W> {
    /// The first sending and receiving ends of a new room.
    #[track_caller]
    pub(super) fn pair(capacity: usize) -> (Self, Self) {
        let room = Arc::new(Room::new(capacity));
        (
            Self::counted(room.clone(), Side::Send),
            Self::counted(room, Side::Receive),
        )
    }

    /// One more end, unless the side's last has gone.
    pub(super) fn another(room: &Arc<Room<T, W>>, side: Side) -> Option<Self> {
        room.add_end(side)
            .then(|| Self::counted(room.clone(), side))
    }

    fn counted(room: Arc<Room<T, W>>, side: Side) -> Self {
        Self {
            room,
            side,
            made_at: Site::current(),
        }
    }
}

impl<T, W: Wait> Clone for End<T, W> {
    #[track_caller]
    fn clone(&self) -> Self {
        note_caller();
        Self::another(&self.room, self.side).expect("this end is still counted")
    }
}

impl<T, W: Wait> Drop for End<T, W> {
    fn drop(&mut self) {
        self.made_at.resume();
        self.room.remove_end(self.side);
    }
}

/// Writes the methods that both ends have. A macro, because they must be inherent methods.
macro_rules! end_methods {
    ($end:ident) => {
        impl<T, W: Wait> $end<T, W> {
            /// Disconnects the channel for every end. Waiting senders get their messages back, and
            /// receivers can still drain the buffer.
            #[track_caller]
            pub fn close(&self) {
                note_caller();
                self.0.room.close();
            }

            /// Whether the other side's ends are all gone, or the channel was closed. Its buffer
            /// may still hold messages.
            #[track_caller]
            pub fn is_disconnected(&self) -> bool {
                note_caller();
                self.0.room.is_closed()
            }

            /// How many messages the channel can hold: 0 for a rendezvous.
            pub fn capacity(&self) -> usize {
                self.0.room.capacity()
            }

            /// How many messages the channel holds. Those of waiting senders do not count.
            #[track_caller]
            pub fn len(&self) -> usize {
                note_caller();
                self.0.room.len()
            }

            /// Whether the channel holds no message. A rendezvous is always empty.
            #[track_caller]
            pub fn is_empty(&self) -> bool {
                self.len() == 0
            }

            /// Whether the channel holds as many messages as it can. A rendezvous is always full.
            #[track_caller]
            pub fn is_full(&self) -> bool {
                self.len() == self.capacity()
            }

            /// Whether `other` is an end of the same channel.
            pub fn same_channel(&self, other: &Self) -> bool {
                core::ptr::eq(&*self.0.room, &*other.0.room)
            }
        }

        impl<T, W: Wait> Clone for $end<T, W> {
            #[track_caller]
            fn clone(&self) -> Self {
                Self(self.0.clone())
            }
        }

        opaque_debug!($end<T>);
    };
}
pub(super) use end_methods;
