//! An arm of a select, with its types erased. A small one needs no allocation.

use alloc::boxed::Box;
use core::marker::PhantomData;
use core::mem::{MaybeUninit, needs_drop};
use core::ptr::NonNull;

use super::door::{Outlook, Sign};
use super::errand::{Errand, Operation};
use super::{Room, Side, note_level};
use crate::label::Labeled;
use crate::sys::Wiped;
use crate::wait::Wait;

/// Room for an operation whose closure captures two words.
type Storage = MaybeUninit<[usize; 5]>;

pub(crate) struct Arm<'a, R> {
    sign: &'a Sign,
    side: Side,
    has_buffer: bool,
    /// Holds the operation, or a box of it.
    storage: Storage,
    /// Gives `storage` its type back.
    view: fn(NonNull<Storage>) -> NonNull<dyn Errand<R> + 'a>,
    needs_drop: bool,
    owns: PhantomData<Box<dyn Errand<R> + 'a>>,
}

impl<'a, R> Arm<'a, R> {
    /// Sends `source`, or receives if there is none. `then` gets what the winner is left holding.
    #[inline]
    pub(crate) fn new<T, W: Wait, F: FnOnce(Option<Labeled<T>>) -> R + 'a>(
        room: &'a Room<T, W>,
        source: Option<&'a mut Option<Labeled<T>>>,
        then: F,
    ) -> Self {
        source.as_deref().inspect(|message| note_level(message));
        let operation = Operation::new(room, source, then);
        let side = operation.side();
        // A closure with drop glue may own a secret, which moving the arms would copy.
        if fits::<Operation<'a, T, W, F>>() && !needs_drop::<F>() {
            Self::holding(room, side, operation)
        } else {
            Self::holding(room, side, Box::new(Wiped::new(operation)))
        }
    }

    #[inline]
    fn holding<T, W: Wait, E: Errand<R> + 'a>(room: &'a Room<T, W>, side: Side, errand: E) -> Self {
        assert!(fits::<E>());
        // Zeroed, so that its spare bytes carry nothing from the stack to the heap.
        let mut storage = Storage::zeroed();
        // SAFETY: it fits, in size and in alignment.
        unsafe { storage.as_mut_ptr().cast::<E>().write(errand) };
        Self {
            sign: room.door.sign(),
            side,
            has_buffer: room.ring.is_some(),
            storage,
            view: |storage| storage.cast::<E>(),
            needs_drop: needs_drop::<E>(),
            owns: PhantomData,
        }
    }

    pub(super) fn has_buffer(&self) -> bool {
        self.has_buffer
    }

    /// Whether a call that cannot wait may succeed, going by the room's sign.
    #[inline]
    pub(super) fn seems_ready(&self) -> bool {
        self.sign.read().may_admit(self.side)
    }

    /// Whether the room's sign tells which sides are ready.
    #[inline]
    pub(super) fn has_a_true_sign(&self) -> bool {
        self.sign.read() != Outlook::HATCHES_OPEN
    }

    #[inline]
    pub(super) fn errand(&mut self) -> &mut (dyn Errand<R> + 'a) {
        // SAFETY: `view` gives the type that `holding` wrote, and the borrow is exclusive.
        unsafe { (self.view)(NonNull::from(&mut self.storage)).as_mut() }
    }
}

impl<R> Drop for Arm<'_, R> {
    #[inline]
    fn drop(&mut self) {
        if self.needs_drop {
            // SAFETY: the errand is ours, and is never used again.
            unsafe { core::ptr::drop_in_place(self.errand()) }
        }
    }
}

const fn fits<E>() -> bool {
    size_of::<E>() <= size_of::<Storage>() && align_of::<E>() <= align_of::<Storage>()
}
