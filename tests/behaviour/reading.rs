//! `Secret::read_to_end`. `scripts/residue` checks that it leaves no copy.

use std::io::{self, ErrorKind, Read};

use secrsl_prims::Secret;

/// A reader that is a closure.
struct Reader<F>(F);

impl<F: FnMut(&mut [u8]) -> io::Result<usize>> Read for Reader<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0(buffer)
    }
}

#[test]
fn short_and_interrupted_reads_lose_nothing() {
    let mut random = fastrand::Rng::with_seed(1);
    for len in [0, 1, 255, 256, 257, 512, 5000] {
        let bytes: Vec<u8> = (0..len).map(|_| random.u8(..)).collect();
        for limit in [len, len + 1, usize::MAX] {
            let mut rest = &bytes[..];
            let awkward = Reader(|buffer: &mut [u8]| {
                if random.bool() {
                    return Err(ErrorKind::Interrupted.into());
                }
                let most = random.usize(1..=buffer.len());
                rest.read(&mut buffer[..most])
            });
            let secret = Secret::read_to_end(awkward, limit).unwrap();
            assert_eq!(secret.expose()[..], bytes);
        }
    }
}

#[test]
fn one_byte_past_the_limit_is_an_error_that_names_it() {
    for limit in [0, 1, 255, 256, 1000] {
        let mut source = io::repeat(b'x').take(5000);
        let error = Secret::read_to_end(&mut source, limit).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::FileTooLarge);
        assert_eq!(
            error.to_string(),
            format!("the secret is longer than the limit of {limit} bytes")
        );
        assert_eq!(5000 - source.limit(), limit as u64 + 1);
    }
}

#[test]
fn the_buffer_follows_the_input_and_not_the_limit() {
    let (mut source, mut largest) = (io::repeat(7).take(1000), 0);
    let watched = Reader(|buffer: &mut [u8]| {
        largest = largest.max(buffer.len());
        source.read(buffer)
    });
    Secret::read_to_end(watched, 1 << 30).unwrap();
    assert!(largest <= 1000, "{largest}");
}

#[test]
fn a_reader_that_claims_too_much_is_an_error() {
    for excess in [1, usize::MAX] {
        let liar = Reader(|buffer: &mut [u8]| Ok(buffer.len().saturating_add(excess)));
        let error = Secret::read_to_end(b"half a key".chain(liar), 1000).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidData);
    }
}

#[test]
fn the_readers_error_is_passed_on() {
    let broken = Reader(|_: &mut [u8]| Err(io::Error::new(ErrorKind::WouldBlock, "not yet")));
    let error = Secret::read_to_end(b"half a key".chain(broken), 100).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::WouldBlock);
    assert_eq!(error.to_string(), "not yet");
}
