//! Sends checked messages from one thread to another, over any channel.

use secrsl_prims::channel::{mpmc, rel_acq, rel_cas, ring};
use secrsl_prims::wait::Wait;
use secrsl_prims::{Labeled, Level};

use super::data::{Messages, Payload};
use super::slice::{Job, Laps};

/// Why no call on a channel can fail here.
pub const CONNECTED: &str = "both ends outlive the slice";

/// The sending end of a channel under test.
pub trait Sending<T>: Send + 'static {
    fn put(&mut self, value: T, level: Level);
}

/// The receiving end of a channel under test.
pub trait Receiving<T>: Send + 'static {
    /// The level is `None` if the channel carries none.
    fn take(&mut self) -> (T, Option<Level>);
}

/// The two jobs of a slice.
pub fn jobs<T: Payload, L: Laps>(
    (mut tx, mut rx): (impl Sending<T>, impl Receiving<T>),
    seed: u64,
) -> Vec<Job<L>> {
    let (mut outgoing, mut expected): (Messages, Messages) =
        (Messages::new(seed), Messages::new(seed));
    vec![
        Job::leading(move || {
            let (value, level): (T, Level) = outgoing.draw();
            tx.put(value, level);
        }),
        Job::checking(move || {
            let (value, level): (T, Option<Level>) = rx.take();
            expected.check(value, level)
        }),
    ]
}

#[inline]
pub fn label<T: Copy>(value: T, level: Level) -> Labeled<T> {
    match level {
        Level::Public => Labeled::Public(value),
        Level::Secret => Labeled::secret(value),
    }
}

/// Reads a message and drops it, which wipes a secret as it would in a real program.
#[inline]
pub fn open<T: Copy>(message: Labeled<T>) -> (T, Option<Level>) {
    match message {
        Labeled::Public(value) => (value, Some(Level::Public)),
        Labeled::Secret(secret) => (*secret.expose(), Some(Level::Secret)),
    }
}

macro_rules! labeled_ends {
    ($($channel:ident $(<$a:lifetime, $size:ident>)?),*) => {$(
        impl<T: Payload, $(const $size: usize,)? W: Wait> Sending<T>
            for $channel::Sender<$($a,)? T, $($size,)? W>
        {
            #[inline]
            fn put(&mut self, value: T, level: Level) {
                self.send(label(value, level)).expect(CONNECTED);
            }
        }

        impl<T: Payload, $(const $size: usize,)? W: Wait> Receiving<T>
            for $channel::Receiver<$($a,)? T, $($size,)? W>
        {
            #[inline]
            fn take(&mut self) -> (T, Option<Level>) {
                open(self.recv().expect(CONNECTED))
            }
        }
    )*};
}

labeled_ends!(rel_acq, rel_cas, mpmc, ring<'static, N>);
