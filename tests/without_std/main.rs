//! Behaviour that must hold without `std`, and without `alloc`. `scripts/test` runs these in each
//! build. Only the library goes without: the tests themselves use threads and the heap.
//!
//! A waiter in those builds only spins, which is slow on a shared core, so the runs are short.
#![cfg(not(loom))]

#[cfg(feature = "alloc")]
mod channels;
mod locks;
#[allow(dead_code, reason = "the other test binaries use the rest")]
#[path = "../support/polling.rs"]
mod polling;
mod ring;

use secrsl_prims::{Labeled, Level};

const MESSAGES: u32 = 20;

/// Even numbers are public, and odd ones secret.
fn numbered(number: u32) -> Labeled<u32> {
    match number % 2 {
        0 => Labeled::Public(number),
        _ => Labeled::secret(number),
    }
}

/// Also checks the message's level.
fn number_of(message: Labeled<u32>) -> u32 {
    let (level, number) = (message.level(), message.declassify());
    assert_eq!(level == Level::Public, number % 2 == 0);
    number
}
