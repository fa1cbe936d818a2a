use secrsl_prims::Labeled;
use secrsl_prims::channel::ring::{self, Receiver, Ring, Sender};

type Long = &'static u8;

fn the_ring_cannot_move() {
    let ring = Ring::<u8, 1>::new();
    let _ends = ring.split();
    drop(ring);
}

fn a_message_cannot_dangle() {
    let (mut tx, _rx) = ring::channel::<&u8, 1>();
    let short = 7;
    tx.send(Labeled::Public(&short)).unwrap();
}

fn sender<'a>(end: Sender<'a, Long, 1>) -> Sender<'a, &'a u8, 1> {
    end
}

fn receiver<'a>(end: Receiver<'a, Long, 1>) -> Receiver<'a, &'a u8, 1> {
    end
}

fn main() {}
