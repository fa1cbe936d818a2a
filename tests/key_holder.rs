//! Runs the `key_holder` example: its demonstration, its socket, and its key file.

#![cfg(all(feature = "std", unix, not(loom), not(miri)))]

mod example_runner;

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::Duration;
use std::{fs, thread};

use base16ct::lower::{decode_vec, encode_string as hex};
use ed25519_dalek::{Signer, SigningKey};
use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;

use example_runner::{example, stdout_of};

/// The seeds, public keys and signatures of RFC 8032, section 7.1, tests 1 to 3.
const SEEDS: [&str; 3] = [
    "9d61b19deffd5a60ba844af492ec2cc44449c5697b326919703bac031cae7f60",
    "4ccd089b28ff96da9db6c346ec114e0f5b8a319f35aba624da8cf6ed4fb8a6fb",
    "c5aa8df43f9f837bedb7442f31dcb7b166d38535076f094b85ce3a2e0b4458f7",
];
const PUBLIC_KEYS: [&str; 3] = [
    "d75a980182b10ab7d54bfed3c964073a0ee172f3daa62325af021a68f707511a",
    "3d4017c3e843895a92b70aa74d1b7ebc9c982ccf2ec4968cc0cd55f12af4660c",
    "fc51cd8e6218a1a38da47ed00230f0580816ed13ba3303ac5deb911548908025",
];
const SIGNATURES: [&str; 3] = [
    "e5564300c360ac729086e2cc806e828a84877f1eb8e5d974d873e06522490155\
     5fb8821590a33bacc61e39701cf9b46bd25bf5f0595bbe24655141438e7a100b",
    "92a009a9f0d4cab8720e820b5f642540a2b27b5416503f8fb3762223ebdb69da\
     085ac1e43e15996e458f3613d0f11d8c387b2eaeb4302aeeb00d291612bb0c00",
    "6291d657deec24024827e69c3abe01a30ce548a284743a445e3680d7db5ac3ac\
     18ff9b538d16f290ae67f760984dc6594a7c15e9716ed28dc027beceea1ec40a",
];

/// The example, serving on a port of its own. Its files are named after the test.
struct Server {
    process: Child,
    address: String,
    key_file: PathBuf,
}

struct Client(BufReader<TcpStream>);

fn scratch_file(extension: &str) -> PathBuf {
    let test = thread::current().name().unwrap().to_owned();
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{test}.{extension}"))
}

impl Server {
    /// Starts with the first seed, or gives `None` when cross-running.
    fn start() -> Option<Self> {
        let key_file = scratch_file("key");
        fs::write(&key_file, SEEDS[0]).unwrap();
        let mut process = example("key_holder")?
            .arg("--key-file")
            .arg(&key_file)
            .stdout(Stdio::piped())
            .stderr(fs::File::create(scratch_file("log")).unwrap())
            .spawn()
            .unwrap();
        let mut lines = BufReader::new(process.stdout.take().unwrap()).lines();
        let banner = lines.next().expect("the server did not start").unwrap();
        let address = banner.strip_prefix("listening on ").unwrap().to_owned();
        assert!(address.starts_with("127.0.0.1:"));
        Some(Self {
            process,
            address,
            key_file,
        })
    }

    fn connect(&self) -> Client {
        let socket = TcpStream::connect(&self.address).unwrap();
        (socket.set_read_timeout(Some(Duration::from_secs(60)))).unwrap();
        Client(BufReader::new(socket))
    }

    fn rotate_to(&self, contents: impl AsRef<[u8]>) -> String {
        fs::write(&self.key_file, contents).unwrap();
        self.connect().ask("rotate")
    }

