//! The three rounds. Each function takes an end at one round and returns it at the next, so the
//! only program that compiles calls each of them once, in order.

use std::error::Error;

use chacha20poly1305::aead::{Aead, Payload};
use chacha20poly1305::{ChaCha20Poly1305, KeyInit, Nonce};
use secrsl_prims::typestate::{Next, Recver, Sender, Zero};
use secrsl_prims::{Labeled, Secret, Zeroizing};

pub type Fallible<T> = Result<T, Box<dyn Error + Send + Sync>>;
pub type Bytes = Zeroizing<Vec<u8>>;

pub type Start = Zero;
pub type Greeted = Next<Start>;
pub type Keyed = Next<Greeted>;
pub type Confirmed = Next<Keyed>;

/// Round 1, public: what the session is for.
pub fn greet(tx: Sender<Bytes, Start>, purpose: &[u8]) -> Fallible<Sender<Bytes, Greeted>> {
    Ok(tx.send(Labeled::Public(purpose.to_vec().into()))?)
}

/// Round 2, secret: a new key.
pub fn give_key(tx: Sender<Bytes, Greeted>, key: &Secret<Bytes>) -> Fallible<Sender<Bytes, Keyed>> {
    Ok(tx.send(Labeled::Secret(key.clone()))?)
}

/// Round 3, public: a tag that ties the key to the purpose.
pub fn confirm(
    tx: Sender<Bytes, Keyed>,
    key: &Secret<Bytes>,
    purpose: &[u8],
) -> Fallible<Sender<Bytes, Confirmed>> {
    let tag: Vec<u8> = cipher(key)?.encrypt(
        &Nonce::default(),
        Payload {
            msg: b"",
            aad: purpose,
        },
    )?;
    Ok(tx.send(Labeled::Public(tag.into()))?)
}

/// What the receiving side holds once all three rounds are done.
pub struct Session {
    pub purpose: Bytes,
    /// It has been used with the zero nonce, so its next nonce is one.
    pub key: Secret<Bytes>,
}

/// The receiving side of all three rounds.
pub fn accept(rx: Recver<Bytes, Start>) -> Fallible<(Session, Recver<Bytes, Confirmed>)> {
    let (purpose, rx) = rx.recv()?;
    let purpose = purpose.require_public()?;
    let (key, rx) = rx.recv()?;
    let key = key.require_secret()?;
    let (tag, rx) = rx.recv()?;
    let tag = tag.require_public()?;
    cipher(&key)?
        .decrypt(
            &Nonce::default(),
            Payload {
                msg: &tag,
                aad: &purpose,
            },
        )
        .map_err(|_| "the tag does not match")?;
    Ok((Session { purpose, key }, rx))
}

fn cipher(key: &Secret<Bytes>) -> Fallible<ChaCha20Poly1305> {
    Ok(ChaCha20Poly1305::new_from_slice(key.expose())?)
}
