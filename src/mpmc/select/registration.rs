//! A select's wait node in one channel, with the type of its message erased.

use alloc::boxed::Box;
use core::mem::ManuallyDrop;
use core::ptr::NonNull;

use super::any_channel::AnyChannel;
use crate::mpmc::channel::Channel;
use crate::mpmc::node::{Kind, QueueId, Selected};
use crate::mpmc::place::{Side, move_message, take_message};
use crate::mpmc::waiter::Waiter;
use crate::mpmc::wakeups::Wakeups;
use crate::sys::Wiped;
use crate::wait::Wait;

/// Its drop takes the node back, and returns a message that was not sent to its owner.
pub(super) trait AnyRegistration<R> {
    fn channel(&self) -> &dyn AnyChannel;
    fn side(&self) -> Side;
    /// Takes the node back.
    fn cancel(&self);
    fn is_served(&self) -> bool;
    /// Runs the arm's closure.
    fn finish(&mut self) -> R;

    /// Returns wake-ups, which must be dropped after every channel is unlocked.
    ///
    /// # Safety
    /// The caller has locked this channel. It calls this once, and does not move or forget `self`.
    unsafe fn enqueue(&self) -> Wakeups<'_>;
}

pub(super) struct Registration<'a, M, W: Wait, F> {
    waiter: Waiter<&'a Channel<M, W>, M, W>,
    selected: &'a Selected,
    /// Where a send's message came from. A receive has none.
    source: Option<&'a mut Option<M>>,
    then: &'a mut Option<F>,
}

impl<'a, M, W: Wait, F> Registration<'a, M, W, F> {
    pub(super) fn boxed(
        channel: &'a Channel<M, W>,
        selected: &'a Selected,
        source: Option<&'a mut Option<M>>,
        then: &'a mut Option<F>,
    ) -> Box<Wiped<Self>> {
        let waiter = Waiter::new(channel, None);
        let mut boxed = Box::new(Wiped::new(Self {
            waiter,
            selected,
            source,
            then,
        }));
        // Only now, so that the message goes straight to the box and leaves no copy on the way.
        if let Self {
            waiter,
            source: Some(source),
            ..
        } = boxed.get_mut()
        {
            waiter.with_place(|place| move_message(source, place));
        }
        boxed
    }
}

impl<M, W: Wait, F> Drop for Registration<'_, M, W, F> {
    fn drop(&mut self) {
        self.waiter.cancel();
        if let Some(source) = &mut self.source {
            self.waiter.with_place(|place| move_message(place, source));
        }
    }
}

impl<M, W: Wait, R, F: FnOnce(Option<M>) -> R> AnyRegistration<R>
    for Wiped<Registration<'_, M, W, F>>
{
    fn side(&self) -> Side {
        Side::of(&self.get().source)
    }

    fn channel(&self) -> &dyn AnyChannel {
        self.get().waiter.channel
    }

    fn cancel(&self) {
        self.get().waiter.cancel();
    }

    fn is_served(&self) -> bool {
        self.get().waiter.is_served(self.side())
    }

    fn finish(&mut self) -> R {
        let this = self.get_mut();
        this.then.take().expect("an arm wins once")(this.waiter.with_place(take_message))
    }

    unsafe fn enqueue(&self) -> Wakeups<'_> {
        let Registration {
            waiter, selected, ..
        } = self.get();
        let (queue, kind) = (
            QueueId::for_thread(self.side()),
            Kind::Select(NonNull::from(*selected)),
        );
        let mut wakeups = Wakeups::new(waiter.channel);
        // SAFETY: the caller holds the locks, and keeps them. `selected` outlives our drop, which
        // takes the node back, and which the caller promises.
        unsafe {
            ManuallyDrop::new(waiter.channel.assume_locked()).step(&mut wakeups, |step| {
                let ticket = step.state.new_ticket();
                waiter.enqueue(step, queue, ticket, kind);
            });
        }
        wakeups
    }
}
