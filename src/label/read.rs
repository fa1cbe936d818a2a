//! Reading a secret whose length is not known in advance.

use alloc::format;

use super::boxed::note_length;
use super::{Boxed, Secret};
use crate::sys::io::{self, ErrorKind, Read};
use crate::sys::{Place, try_scrubbed};

/// The first buffer's length, which is enough for most key files.
const FIRST_LEN: usize = 256;

impl Secret<Boxed<[u8]>> {
    /// Reads a key file or a pipe to its end, blocking if need be. The length is public.
    ///
    /// The bytes go to the ordinary heap, in a buffer that grows as they come, so a generous `limit`
    /// costs nothing. Every buffer that is outgrown or given up is wiped, even if `reader` panics.
    /// It all happens inside a [`scrub`](crate::scrub), so it needs 66 KiB of stack.
    ///
    /// A reader with a buffer of its own keeps a copy there. Pass a `File`, and not a `BufReader` or
    /// `io::stdin()`.
    ///
    /// # Errors
    /// - `FileTooLarge`, which names `limit`, if there are more bytes than that. It reads one more
    ///   to find out.
    /// - `OutOfMemory` if the buffer cannot grow.
    /// - `InvalidData` if `reader` claims more bytes than it had room for.
    /// - Any error of `reader`'s but `Interrupted`, after which it reads again.
    ///
    /// ```
    /// use secrsl_prims::Secret;
    ///
    /// # let file = &b"hunter2\n"[..];
    /// let text = Secret::read_to_end(file, 4096)?;
    /// let password = Secret::boxed_copy(text.expose().trim_ascii_end());
    /// # assert_eq!(password.expose()[..], *b"hunter2");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    #[track_caller]
    pub fn read_to_end(reader: impl Read, limit: usize) -> io::Result<Self> {
        let place = try_scrubbed(|| read_all(reader, limit))?;
        note_length(place.get().len());
        Ok(Self::at(place))
    }
}

fn read_all(mut reader: impl Read, limit: usize) -> io::Result<Place<[u8]>> {
    let longest = limit.saturating_add(1);
    let mut buffer = resized(&[], FIRST_LEN.min(longest))?;
    let mut filled = 0;
    while filled <= limit {
        if filled == buffer.get().len() {
            buffer = resized(buffer.get(), filled.saturating_mul(2).min(longest))?;
        }
        let free = &mut buffer.get_mut()[filled..];
        match reader.read(free) {
            Ok(0) => return resized(&buffer.get()[..filled], filled),
            Ok(count) if count <= free.len() => filled += count,
            Ok(_) => {
                let message = "the reader claims more bytes than it had room for";
                return Err(io::Error::new(ErrorKind::InvalidData, message));
            }
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    let message = format!("the secret is longer than the limit of {limit} bytes");
    Err(io::Error::new(ErrorKind::FileTooLarge, message))
}

/// A new place of `len` bytes that starts with `bytes`.
fn resized(bytes: &[u8], len: usize) -> io::Result<Place<[u8]>> {
    let mut place = Place::bytes(len).ok_or(ErrorKind::OutOfMemory)?;
    place.get_mut()[..bytes.len()].copy_from_slice(bytes);
    Ok(place)
}
