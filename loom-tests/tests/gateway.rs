//! The gateway example's own routing code, under the non-interference checker.
//!
//! The observer sees every log line and every sealed record. A ciphertext depends on the secrets by
//! design, and it is the cipher that makes it safe to show, so the check allows it by its purpose.

#![cfg(loom)]

#[path = "../../examples/gateway/route.rs"]
mod route;

use secrsl_prims::channel::rel_acq;
use secrsl_prims::check::{self, Leak, Report};
use secrsl_prims::{Labeled, Secret};

use route::{Gateway, Outputs, Record, SEALED, Sealed};

/// A key and a record. Lengths are public, so the records have the same one.
const SECRETS: [([u8; 32], &str); 2] = [([1; 32], "card 4111"), ([2; 32], "card 5500")];

/// Without a bound, the search of two sleeping rounds and a disconnect takes too long.
const PREEMPTIONS: usize = 2;

struct Observer;

impl Outputs for Observer {
    fn log(&mut self, line: &str) {
        check::observe(line);
    }

    fn ship(&mut self, sealed: Sealed) {
        check::observe((sealed.nonce, sealed.ciphertext));
    }
}

/// Sends a public and a secret record to a gateway that hands each one to `route`.
fn check_gateway(
    purpose: &str,
    route: fn(&mut Gateway, Labeled<Record>, &mut Observer),
) -> Result<Report, Leak> {
    let mut checker = check::Builder::new();
    checker.preemption_bound = Some(PREEMPTIONS);
    checker.allow(purpose);
    checker.noninterference(SECRETS, move |(key, card)| {
        let (mut tx, rx) = rel_acq::channel();
        let shop = loom::thread::spawn(move || {
            tx.send(Labeled::Public(Record::new("order opened".to_owned())))
                .unwrap();
            tx.send(Labeled::secret(Record::new(card.to_owned())))
                .unwrap();
        });
        let mut gateway = Gateway::new(Secret::new(key));
        let routed = rx
            .into_iter()
            .map(|record| route(&mut gateway, record, &mut Observer))
            .count();
        assert_eq!(routed, 2);
        shop.join().unwrap();
    })
}

#[test]
fn the_gateways_routing_leaks_nothing() {
    let report = check_gateway(SEALED, Gateway::route).unwrap();
    println!(
        "gateway: 2 threads, preemptions {PREEMPTIONS}, {} executions for each secret",
        report.executions()
    );
    assert!(report.executions() > 1);
    assert!(report.uncompared().is_empty());
}

#[test]
fn the_ciphertext_is_a_leak_unless_its_purpose_is_allowed() {
    let leak = check_gateway("another purpose", Gateway::route).unwrap_err();
    assert!(
        leak.to_string().contains(&format!("allow({SEALED:?})")),
        "{leak}"
    );
}

#[test]
fn one_careless_log_line_is_caught() {
    let leak = check_gateway(SEALED, |gateway, record, outputs| {
        if let Labeled::Secret(card) = &record {
            outputs.log(&format!("sealing {}...", &card.expose()[..6]));
        }
        gateway.route(record, outputs);
    })
    .unwrap_err()
    .to_string();
    for part in [
        "low safety",
        "sealing card 4...",
        "sealing card 5...",
        "gateway.rs",
    ] {
        assert!(leak.contains(part), "no {part:?} in:\n{leak}");
    }
}
