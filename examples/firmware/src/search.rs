//! Reads memory as a debugger would.

use core::arch::asm;

/// How many times `pattern` occurs in the bytes of `place`.
pub fn copies_in<T>(place: &T, pattern: &[u8]) -> usize {
    let byte_at = |offset: usize| {
        let address = (&raw const *place).cast::<u8>().wrapping_add(offset);
        let byte: u8;
        // SAFETY: the address is within `place`. Rust may not read a byte that was never written,
        // but an instruction may.
        unsafe {
            asm!("ldrb {}, [{}]", out(reg) byte, in(reg) address, options(nostack, readonly))
        };
        byte
    };
    (0..=size_of::<T>() - pattern.len())
        .filter(|&start| {
            (start..)
                .zip(pattern)
                .all(|(at, &byte)| byte_at(at) == byte)
        })
        .count()
}
