//! One signing key, and the session keys that are derived from it.
//!
//! They all lie in locked memory, and each use of one is inside a scrub, which zeroes the copies
//! that the cryptography leaves on the stack.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::Path;

use ed25519_dalek::{Signer, SigningKey};
use hmac::{Hmac, KeyInit, Mac};
use secrsl_prims::sync::Mutex;
use secrsl_prims::{Boxed, LockedPool, Secret, check, scrub, try_scrub};
use sha2::Sha256;

/// Why the results here may be seen, though they are computed from a key. A check allows it.
pub const PUBLISHED: &str = "public key, signature or tag";
/// How many session keys are kept. One that has been evicted is derived again.
pub const CACHED_SESSIONS: usize = 128;
const LONGEST_KEY_FILE: usize = 4096;

pub type PublicKey = [u8; 32];
pub type Signature = [u8; 64];
pub type Tag = [u8; 32];
type SessionKey = [u8; 32];
/// Each session's name and key, with the least recently used first.
pub type Sessions = VecDeque<(String, Secret<Boxed<SessionKey>>)>;

/// What one rotation replaces. Dropping it zeroes every key.
#[derive(Debug)]
pub struct Keys {
    pub public: PublicKey,
    signing: Secret<Boxed<SigningKey>>,
    pool: LockedPool<SessionKey>,
    sessions: Mutex<Sessions>,
}

impl Keys {
    /// Reads a key file. The error names the file and the fault, and quotes nothing from it.
    pub fn load(path: &Path) -> io::Result<Self> {
        File::open(path).and_then(Self::read).map_err(|error| {
            let message = format!("cannot load a key from {}: {error}", path.display());
            io::Error::new(error.kind(), message)
        })
    }

    /// Reads a seed's hex text. A buffered reader would keep a copy of it.
    pub fn read(reader: impl Read) -> io::Result<Self> {
        let text = Secret::read_to_end(reader, LONGEST_KEY_FILE)?;
        let signing = try_scrub(|| {
            let mut seed = [0; 32];
            decode(text.expose(), &mut seed)
                .map_err(|fault| io::Error::new(ErrorKind::InvalidData, fault))?;
            Secret::locked(SigningKey::from_bytes(&seed))
        })?;
        let public = signing.expose_and_scrub(|key| key.verifying_key().to_bytes());
        Ok(Self {
            public: check::declassify_for(PUBLISHED, public),
            signing,
            pool: LockedPool::new(CACHED_SESSIONS)?,
            sessions: Mutex::default(),
        })
    }

    pub fn sign(&self, message: &[u8]) -> Signature {
        let signature = (self.signing).expose_and_scrub(|key| key.sign(message).to_bytes());
        check::declassify_for(PUBLISHED, signature)
    }

    /// Authenticates `message` under the key of `session`.
    pub fn tag(&self, session: &str, message: &[u8]) -> Tag {
        let mut sessions = self.sessions.lock();
        let cached = sessions.iter().position(|(name, _)| name == session);
        let (name, key) = cached
            .and_then(|index| sessions.remove(index))
            .unwrap_or_else(|| {
                if sessions.len() == CACHED_SESSIONS {
                    sessions.pop_front();
                }
                (session.to_owned(), self.derive(session))
            });
        let tag = key.expose_and_scrub(|key| hmac(&key[..], &[message]));
        sessions.push_back((name, key));
        check::declassify_for(PUBLISHED, tag)
    }

    fn derive(&self, session: &str) -> Secret<Boxed<SessionKey>> {
        tracing::debug!(session, "deriving a session key");
        let mut key = self.pool.insert([0; 32]).expect("the cache has made room");
        scrub(|| {
            let seed = self.signing.expose().as_bytes();
            **key.expose_mut() = hmac(seed, &[b"session key ", session.as_bytes()]);
        });
        key
    }
}

fn hmac(key: &[u8], parts: &[&[u8]]) -> [u8; 32] {
    let mut mac = Hmac::<Sha256>::new_from_slice(key).expect("HMAC takes any key");
    parts.iter().for_each(|part| mac.update(part));
    mac.finalize().into_bytes().into()
}

/// Decodes 64 hex digits, in either case, with any space around them and a byte-order mark before.
///
/// The branches here tell only a digit from what is no digit, and never one digit from another.
fn decode(text: &[u8], seed: &mut [u8; 32]) -> Result<(), String> {
    let digits = text.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(text);
    let fault = match digits.trim_ascii() {
        digits if digits.len() == 64 => match base16ct::mixed::decode(digits, seed) {
            Ok(_) => return Ok(()),
            Err(_) => "it holds a character that is not a hex digit".into(),
        },
        [] => "it is empty".into(),
        [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] => "it is saved as UTF-16, and not as UTF-8".into(),
        [b'-', b'-', ..] => "it is in PEM format".into(),
        [b'0', b'x' | b'X', ..] => "it starts with 0x".into(),
        other => format!("it holds {} bytes", other.len()),
    };
    Err(format!("{fault}; a key is 64 hex digits on one line"))
}
