//! Reading a key from a file or a pipe, however the reading ends.

use std::fs::{self, File};
use std::hint::black_box;
use std::io::{self, ErrorKind, Read};
use std::panic::{self, AssertUnwindSafe};

use secrsl_prims::{Boxed, Secret, Zeroizing, try_scrub};

use super::Expect::{Clean, Found};
use super::{BoxedKey, Case, boxed_key};
use crate::child::{below, on_a_thread, pipe};
use crate::key_file;
use crate::usage::{Key, Output, Usage};

/// Enough after the key that a buffer must grow several times.
const TRAILER: usize = 5000;
const KEY_LEN: usize = size_of::<Key>();

/// Reads to the end, or to a limit, and gives only the kind of any error.
type ReadAll = fn(&mut dyn Read, usize) -> Result<(), ErrorKind>;

const CAREFULLY: ReadAll = |reader, limit| {
    let secret = Secret::read_to_end(reader, limit);
    secret.map(drop).map_err(|error| error.kind())
};

/// It wipes its last buffer, but not those that it has outgrown.
const INTO_A_VEC: ReadAll = |reader, limit| {
    let mut bytes = Zeroizing::new(Vec::new());
    let read = reader.take(limit as u64 + 1).read_to_end(&mut bytes);
    match read.map_err(|error| error.kind())? {
        len if len > limit => Err(ErrorKind::FileTooLarge),
        _ => Ok(()),
    }
};

pub fn cases() -> Vec<Case> {
    let mut cases = vec![
        Case::alone("read_to_end from a pipe", Clean, |usage| {
            let source = pipe().take(KEY_LEN as u64).chain(trailer());
            let bytes = Secret::read_to_end(source, usize::MAX).unwrap();
            bytes.expose_and_scrub(|bytes| usage.apply_to_bytes(&bytes[..KEY_LEN]))
        }),
        Case::alone("a hex file decoded in try_scrub", Clean, |usage| {
            loads_the_key(|| try_scrub(|| decode(key_text().expose())), usage)
        }),
        Case::alone("a hex file decoded with no scrub", Found, |usage| {
            loads_the_key(|| decode(key_text().expose()), usage)
        }),
        Case::alone("a hex file read with fs::read", Found, |usage| {
            let text = fs::read(key_file::of_parent()).unwrap();
            loads_the_key(|| try_scrub(|| decode(&text)), usage)
        }),
        Case::alone("a bad hex file in try_scrub", Clean, |usage| {
            refuses_a_bad_digit(|text| try_scrub(|| decode(text)), usage)
        }),
        Case::alone("a bad hex file with no scrub", Found, |usage| {
            refuses_a_bad_digit(decode, usage)
        }),
    ];
    for ending in [Ending::End, Ending::Limit, Ending::Error, Ending::Panic] {
        for (how, expect, read) in [
            ("read_to_end", Clean, CAREFULLY),
            ("reading into a Vec", Found, INTO_A_VEC),
        ] {
            let run = move |usage| on_a_thread(move || ending.run(read, usage));
            let name = format!("{how}, ended by: {ending:?}");
            cases.push(Case::new(&name, expect, run).only(&[Usage::Hmac]));
        }
    }
    cases
}

fn trailer() -> impl Read {
    io::repeat(b' ').take(TRAILER as u64)
}

fn key_text() -> Secret<Boxed<[u8]>> {
    Secret::read_to_end(File::open(key_file::of_parent()).unwrap(), 4096).unwrap()
}

type Decoded = Result<BoxedKey, base16ct::Error>;

/// Decodes on the stack, as a parser that knows nothing of secrets does.
fn decode(text: &[u8]) -> Decoded {
    below::<4096, _>(|| {
        let mut key = Key::default();
        base16ct::mixed::decode(text.trim_ascii_end(), black_box(&mut key))?;
        Ok(Secret::locked(key).unwrap())
    })
}

/// The key from the pipe, already used, so that no later scrub cleans up after the loading.
fn used_key(usage: Usage) -> (BoxedKey, Output) {
    let key = boxed_key();
    let output = key.expose_and_scrub(|key| usage.apply(key));
    (key, output)
}

fn loads_the_key(load: impl FnOnce() -> Decoded, usage: Usage) -> Output {
    let (expected, output) = used_key(usage);
    assert!(**load().unwrap().expose() == **expected.expose());
    output
}

fn refuses_a_bad_digit(decode: fn(&[u8]) -> Decoded, usage: Usage) -> Output {
    let (_, output) = used_key(usage);
    let mut text = key_text();
    text.expose_mut()[2 * KEY_LEN - 1] = b'x';
    assert!(black_box(Box::leak(Box::new(decode(text.expose())))).is_err());
    output
}

/// How a reader stops, once it has given the key and a trailer.
#[derive(Clone, Copy, Debug)]
enum Ending {
    End,
    Limit,
    Error,
    Panic,
}

impl Read for Ending {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::End => Ok(0),
            Self::Limit => Ok(buffer.len()),
            Self::Error => Err(ErrorKind::BrokenPipe.into()),
            Self::Panic => panic::resume_unwind(Box::new(())),
        }
    }
}

impl Ending {
    fn run(self, read: ReadAll, usage: Usage) -> Output {
        let (key, output) = used_key(usage);
        let mut source = key.expose()[..].chain(trailer()).chain(self);
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| read(&mut source, 2 * TRAILER)));
        let expected = match self {
            Self::End => Some(Ok(())),
            Self::Limit => Some(Err(ErrorKind::FileTooLarge)),
            Self::Error => Some(Err(ErrorKind::BrokenPipe)),
            Self::Panic => None,
        };
        assert_eq!(outcome.ok(), expected);
        output
    }
}
