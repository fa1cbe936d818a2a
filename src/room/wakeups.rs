//! Wake-ups put off until the lock is released: a system call is slow, and a waker is foreign code.

#![forbid(unsafe_code)]

use alloc::vec::Vec;
use core::task::Waker;

use crate::sys::{self, Address, Wake};

/// Wakes everyone in it when it is dropped, also if one of the wakers panics.
#[derive(Default)]
pub(crate) struct Wakeups {
    /// Passing a message wakes one party at most, and so allocates nothing.
    first: Option<Wakeup>,
    rest: Vec<Wakeup>,
}

enum Wakeup {
    Thread(Address),
    Task(Option<Waker>),
}

impl Wakeups {
    #[inline]
    pub(super) fn add_thread(&mut self, sleeper: Option<Address>) {
        if let Some(address) = sleeper {
            self.add(Wakeup::Thread(address));
        }
    }

    #[inline]
    pub(super) fn add_task(&mut self, waker: Option<Waker>) {
        if waker.is_some() {
            self.add(Wakeup::Task(waker));
        }
    }

    #[inline]
    fn add(&mut self, wakeup: Wakeup) {
        match self.first {
            None => self.first = Some(wakeup),
            Some(_) => self.rest.push(wakeup),
        }
    }
}

impl Drop for Wakeup {
    #[inline]
    fn drop(&mut self) {
        match self {
            Self::Thread(address) => sys::wake(*address, Wake::All),
            Self::Task(waker) => waker.take().into_iter().for_each(Waker::wake),
        }
    }
}
