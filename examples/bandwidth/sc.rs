//! The paper's baseline: the Rel/Acq channel for 4-byte values, with every shared access `SeqCst`.
//!
//! It exists to be timed, so it has no disconnection and no sleep. Each call takes `relax`, which
//! runs between two loads of the word; `std::hint::spin_loop` gives the paper's busy wait.

use std::sync::Arc;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::SeqCst;

const PUBLIC: u32 = 1;
const SECRET: u32 = 2;
const ACKNOWLEDGED: u32 = 3;

/// This is its fastest layout: a round moves a single cache line, as in the library.
#[derive(Default)]
struct Shared {
    line: Line,
    receiver_counter: AtomicU32,
}

#[derive(Default)]
#[repr(align(128))]
struct Line {
    word: AtomicU32,
    /// Holds the message during a round, and the sender's counter between rounds.
    slot: AtomicU32,
}

/// The sending end.
pub struct Sender(Arc<Shared>);

/// The receiving end.
pub struct Receiver(Arc<Shared>);

/// Makes a channel at round zero.
pub fn channel() -> (Sender, Receiver) {
    let shared: Arc<Shared> = Arc::default();
    (Sender(Arc::clone(&shared)), Receiver(shared))
}

impl Sender {
    /// Returns once the receiver has taken `value`.
    #[inline]
    pub fn send(&mut self, value: u32, is_secret: bool, relax: impl Fn()) {
        let Line { word, slot } = &self.0.line;
        let counter: u32 = slot.load(SeqCst);
        let level: u32 = if is_secret { SECRET } else { PUBLIC };
        let next_counter: u32 = counter.wrapping_add(ACKNOWLEDGED);
        slot.store(value, SeqCst);
        word.store(counter.wrapping_add(level), SeqCst);
        while word.load(SeqCst) != next_counter {
            relax();
        }
        slot.store(next_counter, SeqCst);
    }
}

impl Receiver {
    /// Waits for a value, and returns it with whether it is secret.
    #[inline]
    pub fn recv(&mut self, relax: impl Fn()) -> (u32, bool) {
        let Line { word, slot } = &self.0.line;
        let counter: u32 = self.0.receiver_counter.load(SeqCst);
        let is_secret: bool = loop {
            match word.load(SeqCst).wrapping_sub(counter) {
                PUBLIC => break false,
                SECRET => break true,
                _ => relax(),
            }
        };
        let value: u32 = slot.load(SeqCst);
        let next_counter: u32 = counter.wrapping_add(ACKNOWLEDGED);
        word.store(next_counter, SeqCst);
        self.0.receiver_counter.store(next_counter, SeqCst);
        (value, is_secret)
    }
}
