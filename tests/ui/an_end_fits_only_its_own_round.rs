use secrsl_prims::Labeled;
use secrsl_prims::typestate::{Next, Recver, Sender, Zero};

fn wrong_round(rx: Recver<u8, Next<Zero>>) -> Recver<u8, Zero> {
    rx
}

fn skipped_round(tx: Sender<u8, Zero>) -> Sender<u8, Next<Next<Zero>>> {
    tx.send(Labeled::Public(1)).unwrap()
}

fn repeated_round(tx: Sender<u8, Zero>) -> Sender<u8, Next<Zero>> {
    let tx = tx.send(Labeled::Public(1)).unwrap();
    tx.send(Labeled::Public(1)).unwrap()
}

fn main() {}
