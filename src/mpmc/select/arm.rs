//! An arm of a select, with its types erased. A small one needs no allocation.

use alloc::boxed::Box;
use core::marker::PhantomData;
use core::mem::{MaybeUninit, needs_drop};
use core::ptr::NonNull;

use super::any_channel::AnyChannel;
use super::registration::{AnyRegistration, Registration};
use crate::mpmc::channel::Channel;
use crate::mpmc::node::Selected;
use crate::mpmc::place::{Outcome, Side, take_message};
use crate::mpmc::state::Turns;
use crate::sys::Wiped;
use crate::wait::Wait;

/// An [`Operation`] of any type.
pub(super) trait AnyOperation<R> {
    /// Runs the closure, unless the operation would block. See [`Channel::attempt`].
    fn attempt(&mut self, turns: Turns, may_proceed: &dyn Fn() -> bool) -> Option<R>;

    /// Gets ready to wait.
    fn register<'r>(&'r mut self, selected: &'r Selected) -> Box<dyn AnyRegistration<R> + 'r>;
}

/// A send or a receive, and its closure. A send's message stays with its owner until the select has
/// to wait, so a select that is forgotten loses nothing.
struct Operation<'a, M, W: Wait, F> {
    channel: &'a Channel<M, W>,
    source: Option<&'a mut Option<M>>,
    then: Option<F>,
}

impl<M, W: Wait, R, F: FnOnce(Option<M>) -> R> AnyOperation<R> for Operation<'_, M, W, F> {
    fn attempt(&mut self, turns: Turns, may_proceed: &dyn Fn() -> bool) -> Option<R> {
        let (side, mut received) = (Side::of(&self.source), None);
        let place = self.source.as_deref_mut().unwrap_or(&mut received);
        let outcome = self.channel.attempt(side, place, turns, may_proceed);
        (outcome != Outcome::WouldBlock)
            .then(|| self.then.take().expect("an arm wins once")(take_message(place)))
    }

    fn register<'r>(&'r mut self, selected: &'r Selected) -> Box<dyn AnyRegistration<R> + 'r> {
        Registration::boxed(
            self.channel,
            selected,
            self.source.as_deref_mut(),
            &mut self.then,
        )
    }
}

impl<R, O: AnyOperation<R>> AnyOperation<R> for Box<Wiped<O>> {
    fn attempt(&mut self, turns: Turns, may_proceed: &dyn Fn() -> bool) -> Option<R> {
        self.get_mut().attempt(turns, may_proceed)
    }

    fn register<'r>(&'r mut self, selected: &'r Selected) -> Box<dyn AnyRegistration<R> + 'r> {
        self.get_mut().register(selected)
    }
}

/// Room for an operation whose closure captures two words.
type Storage = MaybeUninit<[usize; 5]>;

pub(crate) struct Arm<'a, R> {
    pub(super) channel: &'a dyn AnyChannel,
    side: Side,
    /// Holds the operation, or a box of it.
    storage: Storage,
    /// Gives `storage` its type back.
    as_operation: fn(NonNull<Storage>) -> NonNull<dyn AnyOperation<R> + 'a>,
    needs_drop: bool,
    owns: PhantomData<Box<dyn AnyOperation<R> + 'a>>,
}

impl<'a, R> Arm<'a, R> {
    /// Sends `source`, or receives if there is none. If the arm wins, `then` gets the message that
    /// was received, or the one that a closed channel refused.
    #[inline]
    pub(crate) fn new<M, W: Wait, F: FnOnce(Option<M>) -> R + 'a>(
        channel: &'a Channel<M, W>,
        source: Option<&'a mut Option<M>>,
        then: F,
    ) -> Self {
        let side = Side::of(&source);
        let operation = Operation {
            channel,
            source,
            then: Some(then),
        };
        // A closure with a destructor may own a secret, which moving the arms would copy.
        if fits::<Operation<'a, M, W, F>>() && !needs_drop::<F>() {
            Self::holding(channel, side, operation)
        } else {
            Self::holding(channel, side, Box::new(Wiped::new(operation)))
        }
    }

    #[inline]
    fn holding<O: AnyOperation<R> + 'a>(
        channel: &'a dyn AnyChannel,
        side: Side,
        operation: O,
    ) -> Self {
        assert!(fits::<O>());
        // Zeroed, so that its spare bytes carry nothing from the stack to the heap.
        let mut storage = Storage::zeroed();
        // SAFETY: it fits, in size and in alignment.
        unsafe { storage.as_mut_ptr().cast::<O>().write(operation) };
        Self {
            channel,
            side,
            storage,
            as_operation: |storage| storage.cast::<O>(),
            needs_drop: needs_drop::<O>(),
            owns: PhantomData,
        }
    }

    #[inline]
    pub(super) fn seems_ready(&self) -> bool {
        self.channel.seems_ready(self.side)
    }

    pub(super) fn version(&self) -> usize {
        self.channel.version(self.side)
    }

    #[inline]
    pub(super) fn operation(&mut self) -> &mut (dyn AnyOperation<R> + 'a) {
        // SAFETY: `as_operation` gives the type that `holding` wrote, and the borrow is exclusive.
        unsafe { (self.as_operation)(NonNull::from(&mut self.storage)).as_mut() }
    }
}

impl<R> Drop for Arm<'_, R> {
    #[inline]
    fn drop(&mut self) {
        if self.needs_drop {
            // SAFETY: the operation is ours, and is never used again.
            unsafe { core::ptr::drop_in_place(self.operation()) }
        }
    }
}

const fn fits<O>() -> bool {
    size_of::<O>() <= size_of::<Storage>() && align_of::<O>() <= align_of::<Storage>()
}
