//! One thread hands another a session key in three fixed rounds: greeting, key, confirmation.
//!
//! The round is part of each end's type. Remove a line of `offer`, or repeat one, and it no longer
//! compiles.

mod protocol;

use std::thread::{self, JoinHandle};

use secrsl_prims::Secret;
use secrsl_prims::typestate::{self, Recver, Round, Sender};

use protocol::{Bytes, Confirmed, Fallible, Greeted, Keyed, Session, Start};

fn offer(tx: Sender<Bytes, Start>, purpose: &[u8]) -> Fallible<Sender<Bytes, Confirmed>> {
    let mut key: Secret<Bytes> = Secret::new(Bytes::new(vec![0; 32]));
    getrandom::fill(key.expose_mut())?;

    let tx: Sender<Bytes, Greeted> = protocol::greet(tx, purpose)?;
    let tx: Sender<Bytes, Keyed> = protocol::give_key(tx, &key)?;
    protocol::confirm(tx, &key, purpose)
}

fn main() -> Fallible<()> {
    let (tx, rx): (Sender<Bytes, Start>, Recver<Bytes, Start>) = typestate::channel();
    let sender: JoinHandle<Fallible<Sender<Bytes, Confirmed>>> =
        thread::spawn(|| offer(tx, b"nightly backup"));
    let (session, _rx): (Session, Recver<Bytes, Confirmed>) = protocol::accept(rx)?;
    sender.join().expect("the sender does not panic")?;

    println!(
        "round 1, counter {}: purpose \"{}\"",
        Greeted::COUNTER,
        session.purpose.escape_ascii()
    );
    println!("round 2, counter {}: key {:?}", Keyed::COUNTER, session.key);
    println!("round 3, counter {}: the tag matches", Confirmed::COUNTER);
    Ok(())
}
