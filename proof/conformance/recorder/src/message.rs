//! Messages whose eight bytes can be recognised wherever they lie.

use std::mem::ManuallyDrop;

use secrsl_prims::{Labeled, Level};
use zeroize::ZeroizeOnDrop;

use crate::log;

/// A payload that is one `u64`, which is never zero.
pub trait Payload: Sized + Send + 'static {
    /// The payload of a model's `ticket`th message.
    fn new(ticket: u8) -> Self;
    fn bytes(&self) -> u64;
    fn secret(self) -> Labeled<Self>;

    fn at(self, level: Level) -> Labeled<Self> {
        match level {
            Level::Public => Labeled::Public(self),
            Level::Secret => self.secret(),
        }
    }

    /// What a caller was handed. It is not dropped, so every drop in a trace is the library's.
    fn open(message: Labeled<Self>) -> (Level, u64) {
        let level = message.level();
        (level, ManuallyDrop::new(message.declassify()).bytes())
    }
}

impl Payload for u64 {
    /// No byte is zero, so a partial wipe shows.
    fn new(ticket: u8) -> Self {
        Self::from_ne_bytes([ticket + 1; 8])
    }

    fn bytes(&self) -> u64 {
        *self
    }

    fn secret(self) -> Labeled<Self> {
        Labeled::secret(self)
    }
}

/// A payload with drop glue, which is wiped at either level.
#[repr(transparent)]
pub struct Owned(u64);

impl ZeroizeOnDrop for Owned {}

impl Drop for Owned {
    fn drop(&mut self) {
        log::discarded(self.0);
    }
}

impl Payload for Owned {
    fn new(ticket: u8) -> Self {
        Self(u64::new(ticket))
    }

    fn bytes(&self) -> u64 {
        self.0
    }

    fn secret(self) -> Labeled<Self> {
        Labeled::secret(self)
    }
}

/// What `lend` passes: a slot holds the address.
pub type Loan = &'static u8;

impl Payload for Loan {
    fn new(ticket: u8) -> Self {
        static LENT: [u8; 256] = [0; 256];
        &LENT[usize::from(ticket)]
    }

    fn bytes(&self) -> u64 {
        address(self)
    }

    fn secret(self) -> Labeled<Self> {
        Labeled::secret(self)
    }
}

pub fn address(loan: &u8) -> u64 {
    std::ptr::from_ref(loan).addr() as u64
}
