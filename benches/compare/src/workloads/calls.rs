//! The cost of single calls: polling a channel, making one, and storing a key.

use std::hint::black_box;

use secrsl_prims::sync::{TryRecvError, mpmc};
use secrsl_prims::{Boxed, Level, LockedPool, Secret};

use super::SEED;
use crate::contender::Contender;
use crate::measure::data::{Messages, check_value};
use crate::measure::slice::Job;
use crate::measure::transfer::{self, Sending};

const CAPACITY: usize = 1024;
/// Small enough for any system's limit on locked memory.
const POOL_KEYS: usize = 1024;

/// Ours, then crossbeam's.
pub fn try_recv_on_empty() -> (Contender, Vec<Contender>) {
    let ours = Contender::new("sync", || {
        let ends = mpmc::bounded::<u64>(CAPACITY);
        vec![Job::leading(move || {
            let result = black_box(&ends).1.try_recv();
            assert!(matches!(result, Err(TryRecvError::Empty)));
        })]
    });
    let crossbeam = Contender::new("crossbeam", || {
        let ends = crossbeam_channel::bounded::<u64>(CAPACITY);
        vec![Job::leading(move || {
            let result = black_box(&ends).1.try_recv();
            assert!(result.is_err_and(|error| error.is_empty()));
        })]
    });
    (ours, vec![crossbeam])
}

/// A sender that reads the channel's length before each message, as one that reports a metric does.
struct ReadsLen<Tx, Len>(Tx, Len);

impl<Tx: Sending<u64>, Len: Fn(&Tx) -> usize + Send + 'static> Sending<u64> for ReadsLen<Tx, Len> {
    #[inline]
    fn put(&mut self, value: u64, level: Level) {
        assert!(self.1(&self.0) <= CAPACITY, "a length is too great");
        self.0.put(value, level);
    }
}

/// Ours, then crossbeam's.
pub fn stream_with_len() -> (Contender, Vec<Contender>) {
    let ours = Contender::new("sync", || {
        let (tx, rx) = mpmc::bounded::<u64>(CAPACITY);
        transfer::jobs((ReadsLen(tx, mpmc::Sender::<u64>::len), rx), SEED)
    });
    let crossbeam = Contender::new("crossbeam", || {
        let (tx, rx) = crossbeam_channel::bounded::<u64>(CAPACITY);
        let len = crossbeam_channel::Sender::<u64>::len;
        transfer::jobs((ReadsLen(tx, len), rx), SEED)
    });
    (ours, vec![crossbeam])
}

/// Ours, then crossbeam's. No capacity means unbounded.
pub fn make_and_drop(capacity: Option<usize>) -> (Contender, Vec<Contender>) {
    // Without `black_box` the compiler could remove the allocation.
    let ours = Contender::new("sync", move || {
        vec![Job::leading(move || {
            drop(black_box(match capacity {
                Some(capacity) => mpmc::bounded::<u64>(capacity),
                None => mpmc::unbounded(),
            }));
        })]
    });
    let crossbeam = Contender::new("crossbeam", move || {
        vec![Job::leading(move || {
            drop(black_box(match capacity {
                Some(capacity) => crossbeam_channel::bounded::<u64>(capacity),
                None => crossbeam_channel::unbounded(),
            }));
        })]
    });
    (ours, vec![crossbeam])
}

type Key = [u8; 32];

/// A pool, then a box. A round stores a key, reads it and drops it.
pub fn pooled_key() -> (Contender, Vec<Contender>) {
    let pool = LockedPool::<Key>::new(POOL_KEYS).expect("the system locks a few pages");
    let pooled = Contender::new("LockedPool", move || {
        let pool = pool.clone();
        storing(move |key| pool.insert(key).expect("the pool is empty"))
    });
    let boxed = Contender::new("`Secret::boxed`", || storing(Secret::boxed));
    (pooled, vec![boxed])
}

fn storing(store: impl Fn(Key) -> Secret<Boxed<Key>> + Send + 'static) -> Vec<Job<()>> {
    let mut messages = Messages::new(SEED);
    vec![Job::checking(move || {
        let byte = messages.draw::<u64>().0 as u8;
        let key = black_box(store([byte; 32]));
        check_value(byte.into(), key.expose()[31].into())
    })]
}
