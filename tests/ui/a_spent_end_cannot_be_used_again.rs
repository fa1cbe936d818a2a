use secrsl_prims::Labeled;
use secrsl_prims::channel::oneshot;
use secrsl_prims::typestate::{Pending, Recver, Sender, Zero};

fn send_twice(tx: Sender<u8, Zero>) {
    let _next = tx.send(Labeled::Public(1));
    let _again = tx.send(Labeled::Public(2));
}

fn send_while_pending(tx: Sender<u8, Zero>) {
    let _pending = tx.post(Labeled::Public(1));
    let _again = tx.post(Labeled::Public(2));
}

fn wait_twice(pending: Pending<u8, Zero>) {
    let _next = pending.wait();
    let _again = pending.wait();
}

fn receive_twice(rx: Recver<u8, Zero>) {
    let _next = rx.recv();
    let _again = rx.recv();
}

fn oneshot_twice(tx: oneshot::Sender<u8>) {
    let _sent = tx.send(Labeled::Public(1));
    let _again = tx.send(Labeled::Public(2));
}

fn main() {}
