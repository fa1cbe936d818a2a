//! Secrets in pages of their own, which stay in RAM.

use super::boxed::note_length;
use super::{Boxed, Secret, Wipeable};
use crate::sys::{Place, Wiped, io};

impl<T> Secret<Boxed<T>> {
    /// As [`boxed`](Self::boxed), in pages that are kept out of swap. On Linux, Android, FreeBSD,
    /// DragonFly and OpenBSD they are kept out of core dumps too.
    ///
    /// - Only `T`'s own bytes are covered, and not a buffer that it points to. For bytes whose
    ///   number varies, use [`locked_bytes`](Secret::locked_bytes).
    /// - Each secret has whole pages to itself, between two that cannot be touched. It costs a few
    ///   system calls.
    /// - While the secret is in use, copies may lie on the stack, which is not locked. Use it
    ///   through [`expose_and_scrub`](Self::expose_and_scrub).
    /// - The child of a `fork` has the secret, still out of core dumps but no longer out of swap.
    ///   A daemon should fork first.
    /// - Hibernation, a debugger and a virtual machine's snapshot all see locked pages.
    ///
    /// # How many fit
    /// This is for a few long-lived keys. For many, use a [`LockedPool`](crate::LockedPool).
    ///
    /// | system | limit | secrets that fit, with 4 KiB pages |
    /// |---|---|---|
    /// | Unix | `RLIMIT_MEMLOCK` | 2,048 in Linux's usual 8 MiB |
    /// | Linux, even as root | `vm.max_map_count` | about 32,700 in the usual 65,530 mappings. With none left, the process cannot start a thread |
    /// | Windows | the minimum working set | fewer than 50, until you call `SetProcessWorkingSetSize` |
    /// | illumos, Solaris | the privilege `PRIV_PROC_LOCK_MEMORY` | none without it |
    ///
    /// # Errors
    /// If the system refuses any step; it never falls back to ordinary memory. The error names the
    /// limit to check. Its kind is `Unsupported` on systems other than Linux, Android, Apple's, the
    /// BSDs, illumos, Solaris and Windows. `value` is then dropped and wiped.
    ///
    /// ```
    /// use std::io::Read;
    /// use secrsl_prims::Secret;
    ///
    /// # if cfg!(miri) { return Ok(()); }
    /// # let mut file = std::io::repeat(7);
    /// let mut key = Secret::locked([0u8; 32])?;
    /// file.read_exact(&mut key.expose_mut()[..])?;
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn locked<How>(value: T) -> io::Result<Self>
    where
        T: Wipeable<How>,
    {
        Place::locked(Wiped::new(value)).map(Self::at)
    }
}

impl Secret<Boxed<[u8]>> {
    /// As [`boxed_bytes`](Self::boxed_bytes), in pages like those of [`locked`](Secret::locked).
    ///
    /// # Errors
    /// As `locked`, and `InvalidInput` if `len` is too large for the address space.
    #[track_caller]
    pub fn locked_bytes(len: usize) -> io::Result<Self> {
        note_length(len);
        Place::locked_bytes(len).map(Self::at)
    }
}
