//! Public and secret records cross one channel. The public ones go to a log, and the secret ones
//! leave only sealed with ChaCha20-Poly1305. The level travels with each record, so the gateway
//! never has to guess it from the content.

mod route;

use std::error::Error;
use std::thread;

use secrsl_prims::channel::SendError;
use secrsl_prims::channel::rel_acq::{self, Sender};
use secrsl_prims::{Labeled, Secret};

use route::{Gateway, Outputs, Record, Sealed};

struct Console;

impl Outputs for Console {
    fn log(&mut self, line: &str) {
        println!("log: {line}");
    }

    fn ship(&mut self, sealed: Sealed) {
        let hex =
            |bytes: &[u8]| -> String { bytes.iter().map(|byte| format!("{byte:02x}")).collect() };
        println!("sealed: {} {}", hex(&sealed.nonce), hex(&sealed.ciphertext));
    }
}

fn take_orders(mut tx: Sender<Record>) -> Result<(), SendError<Record>> {
    let record = |text: &str| Record::new(text.to_owned());
    tx.send(Labeled::Public(record("order 1 opened")))?;
    tx.send(Labeled::secret(record("card 4111 1111 1111 1111")))?;
    tx.send(Labeled::Public(record("order 2 opened")))?;
    tx.send(Labeled::secret(record("card 4111 1111 1111 1111")))?;
    tx.send(Labeled::secret(record("door code 2718")))?;
    tx.send(Labeled::Public(record("2 orders closed")))
}

fn main() -> Result<(), Box<dyn Error>> {
    // A new key for each run, since the nonces start again. A real gateway would agree on it with
    // whoever opens the records.
    let mut key = Secret::boxed([0u8; 32]);
    getrandom::fill(&mut key.expose_mut()[..])?;
    let mut gateway = Gateway::new(key);

    let (tx, rx) = rel_acq::channel();
    let shop = thread::spawn(|| take_orders(tx));
    for record in rx {
        gateway.route(record, &mut Console);
    }
    Ok(shop.join().expect("the shop does not panic")?)
}
