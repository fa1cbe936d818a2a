//! The payload of the models.

use std::cell::{Cell, RefCell};

use adapters::Payload;
use loom::cell::UnsafeCell;
use secrsl_prims::{Labeled, Level};
use zeroize::ZeroizeOnDrop;

// Loom runs all the threads of a model on one real thread, so they share these, and it sees no
// synchronisation in their use.
std::thread_local! {
    static SECRET: Cell<u64> = const { Cell::new(0) };
    static ALIVE: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
}

/// A numbered message. Making, reading and dropping it each write to a loom cell, so loom reports
/// a race unless every change of owner is synchronised.
pub struct Tracked {
    number: UnsafeCell<u8>,
    content: u64,
}

impl Tracked {
    /// A message with public content.
    pub fn new(number: u8) -> Self {
        Self::containing(number, 0)
    }

    fn containing(number: u8, content: u64) -> Self {
        ALIVE.with_borrow_mut(|alive| alive.push(number));
        Self {
            number: UnsafeCell::new(number),
            content,
        }
    }

    /// The message's number, which is public at either level.
    pub fn number(&self) -> u8 {
        // SAFETY: loom runs one thread at a time, and panics first if this access races another.
        self.number.with_mut(|number| unsafe { *number })
    }

    /// The content, which for a secret message differs between the checker's runs.
    pub fn content(&self) -> u64 {
        self.content
    }
}

// SAFETY: loom runs one thread at a time, and panics first if two accesses to the cell race.
unsafe impl Sync for Tracked {}

impl Clone for Tracked {
    fn clone(&self) -> Self {
        Self::containing(self.number(), self.content)
    }
}

impl Payload for Tracked {
    fn at(self, level: Level) -> Labeled<Self> {
        match level {
            Level::Public => Labeled::Public(self),
            Level::Secret => Labeled::secret(self),
        }
    }
}

impl Drop for Tracked {
    fn drop(&mut self) {
        // A second panic would abort, and hide the first.
        if std::thread::panicking() {
            return;
        }
        let number: u8 = self.number();
        ALIVE.with_borrow_mut(|alive| {
            let place: Option<usize> = alive.iter().position(|&other| other == number);
            alive
                .swap_remove(place.unwrap_or_else(|| panic!("message {number} was dropped twice")));
        });
    }
}

// It owns no memory beyond the bytes that `Secret` wipes.
impl ZeroizeOnDrop for Tracked {}

/// A public message, which an outcome shows as `P1`, `P2`, …
pub fn public(number: u8) -> Labeled<Tracked> {
    Labeled::Public(Tracked::new(number))
}

/// A secret message, which an outcome shows as `S1`, `S2`, …
pub fn secret(number: u8) -> Labeled<Tracked> {
    Labeled::secret(Tracked::containing(number, SECRET.get()))
}

/// Runs one execution with `secret` in every secret message, and checks that none is left over.
pub(crate) fn audit(secret: u64, execution: impl FnOnce() -> String) -> String {
    SECRET.set(secret);
    ALIVE.take();
    let outcome: String = execution();
    let alive: Vec<u8> = ALIVE.take();
    assert!(
        alive.is_empty(),
        "messages {alive:?} were never dropped in `{outcome}`"
    );
    outcome
}
