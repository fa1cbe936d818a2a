//! What a secret gains from an operating system: locked pages, and a stack deep enough to scrub.

use super::{Boxed, Secret, Wipeable};
use crate::sys::{Place, Wiped, io, scrubbed};

impl<T> Secret<Boxed<T>> {
    /// As [`boxed`](Self::boxed), in pages that are kept out of swap and, on Linux, out of core
    /// dumps.
    ///
    /// - Only `T`'s own bytes are covered, and not a buffer that it points to. For bytes whose
    ///   number varies, use [`locked_bytes`](Secret::locked_bytes).
    /// - Each secret has whole pages to itself, between two that cannot be touched. It costs a few
    ///   system calls, and at least one page of the limit on locked memory.
    /// - While the secret is in use, copies may lie on the stack, which is not locked. Use it
    ///   through [`expose_and_scrub`](Self::expose_and_scrub).
    /// - The child of a `fork` has the secret, still out of core dumps but no longer out of swap.
    ///   A daemon should fork first.
    /// - Hibernation, a debugger and a virtual machine's snapshot all see locked pages.
    ///
    /// # Errors
    /// If the system refuses any step; it never falls back to ordinary memory. The error of a
    /// refused lock names the limit, `RLIMIT_MEMLOCK`. The kind is `Unsupported` on systems other
    /// than Linux, Android, Apple's, the BSDs, illumos and Solaris. `value` is then dropped and
    /// wiped.
    ///
    /// ```
    /// use std::io::Read;
    /// use secrsl_prims::Secret;
    ///
    /// # if cfg!(any(not(unix), miri)) { return Ok(()); }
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
    pub fn locked_bytes(len: usize) -> io::Result<Self> {
        Place::locked_bytes(len).map(Self::at)
    }
}

impl<T> Secret<T> {
    /// Lends the value to `work`, then zeroes the stack that `work` used, even if it panics.
    ///
    /// A cipher or a hash copies its key to the stack, where it would outlive the secret. This
    /// zeroes the 64 KiB below the call, and on x86-64 and AArch64 the scratch registers too.
    ///
    /// - The thread needs 66 KiB of stack to spare, or it overflows. Rust gives a thread 2 MiB.
    /// - It does not reach what `work` returns, puts on the heap, or leaves deeper than 64 KiB.
    /// - Rust promises nothing about the stack's layout, so this is checked by searching real
    ///   processes: see `docs/security.md`.
    /// - Under loom, whose stacks are tiny, it scrubs nothing.
    ///
    /// ```
    /// use secrsl_prims::Secret;
    ///
    /// # fn hmac(key: &[u8], message: &[u8]) -> usize { key.len() + message.len() }
    /// let key = Secret::boxed([0u8; 32]);
    /// let tag = key.expose_and_scrub(|key| hmac(&key[..], b"message"));
    ///
    /// // A key that is made from another goes into its box before the scrub.
    /// let subkey = key.expose_and_scrub(|key| Secret::boxed(hmac(&key[..], b"subkey")));
    /// ```
    pub fn expose_and_scrub<R>(&self, work: impl FnOnce(&T) -> R) -> R {
        scrubbed(|| work(self.expose()))
    }
}
