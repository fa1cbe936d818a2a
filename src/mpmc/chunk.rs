//! The memory of a buffer: a linked list of chunks, each an array of slots.
//!
//! A bounded buffer is one chunk that links to itself. An unbounded buffer gets new chunks at its
//! tail, and frees those that its head has left. No message ever moves to make room.

use alloc::alloc::{Layout, alloc, dealloc};
use core::mem::{self, MaybeUninit};
use core::ptr::NonNull;

use super::place::put_message;
use crate::sys::{self, UNDER_LOOM, UnsafeCell};

type Slot<M> = UnsafeCell<MaybeUninit<M>>;

/// The start of one allocation, in which `len` slots follow.
#[repr(C)]
struct Chunk<M> {
    len: usize,
    /// The tail writes it before it passes on. The head reads it only on its way to a later message.
    next: UnsafeCell<Option<NonNull<Chunk<M>>>>,
    slots: [Slot<M>; 0],
}

impl<M> Chunk<M> {
    const SLOTS_IN_A_LINE: usize = Self::slots_in(64);
    /// Far enough ahead to hide the time that a slot takes to come from another core.
    const PREFETCH_DISTANCE: usize = 8 * Self::SLOTS_IN_A_LINE;

    const fn slots_in(bytes: usize) -> usize {
        bytes.div_ceil(if size_of::<M>() == 0 {
            1
        } else {
            size_of::<M>()
        })
    }

    fn layout(len: usize) -> Option<Layout> {
        let slots = Layout::array::<Slot<M>>(len).ok()?;
        Some(Layout::new::<Self>().extend(slots).ok()?.0)
    }

    /// Only an address, so any `index` will do.
    #[inline(always)]
    fn slot(chunk: NonNull<Self>, index: usize) -> *mut Slot<M> {
        let first = chunk
            .as_ptr()
            .wrapping_byte_add(mem::offset_of!(Self, slots));
        first.cast::<Slot<M>>().wrapping_add(index)
    }

    /// # Safety
    /// The chunk is alive, and nobody is writing its link.
    unsafe fn next(chunk: NonNull<Self>) -> Option<NonNull<Self>> {
        // SAFETY: the caller's promise.
        unsafe { chunk.as_ref().next.with(|next| *next) }
    }
}

/// Owns chunks that hold no message, from `first` up to `end` or the end of the list, and frees them.
pub(super) struct Chunks<M> {
    first: NonNull<Chunk<M>>,
    end: Option<NonNull<Chunk<M>>>,
}

impl<M> Chunks<M> {
    /// A chunk about as long as an unbounded buffer's backlog, from 1 to 16 KiB, or of four slots if
    /// that is more. A model's are shorter, so that it can cross from one to the next.
    pub(super) fn for_backlog(backlog: usize) -> Self {
        let len = backlog.clamp(
            Chunk::<M>::slots_in(1 << 10),
            Chunk::<M>::slots_in(16 << 10),
        );
        Self::allocate(if UNDER_LOOM { 2 } else { len.max(4) })
    }

    /// Allocates one chunk without touching its slots.
    #[inline]
    #[track_caller]
    fn allocate(len: usize) -> Self {
        // SAFETY: the layout includes the header, so its size is not zero.
        let memory = Chunk::<M>::layout(len).and_then(|it| NonNull::new(unsafe { alloc(it) }));
        let Some(first) = memory.map(NonNull::cast) else {
            panic!("cannot allocate a channel with a capacity of {len} messages");
        };
        let next = UnsafeCell::new(None);
        // SAFETY: the allocation is new, and has room for the header and `len` slots.
        unsafe {
            first.write(Chunk {
                len,
                next,
                slots: [],
            });
            // Only loom's cells have state of their own to initialise.
            if UNDER_LOOM {
                (0..len).for_each(|index| {
                    Chunk::slot(first, index).write(UnsafeCell::new(MaybeUninit::uninit()));
                });
            }
        }
        Self { first, end: None }
    }
}

impl<M> Drop for Chunks<M> {
    fn drop(&mut self) {
        let mut next = Some(self.first);
        while let Some(chunk) = next.filter(|_| next != self.end) {
            // SAFETY: we own the chunk, and `allocate` made it with this layout.
            unsafe {
                next = Chunk::next(chunk).filter(|&following| following != chunk);
                let layout = Chunk::<M>::layout(chunk.as_ref().len).unwrap_unchecked();
                dealloc(chunk.as_ptr().cast(), layout);
            }
        }
    }
}

/// Where the tail writes its next message, or where the head reads it.
pub(super) struct Cursor<M> {
    chunk: NonNull<Chunk<M>>,
    /// It equals `len` once the chunk is used up. The cursor moves on only with the next message.
    index: usize,
    /// A copy of the chunk's, whose own shares a cache line with slots.
    len: usize,
    /// The head's oldest chunk that has not been freed. The tail does not use it.
    oldest: NonNull<Chunk<M>>,
}

// SAFETY: a cursor only moves messages in and out, so it may go wherever they may.
unsafe impl<M: Send> Send for Cursor<M> {}

impl<M> Cursor<M> {
    /// The tail and the head of an empty buffer, which is a ring if it has a `capacity`. Its memory
    /// is freed only by [`Leftovers`].
    #[inline]
    #[track_caller]
    pub(super) fn pair(capacity: Option<usize>) -> [Self; 2] {
        let len = capacity.unwrap_or(0);
        let first = mem::ManuallyDrop::new(Chunks::allocate(len)).first;
        // SAFETY: we own the chunk.
        unsafe { (first.as_ref().next).with_mut(|next| *next = capacity.and(Some(first))) };
        [Self::at(first, len), Self::at(first, len)]
    }

