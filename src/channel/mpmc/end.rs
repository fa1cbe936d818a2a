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
    pub(super) fn pair() -> (Self, Self) {
        let room = Arc::new(Room::new());
        let end = |room, side| Self {
            room,
            side,
            made_at: Site::current(),
        };
        (end(room.clone(), Side::Send), end(room, Side::Receive))
    }

    #[track_caller]
    pub(super) fn close(&self) {
        note_caller();
        self.room.close();
    }

    #[track_caller]
    pub(super) fn is_closed(&self) -> bool {
        note_caller();
        self.room.is_closed()
    }
}

impl<T, W: Wait> Clone for End<T, W> {
    #[track_caller]
    fn clone(&self) -> Self {
        note_caller();
        self.room.add_end(self.side);
        Self {
            room: self.room.clone(),
            side: self.side,
            made_at: Site::current(),
        }
    }
}

impl<T, W: Wait> Drop for End<T, W> {
    fn drop(&mut self) {
        self.made_at.resume();
        self.room.remove_end(self.side);
    }
}
