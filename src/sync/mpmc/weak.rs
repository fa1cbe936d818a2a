//! A sender that does not keep the channel connected.

use super::Sender;
use crate::channel::mpmc::End;
use crate::mpmc::{Channel, Side};
use crate::sys::{Arc, note_caller};
use crate::wait::Park;

/// A way to get a [`Sender`] for as long as another exists. It does not count as an end.
///
/// ```
/// use secrsl_prims::sync::mpmc;
///
/// let (tx, rx) = mpmc::bounded::<u8>(4);
/// let weak = tx.downgrade();
/// assert!(weak.upgrade().is_some());
/// drop(tx);
/// assert!(rx.is_disconnected() && weak.upgrade().is_none());
/// ```
pub struct WeakSender<T> {
    channel: Arc<Channel<T, Park>>,
}

impl<T> Sender<T> {
    /// Makes a handle that does not keep the channel connected.
    pub fn downgrade(&self) -> WeakSender<T> {
        WeakSender {
            channel: self.0.channel.clone(),
        }
    }
}

impl<T> WeakSender<T> {
    /// Makes a sender, unless the last one has been dropped. Like a clone, it may be the sender of
    /// a channel that is closed.
    #[track_caller]
    pub fn upgrade(&self) -> Option<Sender<T>> {
        note_caller();
        End::another(&self.channel, Side::Send).map(Sender)
    }
}

impl<T> Clone for WeakSender<T> {
    fn clone(&self) -> Self {
        Self {
            channel: self.channel.clone(),
        }
    }
}

impl<T> core::fmt::Debug for WeakSender<T> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("WeakSender").finish_non_exhaustive()
    }
}
