//! Runs `gateway` and `handshake`, and checks what they print and what they refuse.

#![cfg(all(feature = "std", not(loom), not(miri)))]

mod example_runner;
#[path = "../examples/handshake/protocol.rs"]
mod protocol;
#[path = "../examples/gateway/route.rs"]
mod route;

use std::collections::HashSet;
use std::thread;

use chacha20poly1305::aead::Aead;
use chacha20poly1305::{ChaCha20Poly1305, KeyInit};
use secrsl_prims::{Labeled, Secret, typestate};

use example_runner::{cross_running, example, stdout_of};
use protocol::Bytes;
use route::{Gateway, Outputs, Record, Sealed};

#[test]
fn gateway_logs_public_records_and_seals_the_others_under_a_new_key_each_run() {
    let Some(mut gateway) = example("gateway") else {
        return;
    };
    let mut ciphertexts = HashSet::new();
    for _ in 0..2 {
        let output = stdout_of(&mut gateway);
        let outline: Vec<_> = output
            .lines()
            .map(|line| {
                match line
                    .strip_prefix("sealed: ")
                    .and_then(|rest| rest.split_once(' '))
                {
                    Some((nonce, ciphertext)) => {
                        assert!(
                            ciphertexts.insert(ciphertext.to_owned()),
                            "{ciphertext} is repeated"
                        );
                        format!(
                            "nonce {}, {} bytes and a tag",
                            u128::from_str_radix(nonce, 16).unwrap(),
                            ciphertext.len() / 2 - 16
                        )
                    }
                    None => line.to_owned(),
                }
            })
            .collect();
        let expected = [
            "log: order 1 opened",
            "nonce 0, 24 bytes and a tag",
            "log: order 2 opened",
            "nonce 1, 24 bytes and a tag",
            "nonce 2, 14 bytes and a tag",
            "log: 2 orders closed",
        ];
        assert_eq!(outline, expected);
    }
}

impl Outputs for Vec<Sealed> {
    fn log(&mut self, line: &str) {
        panic!("a secret was logged: {line}");
    }

    fn ship(&mut self, sealed: Sealed) {
        self.push(sealed);
    }
}

#[test]
fn sealed_records_open_under_the_key_and_share_no_nonce() {
    let key = [9; 32];
    let (mut gateway, mut shipped) = (Gateway::new(Secret::new(key)), Vec::new());
    for _ in 0..300 {
        gateway.route(
            Labeled::secret(Record::new("the same".to_owned())),
            &mut shipped,
        );
    }
    assert_eq!(
        shipped
            .iter()
            .map(|sealed| sealed.nonce)
            .collect::<HashSet<_>>()
            .len(),
        300
    );
    let cipher = ChaCha20Poly1305::new(&key.into());
    for Sealed { nonce, ciphertext } in shipped {
        assert_eq!(
            cipher.decrypt(&nonce, &ciphertext[..]).unwrap(),
            b"the same"
        );
    }
}

#[test]
fn handshake_completes_three_rounds_without_printing_its_key() {
    let Some(mut handshake) = example("handshake") else {
        return;
    };
    let hidden = format!(
        "round 2, counter 6: key {:?}",
        Secret::new(Bytes::default())
    );
    let expected = [
        "round 1, counter 3: purpose \"nightly backup\"",
        &hidden,
        "round 3, counter 9: the tag matches",
    ];
    assert_eq!(
        stdout_of(&mut handshake).lines().collect::<Vec<_>>(),
        expected
    );
}

#[test]
fn a_handshake_is_accepted_only_if_its_tag_matches_its_purpose() {
    let handshake = |confirmed_purpose: &'static [u8]| {
        let (tx, rx) = typestate::channel();
        let sender = thread::spawn(move || {
            let key = Secret::new(Bytes::new(vec![7; 32]));
            protocol::confirm(
                protocol::give_key(protocol::greet(tx, b"backup")?, &key)?,
                &key,
                confirmed_purpose,
            )
        });
        let accepted = protocol::accept(rx);
        sender.join().unwrap().unwrap();
        accepted
            .map(|(session, _)| (session.purpose.to_vec(), session.key.expose().to_vec()))
            .map_err(|error| error.to_string())
    };
    assert_eq!(handshake(b"backup"), Ok((b"backup".to_vec(), vec![7; 32])));
    assert_eq!(
        handshake(b"restore"),
        Err("the tag does not match".to_owned())
    );
}

#[test]
fn skipping_or_repeating_a_handshake_round_does_not_compile() {
    if !cross_running() {
        trybuild::TestCases::new().compile_fail("tests/handshake_misuse/*.rs");
    }
}
