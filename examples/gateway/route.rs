//! Sends each record the way that its level allows. The loom suite checks this very file for leaks.

use std::mem;

use chacha20poly1305::aead::Aead;
use chacha20poly1305::{ChaCha20Poly1305, KeyInit, Nonce};
use secrsl_prims::{Boxed, Labeled, Secret, Zeroizing};

/// Why a ciphertext may be seen, though it is computed from secrets. A check allows this purpose.
pub const SEALED: &str = "sealed record";

/// A record owns heap memory, which only `Zeroizing` can wipe.
pub type Record = Zeroizing<String>;

/// A secret record, encrypted and authenticated. It shows only its length.
pub struct Sealed {
    pub nonce: Nonce,
    pub ciphertext: Vec<u8>,
}

/// Where records leave the program.
pub trait Outputs {
    fn log(&mut self, line: &str);
    fn ship(&mut self, sealed: Sealed);
}

/// It is not `Clone`, because a copy would repeat its nonces.
pub struct Gateway {
    cipher: Secret<Boxed<ChaCha20Poly1305>>,
    sealed_so_far: u64,
}

impl Gateway {
    /// Nonces count up from zero, so `key` must never have sealed anything, nor be used again.
    pub fn new(key: Secret<impl AsRef<[u8]>>) -> Self {
        let cipher = key.expose_and_scrub(|key| {
            let cipher = ChaCha20Poly1305::new_from_slice(key.as_ref());
            Secret::boxed(cipher.expect("a key is 32 bytes"))
        });
        Self {
            cipher,
            sealed_so_far: 0,
        }
    }

    pub fn route(&mut self, record: Labeled<Record>, outputs: &mut impl Outputs) {
        match record {
            Labeled::Public(line) => outputs.log(&line),
            Labeled::Secret(record) => outputs.ship(self.seal(&record)),
        }
    }

    fn seal(&mut self, record: &Secret<Record>) -> Sealed {
        let mut nonce = Nonce::default();
        nonce[4..].copy_from_slice(&self.sealed_so_far.to_be_bytes());
        self.sealed_so_far = self
            .sealed_so_far
            .checked_add(1)
            .expect("the nonces are used up");
        let sealed = self.cipher.expose_and_scrub(|cipher| {
            let sealed = cipher.encrypt(&nonce, record.expose().as_bytes());
            Secret::new(Zeroizing::new(sealed.expect("a record is under 256 GiB")))
        });
        let ciphertext = mem::take(&mut *sealed.declassify_for(SEALED));
        Sealed { nonce, ciphertext }
    }
}
