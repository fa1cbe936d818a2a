//! One thread owns an Ed25519 key and signs for many clients, both threads and tokio tasks. The
//! key is replaced twice while they work. It is boxed, so only its pointer moves, and the stack is
//! scrubbed after each use.
//!
//! The keys and messages are tests 1 to 3 of RFC 8032, section 7.1.

use std::error::Error;
use std::thread;

use ed25519_dalek::{Signature, Signer, SigningKey, VerifyingKey};
use hex_literal::hex;
use secrsl_prims::channel::mpmc::{self, Receiver, Select, Sender};
use secrsl_prims::channel::{RecvError, oneshot};
use secrsl_prims::{Boxed, Labeled, Secret};
use tokio::runtime::Runtime;

const SEEDS: [[u8; 32]; 3] = [
    hex!("9d61b19deffd5a60ba844af492ec2cc44449c5697b326919703bac031cae7f60"),
    hex!("4ccd089b28ff96da9db6c346ec114e0f5b8a319f35aba624da8cf6ed4fb8a6fb"),
    hex!("c5aa8df43f9f837bedb7442f31dcb7b166d38535076f094b85ce3a2e0b4458f7"),
];
const MESSAGES: [&[u8]; 3] = [b"", &hex!("72"), &hex!("af82")];
const CLIENTS_OF_EACH_KIND: usize = 3;

type Fallible<T = ()> = Result<T, Box<dyn Error + Send + Sync>>;
type Key = Boxed<[u8; 32]>;
type Signed = (VerifyingKey, Signature);

struct Request {
    message: &'static [u8],
    reply: oneshot::Sender<Signed>,
}

/// Signs with the latest key, until either channel is disconnected.
fn hold(keys: Receiver<Key>, requests: Receiver<Request>) -> Fallible {
    enum Event {
        Replace(Labeled<Key>),
        Sign(Labeled<Request>),
    }
    let mut key = keys.recv()?.require_secret()?;
    loop {
        let event = Select::new()
            .recv(&keys, |result| result.map(Event::Replace))
            .recv(&requests, |result| result.map(Event::Sign))
            .wait();
        match event {
            Ok(Event::Replace(next)) => key = next.require_secret()?,
            Ok(Event::Sign(request)) => {
                let Request { message, reply } = request.require_public()?;
                // The one use of the key. Ed25519 is built so that these two results may be public.
                let signed = key.expose_and_scrub(|seed| {
                    let signer = SigningKey::from_bytes(seed);
                    (signer.verifying_key(), signer.sign(message))
                });
                // A client that has gone is no reason to stop.
                let _ = reply.send(Labeled::Public(signed));
            }
            Err(RecvError) => return Ok(()),
        }
    }
}

/// Has a message signed over and over, reports when a new key signs it, and goes on to the next.
struct Client {
    name: String,
    requests: Sender<Request>,
    reports: Sender<String>,
    keys_seen: Vec<VerifyingKey>,
}

impl Client {
    fn run_on_thread(mut self) -> Fallible {
        while let Some(&message) = MESSAGES.get(self.keys_seen.len()) {
            let (reply, answer) = oneshot::channel();
            self.requests
                .send(Labeled::Public(Request { message, reply }))?;
            if let Some(report) = self.check(message, answer.recv()?.require_public()?)? {
                self.reports.send(Labeled::Public(report))?;
            }
        }
        Ok(())
    }

    async fn run_as_task(mut self) -> Fallible {
        while let Some(&message) = MESSAGES.get(self.keys_seen.len()) {
            let (reply, answer) = oneshot::channel();
            self.requests
                .send_async(Labeled::Public(Request { message, reply }))
                .await?;
            let signed = answer.await?.require_public()?;
            let report = self.check(message, signed)?;
            if let Some(report) = report {
                self.reports.send_async(Labeled::Public(report)).await?;
            }
        }
        Ok(())
    }

    /// Verifies a signature, and describes it if its key is new.
    fn check(&mut self, message: &[u8], (key, signature): Signed) -> Fallible<Option<String>> {
        key.verify_strict(message, &signature)
            .map_err(|_| "a signature does not verify")?;
        if self.keys_seen.contains(&key) {
            return Ok(None);
        }
        self.keys_seen.push(key);
        let key = key.as_bytes().map(|byte| format!("{byte:02x}")).concat();
        Ok(Some(format!(
            "{}: public key {key}, signature {signature:x}",
            self.name
        )))
    }
}

fn main() -> Fallible {
    let (keys, key_inbox) = mpmc::channel();
    let (requests, request_inbox) = mpmc::channel();
    let (reports, report_inbox) = mpmc::channel();
    let mut threads = vec![thread::spawn(|| hold(key_inbox, request_inbox))];

    let runtime = Runtime::new()?;
    let mut tasks = Vec::new();
    for number in 1..=CLIENTS_OF_EACH_KIND {
        let [on_thread, as_task] = ["thread", "task"].map(|kind| Client {
            name: format!("{kind} {number}"),
            requests: requests.clone(),
            reports: reports.clone(),
            keys_seen: Vec::new(),
        });
        threads.push(thread::spawn(|| on_thread.run_on_thread()));
        tasks.push(runtime.spawn(as_task.run_as_task()));
    }
    drop((requests, reports));

    for seed in SEEDS {
        // These seeds are published. Read a real one into boxed zeroes, so that it never moves.
        keys.send(Secret::boxed(seed).into())?;
        for report in report_inbox.iter().take(2 * CLIENTS_OF_EACH_KIND) {
            println!("{}", report.require_public()?);
        }
    }
    tasks
        .into_iter()
        .try_for_each(|task| runtime.block_on(task)?)?;
    threads
        .into_iter()
        .try_for_each(|thread| thread.join().expect("no thread panics"))
}