    fn at(chunk: NonNull<Chunk<M>>, len: usize) -> Self {
        Self {
            chunk,
            index: 0,
            len,
            oldest: chunk,
        }
    }

    /// For the tail: whether `link` must come before the next `write`.
    #[inline(always)]
    pub(super) fn needs_chunk(&self) -> bool {
        // SAFETY: the head frees only chunks that the tail has left, and only the tail writes links.
        self.index == self.len && unsafe { Chunk::next(self.chunk) }.is_none()
    }

    /// For the tail: appends `chunk`, or gives it back if none is needed.
    pub(super) fn link(&mut self, chunk: Chunks<M>) -> Option<Chunks<M>> {
        if !self.needs_chunk() {
            return Some(chunk);
        }
        // SAFETY: as in `needs_chunk`. The head reads the link only after a later message.
        unsafe { (self.chunk.as_ref().next).with_mut(|next| *next = Some(chunk.first)) };
        mem::forget(chunk);
        None
    }

    /// For the head: whether it has left chunks that are not yet freed.
    #[inline(always)]
    pub(super) fn has_used_chunks(&self) -> bool {
        self.oldest != self.chunk
    }

    /// Takes the chunks that the cursor has left.
    ///
    /// # Safety
    /// This is the head.
    pub(super) unsafe fn take_used_chunks(&mut self) -> Chunks<M> {
        Chunks {
            first: mem::replace(&mut self.oldest, self.chunk),
            end: Some(self.chunk),
        }
    }

    /// Prefetches the first of `ready` slots.
    #[inline]
    pub(super) fn prefetch_first(&self, ready: usize, is_ring: bool) {
        let (end, step) = (Chunk::<M>::PREFETCH_DISTANCE, Chunk::<M>::SLOTS_IN_A_LINE);
        (0..ready.min(end))
            .step_by(step)
            .for_each(|ahead| self.prefetch(ahead, is_ring));
    }

    /// Once in each cache line, prefetches a later one, if it is among the `ready` slots.
    #[inline(always)]
    pub(super) fn prefetch_ahead(&self, ready: usize, is_ring: bool) {
        if self.index % Chunk::<M>::SLOTS_IN_A_LINE == 0 && ready > Chunk::<M>::PREFETCH_DISTANCE {
            self.prefetch(Chunk::<M>::PREFETCH_DISTANCE, is_ring);
        }
    }

    #[inline(always)]
    fn prefetch(&self, ahead: usize, is_ring: bool) {
        let index = self.index.wrapping_add(ahead);
        match index.checked_sub(self.len) {
            None => sys::prefetch(Chunk::slot(self.chunk, index)),
            Some(wrapped) if is_ring => sys::prefetch(Chunk::slot(self.chunk, wrapped)),
            Some(_) => {}
        }
    }

    /// # Safety
    /// This is the tail, it needs no chunk, and the head has finished with the next slot.
    #[inline(always)]
    pub(super) unsafe fn write(&mut self, message: M) {
        // SAFETY: the caller's promise.
        unsafe { self.with_next_slot(|slot| _ = slot.write(message)) }
    }

    /// Moves the next message to `place`, which is empty, and zeroes its slot.
    ///
    /// # Safety
    /// This is the head, and the tail has filled the next slot.
    #[inline(always)]
    pub(super) unsafe fn read(&mut self, place: &mut Option<M>) {
        // SAFETY: the caller's promise.
        unsafe {
            self.with_next_slot(|slot| {
                put_message(slot.assume_init_read(), place);
                sys::wipe(slot);
            });
        }
    }

    /// # Safety
    /// There is a next slot, and it is the caller's.
    #[inline(always)]
    unsafe fn with_next_slot(&mut self, work: impl FnOnce(&mut MaybeUninit<M>)) {
        // SAFETY: a next slot is in this chunk, or starts the next one, which is then linked.
        unsafe {
            if self.index == self.len {
                self.chunk = Chunk::next(self.chunk).unwrap_unchecked();
                (self.index, self.len) = (0, self.chunk.as_ref().len);
            }
            let slot = &*Chunk::slot(self.chunk, self.index);
            self.index += 1;
            slot.with_mut(|slot| work(&mut *slot));
        }
    }

    /// Takes the cursor, and leaves one that points to nothing. That one never needs a chunk and has
    /// none to free, so no safe method follows its pointer.
    pub(super) fn detach(&mut self) -> Self {
        mem::replace(self, Self::at(NonNull::dangling(), 1))
    }
}

/// What was left in a buffer. Its drop drops the messages, oldest first, and frees the memory.
pub(super) struct Leftovers<M> {
    head: Cursor<M>,
    len: usize,
    _chunks: Chunks<M>,
}

impl<M> Leftovers<M> {
    /// # Safety
    /// `head` is a buffer's, with `len` messages ahead of it, and its tail is never used again.
    pub(super) unsafe fn new(head: Cursor<M>, len: usize) -> Self {
        let _chunks = Chunks {
            first: head.oldest,
            end: None,
        };
        Self { head, len, _chunks }
    }

    fn drop_messages(&mut self) {
        while self.len > 0 {
            self.len -= 1;
            // SAFETY: the next slot holds a message, which is no longer counted.
            unsafe { self.head.with_next_slot(|slot| sys::drop_and_wipe(slot)) };
        }
    }
}

impl<M> Drop for Leftovers<M> {
    fn drop(&mut self) {
        /// Goes on with the other messages if the destructor of one panics.
        struct DropTheRest<'a, M>(&'a mut Leftovers<M>);

        impl<M> Drop for DropTheRest<'_, M> {
            fn drop(&mut self) {
                self.0.drop_messages();
            }
        }

        DropTheRest(self).0.drop_messages();
    }
}
