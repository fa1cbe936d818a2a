//! The example's signing service, apart from its sockets.
//!
//! Each step has a thread to itself, so that no step's scrub hides what another has left.

#[allow(dead_code, reason = "the rest is for the example's server")]
#[path = "../../../../examples/key_holder/service/mod.rs"]
mod key_holder;

use std::mem;
use std::sync::mpsc::Receiver;

use futures::executor::block_on;

use self::key_holder::{Keys, Service};
use super::Case;
use super::Expect::{Clean, Found};
use crate::child::{on_a_thread, start};
use crate::key_file;
use crate::usage::{MESSAGE, Output, SESSION, Usage};

const WORKERS: usize = 2;

/// Says when each worker has returned.
type Workers = [Receiver<()>; WORKERS];

pub fn cases() -> Vec<Case> {
    let case = |name: &str, expect, finish: fn(Service, Workers)| {
        let name = format!("the signing service, {name}");
        Case::new(&name, expect, move |usage| serve(usage, finish))
            .only(&[Usage::Ed25519, Usage::Session])
    };
    let keep_running = |service, workers| mem::forget((service, workers));
    vec![
        case("after a rotation", Clean, |service, workers| {
            assert!(rotates(service, &[b'7'; 64]));
            mem::forget(workers);
        }),
        case("after a rotation that fails", Found, |service, workers| {
            assert!(!rotates(service, b"no key"));
            mem::forget(workers);
        }),
        case("after shutdown", Clean, |service, workers| {
            on_a_thread(|| drop(service));
            workers.iter().for_each(|worker| worker.recv().unwrap());
        }),
        case("with a handle never dropped", Found, keep_running),
        case("in a core dump", Clean, keep_running)
            .dumped()
            .only(&[Usage::Session]),
    ]
}

/// Starts the service on the parent's key file, gives it a job, and then runs `finish`.
fn serve(usage: Usage, finish: fn(Service, Workers)) -> Output {
    let (service, worker) =
        on_a_thread(|| Service::new(Keys::load(&key_file::of_parent()).unwrap()));
    let workers = [worker.clone(), worker].map(|worker| start(|| worker.run()));
    let client = service.clone();
    let output = on_a_thread(move || block_on(ask(&client, usage)));
    finish(service, workers);
    output
}

async fn ask(service: &Service, usage: Usage) -> Output {
    if usage == Usage::Ed25519 {
        return service.sign(MESSAGE.into()).await.unwrap().1;
    }
    let (_, tag) = service.tag(SESSION.into(), MESSAGE.into()).await.unwrap();
    let mut output = [0; 64];
    output[..tag.len()].copy_from_slice(&tag);
    output
}

/// Whether the service takes `file` as its next key. Either way it keeps running.
fn rotates(service: Service, file: &'static [u8]) -> bool {
    let service = Box::leak(Box::new(service));
    on_a_thread(move || service.rotate(|| Keys::read(file)).is_ok())
}
