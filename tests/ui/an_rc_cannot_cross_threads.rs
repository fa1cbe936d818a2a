#[path = "support/threads.rs"]
mod threads;

use std::rc::Rc;

use secrsl_prims::Labeled;
use secrsl_prims::channel::{lend, mpmc, oneshot, rel_acq, rel_cas};
use secrsl_prims::lock::{MixedGuard, MixedMutex, PublicGuard, SecretGuard};
use secrsl_prims::lock::{SpinLock, SpinLockGuard};
use secrsl_prims::typestate::{self, Zero};
use threads::{moved, shared, spawn_with};

fn main() {
    moved::<oneshot::Sender<u8>, oneshot::Sender<Rc<u8>>>();
    moved::<oneshot::Receiver<u8>, oneshot::Receiver<Rc<u8>>>();
    moved::<rel_acq::Sender<u8>, rel_acq::Sender<Rc<u8>>>();
    moved::<rel_acq::Receiver<u8>, rel_acq::Receiver<Rc<u8>>>();
    moved::<rel_cas::Sender<u8>, rel_cas::Sender<Rc<u8>>>();
    moved::<rel_cas::Receiver<u8>, rel_cas::Receiver<Rc<u8>>>();
    moved::<mpmc::Sender<u8>, mpmc::Sender<Rc<u8>>>();
    moved::<mpmc::Receiver<u8>, mpmc::Receiver<Rc<u8>>>();
    moved::<lend::Sender<u8>, lend::Sender<Rc<u8>>>();
    moved::<lend::Receiver<u8>, lend::Receiver<Rc<u8>>>();
    moved::<typestate::Sender<u8, Zero>, typestate::Sender<Rc<u8>, Zero>>();
    moved::<typestate::Recver<u8, Zero>, typestate::Recver<Rc<u8>, Zero>>();
    moved::<typestate::Pending<u8, Zero>, typestate::Pending<Rc<u8>, Zero>>();
    moved::<SpinLock<u8>, SpinLock<Rc<u8>>>();
    moved::<MixedMutex<u8>, MixedMutex<Rc<u8>>>();
    moved::<SpinLockGuard<'_, u8>, SpinLockGuard<'_, Rc<u8>>>();
    moved::<MixedGuard<'_, u8>, MixedGuard<'_, Rc<u8>>>();
    moved::<PublicGuard<'_, u8>, PublicGuard<'_, Rc<u8>>>();
    moved::<SecretGuard<'_, u8>, SecretGuard<'_, Rc<u8>>>();
    shared::<SpinLock<u8>, SpinLock<Rc<u8>>>();
    shared::<MixedMutex<u8>, MixedMutex<Rc<u8>>>();
    shared::<mpmc::Sender<u8>, mpmc::Sender<Rc<u8>>>();
    shared::<mpmc::Receiver<u8>, mpmc::Receiver<Rc<u8>>>();
}

fn borrowers(tx: &mpmc::Sender<Rc<u8>>, rx: &mpmc::Receiver<Rc<u8>>) {
    spawn_with(tx.send_async(Labeled::Public(Rc::new(1))));
    spawn_with(rx.recv_async());
    spawn_with(mpmc::Select::new().recv(rx, drop));
}
