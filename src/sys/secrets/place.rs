//! A value at a fixed address, whose bytes are zeroed before they are freed.

use alloc::alloc::{alloc_zeroed, dealloc, handle_alloc_error};
use core::alloc::Layout;
use core::marker::PhantomData;
use core::mem::{ManuallyDrop, MaybeUninit};
use core::panic::UnwindSafe;
use core::ptr::{self, NonNull};
use core::slice;
#[cfg(feature = "std")]
use std::io;

use zeroize::Zeroize;

#[cfg(feature = "std")]
use super::{pages::too_large, pool::Pool, registers};
use crate::sys::Wiped;

/// Without an operating system there are no locked pages.
#[cfg(not(feature = "std"))]
enum Pool {}

#[cfg(not(feature = "std"))]
impl Pool {
    unsafe fn put_back(&self, _slot: NonNull<u8>) {
        match *self {}
    }
}

/// Owns a `T`, as a `Box` does. It has no padding, in which a move could carry stale bytes.
pub(crate) struct Place<T: ?Sized> {
    /// Initialised, and at the start of a [`Block`] of its own layout.
    value: NonNull<T>,
    pool: Option<Pool>,
    owns: PhantomData<T>,
}

// SAFETY: a `Place` is the only owner of its `T`, and any thread may free its memory.
unsafe impl<T: ?Sized + Send> Send for Place<T> {}
// SAFETY: a shared `Place` gives out only `&T`.
unsafe impl<T: ?Sized + Sync> Sync for Place<T> {}
impl<T: ?Sized> Unpin for Place<T> {}
impl<T: ?Sized + UnwindSafe> UnwindSafe for Place<T> {}

impl<T> Place<T> {
    pub(crate) fn new(value: Wiped<T>) -> Self {
        let layout = Layout::new::<T>();
        let block = Block::on_heap(layout).unwrap_or_else(|| handle_alloc_error(layout));
        // SAFETY: the block has `T`'s layout.
        unsafe { Self::holding(value, block) }
    }

    #[cfg(feature = "std")]
    pub(crate) fn locked(value: Wiped<T>) -> io::Result<Self> {
        let block = Block::locked(Layout::new::<T>())?;
        // SAFETY: the block has `T`'s layout.
        Ok(unsafe { Self::holding(value, block) })
    }

    /// `None` if the pool is full. Panics if it was made for another layout.
    #[cfg(feature = "std")]
    pub(crate) fn pooled(value: Wiped<T>, pool: &Pool) -> Option<Self> {
        assert!(pool.slot() == Layout::new::<T>());
        let block = Block::in_pool(pool)?;
        // SAFETY: the block has `T`'s layout.
        Some(unsafe { Self::holding(value, block) })
    }

    /// # Safety
    /// `block` must have `T`'s layout.
    unsafe fn holding(value: Wiped<T>, block: Block) -> Self {
        let start = block.start.cast();
        // SAFETY: the block is ours alone, and fits a `T`.
        value.move_to(unsafe { start.cast::<MaybeUninit<T>>().as_mut() });
        block.into_place(start)
    }
}

impl Place<[u8]> {
    /// `None` if there is not that much memory.
    pub(crate) fn bytes(len: usize) -> Option<Self> {
        Block::on_heap(Layout::array::<u8>(len).ok()?).map(Self::all_of)
    }

    /// `None` if there is not that much memory.
    pub(crate) fn copy_of(bytes: &[u8]) -> Option<Self> {
        let mut place = Self::bytes(bytes.len())?;
        place.get_mut().copy_from_slice(bytes);
        // The copy went through them.
        #[cfg(feature = "std")]
        registers::clear();
        Some(place)
    }

    #[cfg(feature = "std")]
    pub(crate) fn locked_bytes(len: usize) -> io::Result<Self> {
        let layout = Layout::array::<u8>(len).map_err(|_| too_large())?;
        Block::locked(layout).map(Self::all_of)
    }

    /// For a new block, whose layout is that of bytes.
    fn all_of(block: Block) -> Self {
        let bytes = NonNull::slice_from_raw_parts(block.start, block.layout.size());
        block.into_place(bytes)
    }
}

impl<T: ?Sized> Place<T> {
    pub(crate) fn get(&self) -> &T {
        // SAFETY: initialised until dropped, and borrowed with `self`.
        unsafe { self.value.as_ref() }
    }

    pub(crate) fn get_mut(&mut self) -> &mut T {
        // SAFETY: initialised until dropped, and borrowed exclusively with `self`.
        unsafe { self.value.as_mut() }
    }
}

impl<T: ?Sized> Drop for Place<T> {
    fn drop(&mut self) {
        // Made first, so that the bytes are zeroed and freed even if `T`'s destructor panics.
        let _block = Block {
            start: self.value.cast(),
            layout: Layout::for_value(self.get()),
            pool: self.pool.take(),
        };
        // SAFETY: initialised, and never read again.
        unsafe { self.value.drop_in_place() }
    }
}

/// Memory of our own, which starts as zeroes and is freed as zeroes.
struct Block {
    start: NonNull<u8>,
    layout: Layout,
    /// `None` for the global allocator's memory.
    pool: Option<Pool>,
}

impl Block {
    #[inline]
    fn on_heap(layout: Layout) -> Option<Self> {
        let start = match layout.size() {
            0 => ptr::without_provenance_mut(layout.align()),
            // SAFETY: the size is not zero.
            _ => unsafe { alloc_zeroed(layout) },
        };
        Some(Self {
            start: NonNull::new(start)?,
            layout,
            pool: None,
        })
    }

    #[cfg(feature = "std")]
    fn locked(layout: Layout) -> io::Result<Self> {
        Ok(Self::in_pool(&Pool::new(layout, 1)?).expect("a new pool of one is not full"))
    }

    #[cfg(feature = "std")]
    #[inline]
    fn in_pool(pool: &Pool) -> Option<Self> {
        Some(Self {
            start: pool.take()?,
            layout: pool.slot(),
            pool: Some(pool.clone()),
        })
    }

    /// `value` is the whole block, initialised.
    fn into_place<T: ?Sized>(self, value: NonNull<T>) -> Place<T> {
        Place {
            value,
            pool: ManuallyDrop::new(self).pool.take(),
            owns: PhantomData,
        }
    }
}

impl Drop for Block {
    #[inline]
    fn drop(&mut self) {
        let start = self.start.as_ptr();
        // SAFETY: the block is ours alone, and `MaybeUninit` allows any bytes.
        unsafe { slice::from_raw_parts_mut(start.cast::<MaybeUninit<u8>>(), self.layout.size()) }
            .zeroize();
        match &self.pool {
            // SAFETY: the slot is this pool's and is now zero, and this is its last use.
            Some(pool) => unsafe { pool.put_back(self.start) },
            None if self.layout.size() == 0 => {}
            // SAFETY: the block was allocated with this layout, and this is its last use.
            None => unsafe { dealloc(start, self.layout) },
        }
    }
}
