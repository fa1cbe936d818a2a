//! Using a secret without leaving copies of it on the stack.

use super::Secret;
use crate::sys::{scrubbed, try_scrubbed};

/// Runs `work`, then zeroes the stack and the registers that it used, even if it panics.
///
/// A cipher, a hash or a parser copies its key to the stack, where the copy would outlive the
/// secret. Put any such work inside a scrub. Each scrub zeroes 64 KiB, so a batch that calls
/// [`expose`](Secret::expose) many times inside one pays for it once. A nested scrub still scrubs.
///
/// ```
/// use secrsl_prims::{Secret, scrub};
///
/// # fn hmac(key: &[u8], message: &[u8]) -> usize { key.len() + message.len() }
/// let key = Secret::boxed([0u8; 32]);
/// let tags = scrub(|| [b"one", b"two"].map(|message| hmac(&key.expose()[..], message)));
/// ```
///
/// # What is zeroed
/// - The 64 KiB of stack below the call. The thread needs 66 KiB to spare, or it overflows. Rust
///   gives a thread 2 MiB.
/// - On x86-64: `rax`, `rcx`, `rdx`, `rsi`, `rdi`, `r8` to `r11` and every vector register, but not
///   the x87 or mask registers.
/// - On AArch64: `x0` to `x17`, every vector register, and `x18` on Linux and the BSDs. Android,
///   Apple's systems and Windows reserve `x18`, so no key is ever in it.
/// - On other processors, no register.
///
/// A register that a call must preserve gets back the value that it had before `work`.
///
/// # What is not
/// - **What `work` returns, with its unused bytes.** An `Err` or a `None` is as large as the value
///   that it lacks, and that space can hold a whole key. Use [`try_scrub`] for work that can fail.
/// - Anything that `work` borrows. If it feeds the key to a hasher that was made outside, the key
///   stays in the hasher. Make the hasher inside.
/// - What a `move` closure captures, since that was first copied into the caller's frame. Borrow an
///   inline secret, or box it.
/// - What `work` puts on the heap, or leaves deeper than 64 KiB.
/// - An alternate signal stack. If a handler with `SA_ONSTACK` runs during `work`, the system saves
///   the registers there. Block such signals on the threads that use keys.
///
/// Rust promises nothing about the stack's layout, so this is checked by searching real processes:
/// see `docs/security.md`. Under loom, whose stacks are tiny, it scrubs nothing.
pub fn scrub<R>(work: impl FnOnce() -> R) -> R {
    scrubbed(work)
}

/// As [`scrub`], for work that can fail. The `Result`'s unused bytes carry nothing out.
///
/// It moves the value or the error out alone, scrubs, and then builds a new `Result`. That does not
/// help with unused bytes inside `T` or `E`, such as padding or those of a nested `Option` or enum.
/// Return types that have none: integers, byte arrays, enums without fields, pointers such
/// as `Box`, `String` and `io::Error` (on 64-bit targets), and boxed secrets. Map any other error to one
/// of those inside `work`.
///
/// ```
/// use secrsl_prims::{Secret, try_scrub};
///
/// #[derive(Debug, PartialEq)]
/// struct BadTag;
/// # fn open(_key: &[u8; 32], _sealed: &[u8]) -> Result<[u8; 256], BadTag> { Err(BadTag) }
///
/// let key = Secret::boxed([0u8; 32]);
/// let opened = try_scrub(|| open(key.expose(), b"a forgery"));
/// assert_eq!(opened, Err(BadTag));
/// ```
///
/// # Errors
/// Those of `work`.
pub fn try_scrub<T, E>(work: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
    try_scrubbed(work)
}

impl<T> Secret<T> {
    /// Lends the value to `work`, inside a [`scrub`]: the stack and registers that `work` used are
    /// then zeroed, even if it panics.
    ///
    /// [`scrub`] lists the limits. Above all, it does not reach what `work` returns, borrows or puts
    /// on the heap. An `Err` or a `None` can carry the key out in its unused bytes, so use
    /// [`try_scrub`] for work that can fail.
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

    /// As [`expose_and_scrub`](Self::expose_and_scrub), to change the value in place.
    ///
    /// ```
    /// use secrsl_prims::Secret;
    ///
    /// # fn hash(bytes: &[u8; 32]) -> [u8; 32] { bytes.map(|byte| !byte) }
    /// // A ratchet: the next key overwrites the one that it was made from.
    /// let mut key = Secret::boxed([0u8; 32]);
    /// key.expose_mut_and_scrub(|key| **key = hash(key));
    /// # assert_eq!(**key.expose(), [255; 32]);
    /// ```
    pub fn expose_mut_and_scrub<R>(&mut self, work: impl FnOnce(&mut T) -> R) -> R {
        scrubbed(|| work(self.expose_mut()))
    }
}
