#[path = "support/threads.rs"]
mod threads;

use std::cell::Cell;

use secrsl_prims::channel::lend;
use secrsl_prims::lock::{MixedGuard, PublicGuard, SecretGuard, SpinLockGuard};
use threads::{moved, shared};

fn main() {
    shared::<SpinLockGuard<'_, u8>, SpinLockGuard<'_, Cell<u8>>>();
    shared::<MixedGuard<'_, u8>, MixedGuard<'_, Cell<u8>>>();
    shared::<PublicGuard<'_, u8>, PublicGuard<'_, Cell<u8>>>();
    shared::<SecretGuard<'_, u8>, SecretGuard<'_, Cell<u8>>>();
    moved::<lend::Sender<u8>, lend::Sender<Cell<u8>>>();
    moved::<lend::Receiver<u8>, lend::Receiver<Cell<u8>>>();
}
