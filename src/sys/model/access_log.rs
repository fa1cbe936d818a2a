//! Tells a listener of every access, so that the project's tests can compare them with the proof,
//! and lets them choose how waiters pause.
//!
//! It exists only under `--cfg secrsl_test_hooks`, and is no part of the API.

#![allow(missing_docs, reason = "the fields are named as in `core`")]

use core::cell::{Cell, UnsafeCell};
use core::sync::atomic::Ordering;

/// Where a value lies. It can be read only while the listener runs.
pub type Bytes = *const [u8];

/// Something that the running thread does. A location is named by a number of its own.
#[derive(Clone, Copy)]
pub enum Event {
    /// An atomic has been accessed, or made if `operation` is `"initialise"`.
    Atomic {
        location: usize,
        operation: &'static str,
        orderings: [Option<Ordering>; 2],
        expected: Option<u64>,
        given: Option<u64>,
        found: Option<u64>,
    },
    /// A cell has been made.
    NewCell(usize),
    /// A cell is about to be read.
    Reading(usize, Bytes),
    /// A cell is about to be borrowed mutably.
    Writing(usize, Bytes),
    /// Such a borrow has ended. One from `get_mut` ends unseen.
    Written(usize, Bytes),
    /// `sys::wipe` has finished with these bytes, which need not be a cell's.
    Wiped(Bytes),
    /// A thread asks to sleep while an atomic holds `expected`.
    Sleep { location: usize, expected: u32 },
    /// A thread wakes one or all of an atomic's sleepers.
    Wake { location: usize, all: bool },
}

/// The choices that a real waiter leaves to its clock and its counts.
#[derive(Clone, Copy)]
pub struct WaitChoices {
    /// A waiter that would announce a sleep, sleep or time out takes the lowest bit, and carries on
    /// instead if it is set.
    pub pauses: u32,
    /// How many quick polls follow each time that a waiter carries on.
    pub quick_polls: u32,
    pub sleeps_before_reserving: u32,
}

impl WaitChoices {
    /// As without the hooks.
    pub const DEFAULT: Self = Self {
        pauses: 0,
        quick_polls: 0,
        sleeps_before_reserving: 1,
    };
}

// Real thread-locals, which all of a model's threads share.
std::thread_local! {
    static LISTENER: Cell<Option<fn(Event)>> = const { Cell::new(None) };
    static CHOICES: Cell<WaitChoices> = const { Cell::new(WaitChoices::DEFAULT) };
}

/// Sends the events of every model on this thread to `listener`.
pub fn listen(listener: fn(Event)) {
    LISTENER.set(Some(listener));
}

/// Pauses are used up, so each execution must call this afresh.
pub fn set_wait_choices(choices: WaitChoices) {
    CHOICES.set(choices);
}

pub(super) fn choices() -> WaitChoices {
    CHOICES.get()
}

pub(super) fn take_pause() -> bool {
    let mut rest = choices();
    rest.pauses >>= 1;
    CHOICES.replace(rest).pauses & 1 != 0
}

pub(super) fn note(event: Event) {
    if let Some(listener) = LISTENER.get() {
        listener(event);
    }
}

pub(super) fn note_atomic(
    location: usize,
    operation: &'static str,
    orderings: [Option<Ordering>; 2],
    [expected, given, found]: [Option<u64>; 3],
) {
    note(Event::Atomic {
        location,
        operation,
        orderings,
        expected,
        given,
        found,
    });
}

fn bytes_of<T: ?Sized>(cell: &UnsafeCell<T>) -> Bytes {
    core::ptr::slice_from_raw_parts(cell.get().cast::<u8>(), size_of_val(cell))
}

/// `event` is `Reading` or `Writing`.
pub(super) fn note_cell<T: ?Sized>(
    event: fn(usize, Bytes) -> Event,
    location: usize,
    cell: &UnsafeCell<T>,
) {
    note(event(location, bytes_of(cell)));
}

/// A mutable borrow of a cell, which notes its own end.
pub(super) struct Borrow(Event);

impl Borrow {
    pub(super) fn begin<T: ?Sized>(location: usize, cell: &UnsafeCell<T>) -> Self {
        note_cell(Event::Writing, location, cell);
        Self(Event::Written(location, bytes_of(cell)))
    }
}

impl Drop for Borrow {
    fn drop(&mut self) {
        note(self.0);
    }
}

/// Returns whether the sleep ends at once, as after a spurious wake-up.
pub(super) fn note_sleep(location: usize, expected: u32) -> bool {
    note(Event::Sleep { location, expected });
    take_pause()
}

pub(super) fn note_wake(location: usize, whom: crate::sys::Wake) {
    let all = whom == crate::sys::Wake::All;
    note(Event::Wake { location, all });
}

pub(crate) fn note_wiped<T>(place: *const T) {
    let bytes = core::ptr::slice_from_raw_parts(place.cast::<u8>(), size_of::<T>());
    note(Event::Wiped(bytes));
}
