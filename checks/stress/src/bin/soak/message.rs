//! A message that can be checked by itself, and that reports its own drop.

use std::cell::Cell;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard};

use crossbeam_utils::CachePadded;
use secrsl_prims::{Labeled, Level};
use zeroize::ZeroizeOnDrop;

use crate::counts::Tally;
use crate::{SENDERS, fail};

/// What has become of one sender's messages.
pub struct Drops {
    /// The sum of the fingerprints of those dropped.
    pub dropped: AtomicU64,
    /// The serial number of the last one that was dropped unopened, and not abandoned.
    pub last_unopened: AtomicU64,
}

pub static DROPS: [CachePadded<Drops>; SENDERS] = [const {
    CachePadded::new(Drops {
        dropped: AtomicU64::new(0),
        last_unopened: AtomicU64::new(0),
    })
}; SENDERS];

static ABANDONED: Mutex<Tally> = Mutex::new(Tally::EMPTY);

thread_local! {
    static IS_ABANDONING: Cell<bool> = const { Cell::new(false) };
}

/// Runs `leave`, and counts the messages that it drops as abandoned in a buffer. One that the
/// channel drops any later, or on another thread, counts as lost.
pub fn abandoning(leave: impl FnOnce()) {
    IS_ABANDONING.set(true);
    leave();
    IS_ABANDONING.set(false);
}

pub fn abandoned() -> MutexGuard<'static, Tally> {
    ABANDONED.lock().expect("a panic ends the process")
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Id {
    pub sender: usize,
    /// Counts from 1.
    pub serial: u64,
}

impl Id {
    pub fn fingerprint(self) -> u64 {
        BuildHasherDefault::<DefaultHasher>::default().hash_one((self.sender, self.serial))
    }
}

pub struct Message {
    id: Id,
    fingerprint: u64,
    opened: bool,
}

// It owns no memory, so there is nothing for its drop to clear.
impl ZeroizeOnDrop for Message {}

/// A third of the messages are secret.
fn level_for(fingerprint: u64) -> Level {
    if fingerprint.is_multiple_of(3) {
        Level::Secret
    } else {
        Level::Public
    }
}

impl Message {
    pub fn labeled(id: Id) -> Labeled<Self> {
        let message: Self = Self {
            id,
            fingerprint: id.fingerprint(),
            opened: false,
        };
        match level_for(message.fingerprint) {
            Level::Public => Labeled::Public(message),
            Level::Secret => Labeled::secret(message),
        }
    }

    /// Checks the content and the level.
    pub fn open(labeled: Labeled<Self>) -> Id {
        let level: Level = labeled.level();
        let mut message: Self = labeled.declassify();
        if message.fingerprint != message.id.fingerprint() {
            fail(format_args!("{:?} is damaged", message.id));
        }
        if level != level_for(message.fingerprint) {
            fail(format_args!("{:?} is at the wrong level", message.id));
        }
        message.opened = true;
        message.id
    }
}

impl Drop for Message {
    fn drop(&mut self) {
        let drops: &Drops = &DROPS[self.id.sender];
        drops.dropped.fetch_add(self.fingerprint, Relaxed);
        if IS_ABANDONING.get() {
            abandoned().record(self.id);
        } else if !self.opened {
            drops.last_unopened.store(self.id.serial, Relaxed);
        }
    }
}
