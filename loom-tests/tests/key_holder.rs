//! The `key_holder` example's own service, under the non-interference checker.
//!
//! The observer sees every job, answer and log line. A public key, a signature and a tag depend on
//! the key by design, so the check allows them by their purpose.

#![cfg(loom)]

#[allow(dead_code, reason = "a model reads no file")]
#[path = "../../examples/key_holder/service/mod.rs"]
mod service;

use std::io;
use std::pin::pin;
use std::task::{Context, Waker};

use loom::future::block_on;
use loom::thread::{self, JoinHandle};
use secrsl_prims::check::{self, Leak, Report};
use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use service::keys::{PUBLISHED, PublicKey, Sessions, Signature, Tag};
use service::{Job, Keys, Service};

/// The digit that the first key file repeats, and the one that the second does.
const SECRETS: [[u8; 2]; 2] = [*b"01", *b"fE"];
const PREEMPTIONS: usize = 1;
/// In words. Ed25519 needs more than loom's default.
const STACK: usize = 32 << 10;

struct Observer;

impl io::Write for Observer {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        check::observe(String::from_utf8_lossy(line));
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn keys(digit: u8) -> io::Result<Keys> {
    Keys::read(&[digit; 64][..])
}

fn spawn(work: impl FnOnce() + Send + 'static) -> JoinHandle<()> {
    thread::Builder::new()
        .stack_size(STACK)
        .spawn(work)
        .unwrap()
}

/// Runs `client` beside a worker that waits for jobs. It is given the second key file's digit.
///
/// Each execution runs Ed25519 several times, so other schedules are tried only from the client's
/// call of `loom::explore` until it returns.
fn check_service(purpose: &str, client: fn(&Service, u8)) -> Result<Report, Leak> {
    let mut checker = check::Builder::new();
    checker.preemption_bound = Some(PREEMPTIONS);
    checker.allow(purpose);
    checker
        .compare::<Job>()
        .compare::<Keys>()
        .compare::<Sessions>();
    checker.compare::<(PublicKey, Signature)>();
    checker.compare::<(PublicKey, Tag)>();

    let log = tracing_subscriber::fmt::layer()
        .without_time()
        .with_writer(|| Observer)
        .with_filter(Targets::new().with_target(module_path!(), Level::TRACE));
    let _logging = tracing::subscriber::set_default(tracing_subscriber::registry().with(log));
    checker.noninterference(SECRETS, move |[first, second]| {
        loom::stop_exploring();
        spawn(move || {
            let (service, worker) = Service::new(keys(first).unwrap());
            spawn(|| worker.run());
            thread::yield_now();
            client(&service, second);
            loom::stop_exploring();
        });
    })
}

/// The rotation races a queued job, which may get either key.
fn sign_during_a_rotation(service: &Service, next: u8) {
    let mut signing = pin!(service.sign(vec![7]));
    let mut context = Context::from_waker(Waker::noop());
    assert!(signing.as_mut().poll(&mut context).is_pending());
    loom::explore();
    service.rotate(|| keys(next)).unwrap();
    check::observe(block_on(signing).unwrap());
}

/// The first derives the session's key, and the second finds it in the cache.
fn tag_twice(service: &Service, _next: u8) {
    let tag = || check::observe(block_on(service.tag("a".into(), vec![7])).unwrap());
    tag();
    loom::explore();
    tag();
}

#[test]
fn signing_tagging_and_rotating_leak_nothing() {
    for client in [sign_during_a_rotation, tag_twice] {
        let report = check_service(PUBLISHED, client).unwrap();
        println!(
            "key_holder: 2 threads, preemptions {PREEMPTIONS}, {} executions for each secret",
            report.executions()
        );
        assert!(report.executions() > 1);
        assert_eq!(report.uncompared(), [""; 0]);
    }
}

#[test]
fn the_public_key_is_a_leak_unless_its_purpose_is_allowed() {
    let leak = check_service("another purpose", tag_twice).unwrap_err();
    let advice = format!("allow({PUBLISHED:?})");
    assert!(leak.to_string().contains(&advice), "{leak}");
}

#[test]
fn one_careless_log_line_is_caught() {
    let leak = check_service(PUBLISHED, |service, next| {
        tracing::debug!("the next key starts with {}", char::from(next));
        sign_during_a_rotation(service, next);
    });
    let leak = leak.unwrap_err().to_string();
    for part in ["low safety", "starts with 1", "starts with E"] {
        assert!(leak.contains(part), "no {part:?} in:\n{leak}");
    }
}