    /// Requires a clean exit, and a log with no seed in it. Returns the log.
    fn stop(mut self, signal: i32) -> String {
        // SAFETY: the call touches no memory, and the id is that of our own unreaped child.
        assert_eq!(unsafe { libc::kill(self.process.id() as i32, signal) }, 0);
        assert!(self.process.wait().unwrap().success());
        let log = fs::read_to_string(scratch_file("log")).unwrap();
        assert!(log.trim_end().ends_with("stopped"), "{log}");
        assert!(!SEEDS.iter().any(|seed| quotes(&log, seed)), "{log}");
        log
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}

impl Client {
    /// The answer, which is empty if the server has hung up.
    fn ask(&mut self, request: impl AsRef<[u8]>) -> String {
        let line = [request.as_ref(), b"\n"].concat();
        let mut answer = String::new();
        _ = self.0.get_mut().write_all(&line);
        _ = self.0.read_line(&mut answer);
        answer.trim_end().to_owned()
    }
}

/// Whether `text` holds any eight digits in a row from `seed`.
fn quotes(text: &str, seed: &str) -> bool {
    let text = text.to_lowercase();
    (0..=seed.len() - 8).any(|start| text.contains(&seed[start..start + 8]))
}

fn signed_by(key: usize, message: &[u8]) -> String {
    let seed = decode_vec(SEEDS[key]).unwrap().try_into().unwrap();
    let signature = SigningKey::from_bytes(&seed).sign(message).to_bytes();
    format!("ok {} {}", PUBLIC_KEYS[key], hex(&signature))
}

fn tagged_by(key: usize, session: &str, message: &[u8]) -> String {
    let hmac = |key: &[u8], message: &[u8]| {
        let mac = Hmac::<Sha256>::new_from_slice(key).unwrap();
        mac.chain_update(message).finalize().into_bytes()
    };
    let label = format!("session key {session}");
    let session_key = hmac(&decode_vec(SEEDS[key]).unwrap(), label.as_bytes());
    let tag = hmac(&session_key, message);
    format!("ok {} {}", PUBLIC_KEYS[key], hex(&tag))
}

#[test]
fn every_client_of_the_demonstration_gets_rfc_8032s_signature_from_each_key() {
    let Some(mut key_holder) = example("key_holder") else {
        return;
    };
    let output = stdout_of(&mut key_holder);
    let mut lines = output.lines();
    let clients = [
        "task 1", "task 2", "task 3", "thread 1", "thread 2", "thread 3",
    ];
    for (key, signature) in PUBLIC_KEYS.iter().zip(SIGNATURES) {
        let mut reports: Vec<_> = lines.by_ref().take(clients.len()).collect();
        reports.sort_unstable();
        assert_eq!(
            reports,
            clients.map(|client| format!("{client}: public key {key}, signature {signature}"))
        );
    }
    assert_eq!(lines.next(), None);
}

#[test]
fn the_socket_gives_rfc_8032s_signature_from_each_key() {
    let Some(server) = Server::start() else {
        return;
    };
    let mut client = server.connect();
    for (key, request) in ["sign", "sign 72\r", " sign  AF82"].iter().enumerate() {
        assert_eq!(
            server.rotate_to(SEEDS[key]),
            format!("ok {}", PUBLIC_KEYS[key])
        );
        let expected = format!("ok {} {}", PUBLIC_KEYS[key], SIGNATURES[key]);
        assert_eq!(client.ask(request), expected);
    }
    let log = server.stop(libc::SIGINT);
    assert!(log.contains("signing") && log.contains(PUBLIC_KEYS[2]));
}

#[test]
fn busy_clients_lose_no_request_to_a_rotation_and_end_at_a_shutdown() {
    let Some(server) = Server::start() else {
        return;
    };
    let (reached_last_key, progress) = std::sync::mpsc::channel();
    let clients = Vec::from_iter((0..16u8).map(|number| {
        let (mut client, mut reached) = (server.connect(), Some(reached_last_key.clone()));
        thread::spawn(move || {
            let expected = [0, 1, 2].map(|key| signed_by(key, &[number]));
            let mut newest = 0;
            loop {
                let answer = client.ask(format!("sign {number:02x}"));
                if answer.is_empty() {
                    return newest;
                }
                let key = expected.iter().position(|signed| *signed == answer);
                assert!(key >= Some(newest), "after key {newest} came: {answer}");
                newest = key.unwrap();
                if let Some(reached) = reached.take_if(|_| newest == 2) {
                    reached.send(()).unwrap();
                }
            }
        })
    }));
    drop(reached_last_key);
    let _idle = server.connect();
    for key in [0, 1, 1, 2] {
        assert_eq!(
            server.rotate_to(SEEDS[key]),
            format!("ok {}", PUBLIC_KEYS[key])
        );
    }
    assert_eq!(progress.iter().count(), clients.len());
    server.stop(libc::SIGTERM);
    assert!(
        clients
            .into_iter()
            .all(|client| client.join().unwrap() == 2)
    );
}

#[test]
fn a_sessions_tag_outlasts_eviction_but_not_a_rotation() {
    let Some(server) = Server::start() else {
        return;
    };
    let mut client = server.connect();
    // More sessions than the cache holds, and each a second time while it is cached.
    for number in (0..300).chain(0..3).flat_map(|number| [number; 2]) {
        let expected = tagged_by(0, &format!("s{number}"), b"hi");
        assert_eq!(client.ask(format!("tag s{number} 6869")), expected);
    }
    server.rotate_to(SEEDS[1]);
    assert_eq!(client.ask("tag s2"), tagged_by(1, "s2", b""));
    server.stop(libc::SIGTERM);
}

#[test]
fn a_malformed_request_gets_its_reason_and_the_connection_lives_on() {
    let Some(server) = Server::start() else {
        return;
    };
    let long_name = format!("tag {} 00", "n".repeat(65));
    let long_line = format!("sign {}", "00".repeat(100_000));
    let requests: [(&[u8], &str); 10] = [
        (b"", "expected `sign"),
        (b"verify 00", "expected `sign"),
        (b"tag", "expected `sign"),
        (b"rotate now", "expected `sign"),
        (b"sign 123", "pairs of hex digits"),
        (b"tag s zz", "pairs of hex digits"),
        (b"sign 00 00", "one word"),
        (b"sign \xFF", "UTF-8"),
        (long_name.as_bytes(), "at most 64 bytes"),
        (long_line.as_bytes(), "at most 65536 bytes"),
    ];
    let mut client = server.connect();
    for (request, reason) in requests {
        let answer = client.ask(request);
        assert!(
            answer.starts_with("error ") && answer.contains(reason),
            "{answer}"
        );
        assert_eq!(client.ask("sign 07"), signed_by(0, &[7]));
    }
    server.stop(libc::SIGTERM);
}

#[test]
fn a_key_file_may_be_saved_as_editors_save_it() {
    let Some(server) = Server::start() else {
        return;
    };
    let seed = SEEDS[1];
    for contents in [
        format!("{seed}\n"),
        format!("{seed}\r\n"),
        format!("\u{FEFF}{seed}\r\n"),
        format!("\n  {seed} \t\n\n"),
        seed.to_uppercase(),
    ] {
        assert_eq!(server.rotate_to(contents), format!("ok {}", PUBLIC_KEYS[1]));
    }
    server.stop(libc::SIGTERM);
}

#[test]
fn a_wrong_key_file_is_refused_with_its_cause_and_is_never_quoted() {
    let Some(server) = Server::start() else {
        return;
    };
    let seed = SEEDS[1];
    let utf16 = format!("\u{FEFF}{seed}\r\n");
    let files: [(Vec<u8>, &str); 9] = [
        (b" \n".into(), "it is empty"),
        (seed[1..].into(), "it holds 63 bytes"),
        (format!("{seed}\n{seed}").into(), "it holds 129 bytes"),
        (decode_vec(seed).unwrap(), "it holds 32 bytes"),
        (format!("{}g", &seed[1..]).into(), "not a hex digit"),
        (format!("0x{seed}").into(), "it starts with 0x"),
        (format!("-----BEGIN PRIVATE KEY-----\n{seed}").into(), "PEM"),
        (
            utf16.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            "UTF-16",
        ),
        (seed.repeat(100).into(), "limit of 4096 bytes"),
    ];
    for (contents, cause) in files {
        let answer = server.rotate_to(contents);
        assert!(
            answer.starts_with("error ") && answer.contains(cause),
            "{answer}"
        );
        assert!(!quotes(&answer, seed), "{answer}");
        assert_eq!(server.connect().ask("sign 07"), signed_by(0, &[7]));
    }
    server.stop(libc::SIGTERM);
}

#[test]
fn a_server_that_cannot_start_says_why() {
    let Some(server) = Server::start() else {
        return;
    };
    let failure = |command: &mut Command| {
        let output = command.output().unwrap();
        assert_eq!(output.status.code(), Some(1));
        String::from_utf8(output.stderr).unwrap()
    };
    let with_key = |path: &Path| {
        let mut command = example("key_holder").unwrap();
        command.arg("--key-file").arg(path);
        command
    };
    let missing = failure(&mut with_key(&scratch_file("missing")));
    assert!(missing.contains(".missing: No such file"), "{missing}");
    let port = server.address.rsplit(':').next().unwrap();
    let taken = failure(with_key(&server.key_file).args(["--port", port]));
    assert!(
        taken.contains(&format!("cannot listen on port {port}")),
        "{taken}"
    );
}

#[test]
fn only_one_file_touches_a_key_and_none_labels_a_value() {
    let others = [
        include_str!("../examples/key_holder/demo.rs"),
        include_str!("../examples/key_holder/server.rs"),
        include_str!("../examples/key_holder/service/mod.rs"),
    ];
    for word in ["expose", "declassify", "Labeled"] {
        assert!(!others.iter().any(|source| source.contains(word)), "{word}");
    }
    assert!(!include_str!("../examples/key_holder/service/keys.rs").contains("Labeled"));
}
