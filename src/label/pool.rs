//! Many secrets in one locked region.

use core::alloc::Layout;
use core::error::Error;
use core::fmt;
use core::marker::PhantomData;

use super::boxed::note_length;
use super::{Boxed, Secret, Wipeable};
use crate::sys::{Place, Pool, Wiped, io};

/// Locked memory for many secrets of one type, such as a server's session keys.
///
/// It is all taken at once, so a server learns of a refusal when it starts, and not under load. The
/// secrets are packed: 100,000 keys of 32 bytes lock 3.1 MiB. The list of free places takes one
/// more word for each, on the ordinary heap.
///
/// The memory is kept out of swap and core dumps as that of [`Secret::locked`] is, with the same
/// exceptions. What a pool gives up is the guard pages between neighbours. It has one at each end,
/// so `unsafe` code that reads past the end of one key reads the next.
///
/// A clone is another handle on the same pool. The memory is freed once every handle and every
/// secret has gone. An insert and a drop each hold the pool's mutex for a moment. If another thread
/// holds it during a `fork`, the child deadlocks when it uses the pool, so a daemon should fork first.
///
/// ```
/// use std::io::Read;
/// use secrsl_prims::LockedPool;
///
/// # if cfg!(miri) { return Ok(()); }
/// # let mut random = std::io::repeat(7);
/// let pool = LockedPool::<[u8; 32]>::new(1000)?;
///
/// let mut key = pool.insert([0; 32])?;
/// random.read_exact(&mut key.expose_mut()[..])?;
/// drop(key); // wipes the place, and frees it for another key
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct LockedPool<T> {
    pool: Pool,
    /// A handle holds no `T`, so it is `Send` and `Sync` for any.
    makes: PhantomData<fn() -> T>,
}

impl<T> LockedPool<T> {
    /// Locks room for `capacity` secrets.
    ///
    /// # Errors
    /// As [`Secret::locked`], and `InvalidInput` if that many are too large for the address space.
    /// Windows lets a process lock less than 200 KiB, until it calls `SetProcessWorkingSetSize`.
    #[track_caller]
    pub fn new(capacity: usize) -> io::Result<Self> {
        note_length(capacity);
        Ok(Self {
            pool: Pool::new(Layout::new::<T>(), capacity)?,
            makes: PhantomData,
        })
    }

    /// Moves `value` to a free place, which is wiped and freed when the secret is dropped. It takes
    /// the same types as [`Secret::new`], and neither allocates nor maps anything.
    ///
    /// `value` gets here by an ordinary move, which may leave copies on the stack. So insert zeroes
    /// and fill them in place, or make and insert the key inside [`try_scrub`](crate::try_scrub).
    ///
    /// # Errors
    /// If every place is taken; it never falls back to ordinary memory. `value` is then dropped and
    /// wiped.
    pub fn insert<How>(&self, value: T) -> Result<Secret<Boxed<T>>, PoolFull>
    where
        T: Wipeable<How>,
    {
        let place = Place::pooled(Wiped::new(value), &self.pool);
        place.map(Secret::at).ok_or(PoolFull)
    }
}

impl<T> Clone for LockedPool<T> {
    fn clone(&self) -> Self {
        Self {
            pool: self.pool.clone(),
            makes: PhantomData,
        }
    }
}

impl<T> fmt::Debug for LockedPool<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LockedPool").finish_non_exhaustive()
    }
}

/// Every place in a [`LockedPool`] was taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PoolFull;

impl fmt::Display for PoolFull {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the pool of locked secrets is full")
    }
}

impl Error for PoolFull {}
