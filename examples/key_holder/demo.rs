//! Threads and tasks have messages signed while the key is rotated twice.
//!
//! The keys and messages are tests 1 to 3 of RFC 8032, section 7.1.

use std::io;

use base16ct::lower::encode_string as hex;
use ed25519_dalek::VerifyingKey;
use secrsl_prims::sync::mpmc;
use tokio::task::JoinSet;

use crate::Fallible;
use crate::service::{Keys, Service};

const SEEDS: [&str; 3] = [
    "9d61b19deffd5a60ba844af492ec2cc44449c5697b326919703bac031cae7f60",
    "4ccd089b28ff96da9db6c346ec114e0f5b8a319f35aba624da8cf6ed4fb8a6fb",
    "c5aa8df43f9f837bedb7442f31dcb7b166d38535076f094b85ce3a2e0b4458f7",
];
const MESSAGES: [&[u8]; 3] = [b"", b"\x72", b"\xaf\x82"];
const CLIENTS_OF_EACH_KIND: usize = 3;

pub fn keys(index: usize) -> io::Result<Keys> {
    Keys::read(SEEDS[index].as_bytes())
}

/// Prints each client's first signature from each key, and rotates once all have one.
pub async fn run(service: Service) -> Fallible {
    let (report_tx, reports) = mpmc::unbounded();
    let mut clients = JoinSet::new();
    for number in 1..=CLIENTS_OF_EACH_KIND {
        let [on_thread, as_task] = ["thread", "task"].map(|kind| {
            client(
                format!("{kind} {number}"),
                service.clone(),
                report_tx.clone(),
            )
        });
        clients.spawn_blocking(|| futures::executor::block_on(on_thread));
        clients.spawn(as_task);
    }
    drop(report_tx);
    for index in 0..SEEDS.len() {
        if index > 0 {
            service.rotate(|| keys(index))?;
        }
        for _ in 0..clients.len() {
            println!("{}", reports.recv_async().await?);
        }
    }
    clients.join_all().await.into_iter().collect()
}

/// Has each message signed over and over, until a new key signs it.
async fn client(name: String, service: Service, reports: mpmc::Sender<String>) -> Fallible {
    let mut last_key = None;
    for message in MESSAGES {
        while !reports.is_disconnected() {
            let (key, signature) = service.sign(message.into()).await?;
            VerifyingKey::from_bytes(&key)
                .and_then(|key| key.verify_strict(message, &signature.into()))
                .or(Err("a signature does not verify"))?;
            if last_key.replace(key) != Some(key) {
                let (key, signature) = (hex(&key), hex(&signature));
                reports.try_send(format!("{name}: public key {key}, signature {signature}"))?;
                break;
            }
        }
    }
    Ok(())
}
