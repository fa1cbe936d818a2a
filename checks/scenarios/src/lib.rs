//! Everything that can happen to a secret in a lock or a channel, written once for two checks.
//!
//! `taint` watches these scenarios for branches and addresses that depend on a secret, and
//! `residue` for copies left on the heap. Each does so through its own [`Probe`].

mod boxed;
mod buffers;
mod channels;
mod constant_time;
mod futures;
mod key_life;
mod labels;
mod lend;
mod locks;
mod payload;
mod ring;
mod rounds;
mod stack;
mod sync_channels;
mod sync_mutex;
mod threads;
mod unfinished;

use adapters::{Mpmc, MpmcApi, SyncMpmc};
use ctutils::{CtEq, CtSelect};
use secrsl_prims::Zeroizing;
use secrsl_prims::wait::{Park, Spin, Wait};

use payload::{Bare, Request};
pub use payload::{PATTERN, Payload};

/// How a check follows a secret. Bytes go by pointer, because a payload may have padding.
pub trait Probe: Sync {
    /// Declares that these bytes, which hold [`PATTERN`], are secret.
    fn mark(&self, bytes: *mut [u8]);

    /// Whether these bytes are still a marked secret.
    ///
    /// # Safety
    /// `bytes` must be valid for reads.
    unsafe fn recognises(&self, bytes: *const [u8]) -> bool;

    /// Called when every secret has been dropped, other threads have ended, and the lock or
    /// channel is still alive.
    fn checkpoint(&self);
}

type Body = Box<dyn Fn(&dyn Probe)>;

/// One secret's life, from its making to its drop. It panics if the secret goes astray.
pub struct Scenario {
    /// The payload, the way of waiting, and what happens.
    pub name: String,
    /// Runs the scenario.
    pub run: Body,
}

/// The scenarios for one payload and way of waiting.
struct Group<'a> {
    prefix: String,
    scenarios: &'a mut Vec<Scenario>,
}

impl Group<'_> {
    fn add(&mut self, name: &str, run: impl Fn(&dyn Probe) + 'static) {
        self.scenarios.push(Scenario {
            name: format!("{}: {name}", self.prefix),
            run: Box::new(run),
        });
    }
}

/// Every scenario whose name contains `filter`, always in the same order.
///
/// # Panics
/// If there is none, so that a mistyped filter is not a pass.
pub fn matching(filter: &str) -> Vec<Scenario> {
    let mut scenarios: Vec<Scenario> = Vec::new();
    add_payload::<u64>(&mut scenarios);
    add_payload::<[u8; 4096]>(&mut scenarios);
    add_payload::<Option<u64>>(&mut scenarios);
    add_payload::<Option<[u8; 32]>>(&mut scenarios);
    add_payload::<Zeroizing<Vec<u8>>>(&mut scenarios);
    add_messages::<Request>(&mut scenarios);
    add_sync_mpmc::<Option<u64>>(&mut scenarios);
    add_sync_mpmc::<[u8; 4096]>(&mut scenarios);
    add_mpmc::<Bare, Mpmc<Park>>(&mut waiting_group::<Bare, Park>(&mut scenarios));
    add_mpmc::<Bare, SyncMpmc>(&mut sync_group::<Bare>(&mut scenarios));
    add_sync_channels::<u64>(&mut scenarios);
    add_sync_channels::<[u8; 4096]>(&mut scenarios);
    add_sync_channels::<Zeroizing<Vec<u8>>>(&mut scenarios);
    add_sync_channels::<Request>(&mut scenarios);
    constant_time::add_bytes(&mut group("bytes", &mut scenarios));
    key_life::add(&mut group("bytes", &mut scenarios));
    add_computations::<u64>(&mut scenarios);
    add_computations::<[u8; 4096]>(&mut scenarios);

    scenarios.retain(|scenario| scenario.name.contains(filter));
    assert!(!scenarios.is_empty(), "no scenario's name has {filter:?}");
    scenarios
}

fn group<'a>(prefix: &str, scenarios: &'a mut Vec<Scenario>) -> Group<'a> {
    let prefix: String = prefix.to_owned();
    Group { prefix, scenarios }
}

fn waiting_group<T: Payload, W: Wait>(scenarios: &mut Vec<Scenario>) -> Group<'_> {
    group(&format!("{}, {:?}", T::NAME, W::default()), scenarios)
}

fn sync_group<T: Payload>(scenarios: &mut Vec<Scenario>) -> Group<'_> {
    group(&format!("{}, sync", T::NAME), scenarios)
}

fn add_payload<T: Payload>(scenarios: &mut Vec<Scenario>) {
    labels::add::<T>(&mut group(T::NAME, scenarios));
    add_secret_only::<T, Spin>(&mut waiting_group::<T, Spin>(scenarios));
    add_secret_only::<T, Park>(&mut waiting_group::<T, Park>(scenarios));
    add_messages::<T>(scenarios);
}

/// The scenarios that also suit a secret inside a public message.
fn add_messages<T: Payload>(scenarios: &mut Vec<Scenario>) {
    locks::add_spin_lock::<T>(&mut group(T::NAME, scenarios));
    locks::add_from_labeled::<T>(&mut group(T::NAME, scenarios));
    sync_mutex::add::<T>(&mut group(T::NAME, scenarios));
    add_waiting::<T, Spin>(&mut waiting_group::<T, Spin>(scenarios));
    add_waiting::<T, Park>(&mut waiting_group::<T, Park>(scenarios));
    ring::add_awaited::<T>(&mut waiting_group::<T, Park>(scenarios));
}

fn add_sync_channels<T: Payload>(scenarios: &mut Vec<Scenario>) {
    sync_channels::add::<T>(&mut group(T::NAME, scenarios));
}

fn add_computations<T: Payload + Copy + CtEq + CtSelect>(scenarios: &mut Vec<Scenario>) {
    labels::add_clone::<T>(&mut group(T::NAME, scenarios));
    boxed::add::<T>(&mut group(T::NAME, scenarios));
    constant_time::add::<T>(&mut group(T::NAME, scenarios));
}

fn add_secret_only<T: Payload, W: Wait>(group: &mut Group<'_>) {
    locks::add_mixed_mutex::<T, W>(group);
    lend::add::<T, W>(group);
}

fn add_waiting<T: Payload, W: Wait>(group: &mut Group<'_>) {
    channels::add::<T, W>(group);
    unfinished::add::<T, W>(group);
    add_mpmc::<T, Mpmc<W>>(group);
    unfinished::add_mpmc::<T, Mpmc<W>>(group);
    ring::add::<T, W>(group);
}

fn add_sync_mpmc<T: Payload>(scenarios: &mut Vec<Scenario>) {
    add_mpmc::<T, SyncMpmc>(&mut sync_group::<T>(scenarios));
    unfinished::add_mpmc::<T, SyncMpmc>(&mut sync_group::<T>(scenarios));
}

/// The scenarios in which only `mpmc` holds the message, so it need not wipe itself.
fn add_mpmc<T: Payload, M: MpmcApi>(group: &mut Group<'_>) {
    channels::add_mpmc::<T, M>(group);
    futures::add::<T, M>(group);
    buffers::add::<T, M>(group);
}
