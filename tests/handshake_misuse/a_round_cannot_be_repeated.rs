#[path = "../../examples/handshake/protocol.rs"]
mod protocol;

use protocol::{Bytes, Confirmed, Fallible, Start};
use secrsl_prims::Secret;
use secrsl_prims::typestate::Sender;

fn offer(tx: Sender<Bytes, Start>, key: &Secret<Bytes>) -> Fallible<Sender<Bytes, Confirmed>> {
    let tx = protocol::greet(tx, b"purpose")?;
    let tx = protocol::give_key(tx, key)?;
    let tx = protocol::give_key(tx, key)?;
    protocol::confirm(tx, key, b"purpose")
}

fn main() {}
