//! Recognising a key, in each form that HMAC, Ed25519 and a key file give it.

use std::collections::HashMap;

use sha2::digest::common::hazmat::SerializableState;
use sha2::{Digest, Sha256, Sha512};

use crate::key_file;
use crate::usage::{Key, session_key};

/// A copy counts if this many bytes of it are left, so one that is partly overwritten is found.
const PIECE: usize = 8;
const PIECES: usize = size_of::<Key>() / PIECE;
/// Most of a process is zeroes, which are skipped in blocks of this size.
const BLOCK: usize = 4096;

const INNER_PAD: u8 = 0x36;
const OUTER_PAD: u8 = 0x5c;

/// Counts the pieces of one key, and of its session key, in the memory that it is shown.
pub struct Needles {
    /// Each piece's form, and its place in that form.
    pieces: HashMap<[u8; PIECE], (usize, usize)>,
    hits: Vec<[usize; PIECES]>,
}

impl Needles {
    pub fn new(key: &Key) -> Self {
        let forms = [forms(key), forms(&session_key(key))].concat();
        let mut pieces = HashMap::new();
        for (form, bytes) in forms.iter().enumerate() {
            for (place, piece) in bytes.chunks(PIECE).enumerate() {
                pieces.insert(piece.try_into().unwrap(), (form, place));
            }
        }
        let hits = vec![[0; PIECES]; forms.len()];
        Self { pieces, hits }
    }

    pub fn search(&mut self, memory: &[u8]) {
        // Hashing at every offset would take minutes in a debug build.
        let mut may_start = vec![false; 1 << 16];
        for piece in self.pieces.keys() {
            may_start[prefix(piece)] = true;
        }
        for start in (0..memory.len()).step_by(BLOCK) {
            let block = &memory[start..memory.len().min(start + BLOCK + PIECE - 1)];
            if block == [0; BLOCK + PIECE - 1] {
                continue;
            }
            for window in block.windows(PIECE) {
                if may_start[prefix(window)]
                    && let Some(&(form, place)) = self.pieces.get(window)
                {
                    self.hits[form][place] += 1;
                }
            }
        }
    }

    /// For each form, as many copies as its most frequent piece.
    pub fn copies(&self) -> usize {
        self.hits.iter().filter_map(|hits| hits.iter().max()).sum()
    }
}

fn prefix(bytes: &[u8]) -> usize {
    bytes[0] as usize | (bytes[1] as usize) << 8
}

/// The key, HMAC's two padded keys and the two hash states that follow them, and the halves of
/// Ed25519's expanded key. Each is also given with the bytes of every word reversed, as SHA-256 and
/// SHA-512 load it. Last come the halves of the key file's text.
fn forms(key: &Key) -> Vec<Key> {
    let expanded = Sha512::digest(key);
    let (scalar, nonce_key) = expanded.split_at(size_of::<Key>());
    let plain = [
        *key,
        key.map(|byte| byte ^ INNER_PAD),
        key.map(|byte| byte ^ OUTER_PAD),
        state_after(key, INNER_PAD),
        state_after(key, OUTER_PAD),
        scalar.try_into().unwrap(),
        nonce_key.try_into().unwrap(),
    ];
    let in_words = |mut form: Key, word: usize| {
        form.chunks_mut(word).for_each(<[u8]>::reverse);
        form
    };
    let text = key_file::text(key);
    let halves = text.as_bytes().chunks(size_of::<Key>());
    plain
        .into_iter()
        .flat_map(|form| [1, 4, 8].map(|word| in_words(form, word)))
        .chain(halves.map(|half| half.try_into().unwrap()))
        .collect()
}

/// SHA-256's state after a padded key. The two of them forge a tag as well as the key does.
fn state_after(key: &Key, pad: u8) -> Key {
    let hash = Sha256::new_with_prefix(key.map(|byte| byte ^ pad)).chain_update([pad; 32]);
    hash.serialize()[..size_of::<Key>()].try_into().unwrap()
}
