//! What a key is used for.

use std::hint::black_box;

use ed25519_dalek::{Signer, SigningKey};
use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;

pub type Key = [u8; 32];
/// A public result, which shows the parent that the right key arrived.
pub type Output = [u8; 64];

pub const MESSAGE: &[u8] = b"a public message";
pub const SESSION: &str = "a session";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Usage {
    Unused,
    Hmac,
    Ed25519,
    /// Leaves the key at both ends of the stack that a scrub promises to cover.
    Careless,
    /// A tag under a key that is derived from it, as the signing service makes one.
    Session,
}

impl Usage {
    pub const ALL: [Self; 5] = [
        Self::Unused,
        Self::Hmac,
        Self::Ed25519,
        Self::Careless,
        Self::Session,
    ];
    /// Those that a case is run for, unless it names others.
    pub const USUAL: [Self; 4] = [Self::Unused, Self::Hmac, Self::Ed25519, Self::Careless];

    pub fn name(self) -> String {
        format!("{self:?}")
    }

    pub fn named(name: &str) -> Self {
        let usage = Self::ALL.into_iter().find(|usage| usage.name() == name);
        usage.expect("no usage has this name")
    }

    pub fn apply_to_bytes(self, key: &[u8]) -> Output {
        self.apply(key.try_into().expect("a key has 32 bytes"))
    }

    pub fn apply(self, key: &Key) -> Output {
        let mut output = [0; 64];
        match self {
            Self::Unused => {}
            Self::Hmac => output[..32].copy_from_slice(&hmac(key, MESSAGE)),
            Self::Session => output[..32].copy_from_slice(&hmac(&session_key(key), MESSAGE)),
            Self::Ed25519 => output = SigningKey::from_bytes(key).sign(MESSAGE).to_bytes(),
            Self::Careless => scatter(key),
        }
        output
    }
}

pub fn session_key(key: &Key) -> Key {
    hmac(key, format!("session key {SESSION}").as_bytes())
}

fn hmac(key: &Key, message: &[u8]) -> [u8; 32] {
    let mut mac = Hmac::<Sha256>::new_from_slice(key).expect("any length will do");
    mac.update(message);
    mac.finalize().into_bytes().into()
}

#[inline(never)]
fn scatter(key: &Key) {
    let mut frame = [[0; 32]; (62 << 10) / size_of::<Key>()];
    let [deepest, .., shallowest] = &mut frame;
    (*deepest, *shallowest) = (*key, *key);
    black_box(&frame);
}
