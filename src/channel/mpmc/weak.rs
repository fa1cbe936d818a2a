//! A sender that does not keep the channel connected.

use super::{End, Sender};
use crate::channel::opaque_debug;
use crate::label::Labeled;
use crate::mpmc::{Channel, Side};
use crate::sys::{Arc, note_caller};
use crate::wait::{Park, Wait};

/// A way to get a [`Sender`] for as long as another exists. It does not count as an end.
///
/// ```
/// use secrsl_prims::channel::mpmc;
///
/// let (tx, rx) = mpmc::bounded::<u8>(4);
/// let weak = tx.downgrade();
/// assert!(weak.upgrade().is_some());
/// drop(tx);
/// assert!(rx.is_disconnected() && weak.upgrade().is_none());
/// ```
pub struct WeakSender<T, W: Wait = Park> {
    channel: Arc<Channel<Labeled<T>, W>>,
}

impl<T, W: Wait> Sender<T, W> {
    /// Makes a handle that does not keep the channel connected.
    pub fn downgrade(&self) -> WeakSender<T, W> {
        WeakSender {
            channel: self.0.channel.clone(),
        }
    }
}

impl<T, W: Wait> WeakSender<T, W> {
    /// Makes a sender, unless the last one has been dropped. Like a clone, it may be the sender of
    /// a channel that is closed.
    #[track_caller]
    pub fn upgrade(&self) -> Option<Sender<T, W>> {
        note_caller();
        End::another(&self.channel, Side::Send).map(Sender)
    }
}

impl<T, W: Wait> Clone for WeakSender<T, W> {
    fn clone(&self) -> Self {
        Self {
            channel: self.channel.clone(),
        }
    }
}

opaque_debug!(WeakSender<T>);
