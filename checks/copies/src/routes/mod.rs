//! Every way for a key to get from one thread to another.

pub mod bare;
pub mod labeled;

use std::sync::Arc;
use std::thread;

fn shared<L>(lock: L) -> (Arc<L>, Arc<L>) {
    let lock = Arc::new(lock);
    (Arc::clone(&lock), lock)
}

fn eventually<T>(mut attempt: impl FnMut() -> Option<T>) -> T {
    loop {
        match attempt() {
            Some(value) => return value,
            None => thread::yield_now(),
        }
    }
}
