//! The messages that are sent, and the check that they arrive.

use std::error::Error;
use std::{fmt, mem};

use secrsl_prims::Level;

/// A value that can be cut from 64 random bits.
pub trait Payload: Copy + Eq + Into<u64> + Send + 'static {
    fn from_bits(bits: u64) -> Self;
}

impl Payload for u32 {
    fn from_bits(bits: u64) -> Self {
        bits as u32
    }
}

impl Payload for u64 {
    fn from_bits(bits: u64) -> Self {
        bits
    }
}

/// An endless run of seeded random values, every third one secret.
///
/// The receiver regenerates it to check what arrives, so a transfer needs no buffer.
pub struct Messages {
    rng: fastrand::Rng,
    /// Drawn one round early, so that a round never waits for the generator.
    upcoming: u64,
    publics_before_secret: u8,
}

impl Messages {
    pub fn new(seed: u64) -> Self {
        let mut rng: fastrand::Rng = fastrand::Rng::with_seed(seed);
        Self {
            upcoming: rng.u64(..),
            rng,
            publics_before_secret: 2,
        }
    }

    #[inline]
    pub fn draw<T: Payload>(&mut self) -> (T, Level) {
        let value: T = T::from_bits(mem::replace(&mut self.upcoming, self.rng.u64(..)));
        if self.publics_before_secret == 0 {
            self.publics_before_secret = 2;
            (value, Level::Secret)
        } else {
            self.publics_before_secret -= 1;
            (value, Level::Public)
        }
    }

    /// Compares an arrival with the next message. A channel without levels passes `None`.
    #[inline]
    pub fn check<T: Payload>(&mut self, value: T, level: Option<Level>) -> Result<(), Mismatch> {
        let (sent_value, sent_level): (T, Level) = self.draw();
        check_value(sent_value.into(), value.into())?;
        check_level(sent_level, level.unwrap_or(sent_level))
    }
}

#[inline]
pub fn check_value(sent: u64, received: u64) -> Result<(), Mismatch> {
    if sent == received {
        Ok(())
    } else {
        Err(Mismatch::Value { sent, received })
    }
}

#[inline]
pub fn check_level(sent: Level, received: Level) -> Result<(), Mismatch> {
    if sent == received {
        Ok(())
    } else {
        Err(Mismatch::Level { sent, received })
    }
}

/// What arrived is not what was sent.
#[derive(Clone, Copy, Debug)]
pub enum Mismatch {
    Value { sent: u64, received: u64 },
    Level { sent: Level, received: Level },
}

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Value { sent, received } => {
                write!(f, "wrong value: sent {sent:#x}, received {received:#x}")
            }
            Self::Level { sent, received } => {
                write!(f, "wrong level: sent {sent:?}, received {received:?}")
            }
        }
    }
}

impl Error for Mismatch {}
