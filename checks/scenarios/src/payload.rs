//! The types of value that the scenarios carry, and how to tell that one arrived.

use std::error::Error;
use std::fmt::{self, Debug};
use std::hint::black_box;
use std::{array, ptr};

use secrsl_prims::channel::SendError;
use secrsl_prims::lock::{PublicGuard, SecretGuard};
use secrsl_prims::wait::Wait;
use secrsl_prims::{Labeled, Level, Secret, Zeroizing};
use zeroize::ZeroizeOnDrop;

use crate::Probe;

/// Every secret is these bytes, repeated.
pub const PATTERN: [u8; 8] = [0xd3, 0x9a, 0xe7, 0xb1, 0x8c, 0xf5, 0xa6, 0xc9];

/// A type with a secret value and a public one.
pub trait Payload: Clone + Debug + PartialEq + Send + Sync + 'static {
    /// The type, as it appears in a scenario's name.
    const NAME: &str;

    /// The label on a message that holds the secret.
    const LEVEL: Level = Level::Secret;

    /// A value made of [`PATTERN`].
    fn patterned() -> Self;

    /// A value with none of the pattern.
    fn public() -> Self;

    /// The bytes to keep secret: by default all of them, with an enum's tag.
    fn secret_bytes(&self) -> *const [u8] {
        ptr::slice_from_raw_parts(ptr::from_ref(self).cast(), size_of::<Self>())
    }

    /// `Secret::new`, so that no scenario needs a parameter for its `How`.
    fn into_secret(self) -> Secret<Self>;

    /// `PublicGuard::classify`, likewise.
    fn classify<W: Wait>(guard: PublicGuard<'_, Self, W>) -> SecretGuard<'_, Self, W>;

    /// A patterned value that the probe has marked.
    fn marked(probe: &dyn Probe) -> Self {
        let mut value: Self = Self::patterned();
        probe.mark(value.secret_bytes().cast_mut());
        // The optimiser must read the marked bytes again, not reuse the constant.
        black_box(&mut value);
        value
    }

    /// A marked value, labelled with [`LEVEL`](Self::LEVEL).
    fn message(probe: &dyn Probe) -> Labeled<Self> {
        match Self::LEVEL {
            Level::Public => Labeled::Public(Self::marked(probe)),
            Level::Secret => Labeled::Secret(Self::marked(probe).into_secret()),
        }
    }

    /// Panics unless the mark is still there: a check that has lost it would see nothing.
    #[track_caller]
    fn assert_marked(&self, probe: &dyn Probe) {
        // SAFETY: the bytes belong to `self`, which is borrowed.
        let marked: bool = unsafe { probe.recognises(self.secret_bytes()) };
        assert!(marked, "the secret lost its mark on the way");
    }
}

macro_rules! payload {
    ($type:ty, $patterned:expr, $public:expr $(, $method:item)?) => {
        impl Payload for $type {
            const NAME: &str = stringify!($type);

            fn patterned() -> Self {
                $patterned
            }

            fn public() -> Self {
                $public
            }

            fn into_secret(self) -> Secret<Self> {
                Secret::new(self)
            }

            fn classify<W: Wait>(guard: PublicGuard<'_, Self, W>) -> SecretGuard<'_, Self, W> {
                guard.classify()
            }

            $($method)?
        }
    };
}

fn repeated<const N: usize>() -> [u8; N] {
    array::from_fn(|index| PATTERN[index % PATTERN.len()])
}

payload!(u64, u64::from_ne_bytes(PATTERN), 1);
payload!([u8; 4096], repeated(), [1; 4096]);
// One enum travels in registers and one in memory. Writing `None` leaves `Some`'s bytes in place.
payload!(
    Option<u64>,
    Some(u64::patterned()),
    None,
    /// Only the tag's first byte can vary, so a move may write constants to its other seven.
    #[track_caller]
    fn assert_marked(&self, probe: &dyn Probe) {
        let start = ptr::from_ref(self).cast::<u8>();
        let part = |at, len| ptr::slice_from_raw_parts(start.wrapping_add(at), len);
        // SAFETY: the bytes belong to `self`, which is borrowed.
        let marked = unsafe {
            probe.recognises(part(0, 16))
                || probe.recognises(part(0, 1)) && probe.recognises(part(8, 8))
        };
        assert!(marked, "the secret lost its mark on the way");
    }
);
payload!(Option<[u8; 32]>, Some(repeated()), None);
payload!(
    Zeroizing<Vec<u8>>,
    Zeroizing::new(repeated::<64>().to_vec()),
    Zeroizing::new(vec![1; 64]),
    fn secret_bytes(&self) -> *const [u8] {
        self.as_slice()
    }
);

/// A public message with a secret inside it.
#[derive(Clone, Debug)]
pub struct Request {
    id: u64,
    key: Secret<[u8; 32]>,
}

impl Request {
    fn new(id: u64, key: [u8; 32]) -> Self {
        let key = Secret::new(key);
        Self { id, key }
    }
}

impl Payload for Request {
    const NAME: &str = "a secret in a public request";
    const LEVEL: Level = Level::Public;

    fn patterned() -> Self {
        Self::new(2, repeated())
    }

    fn public() -> Self {
        Self::new(1, [0; 32])
    }

    fn secret_bytes(&self) -> *const [u8] {
        self.key.expose()
    }

    fn into_secret(self) -> Secret<Self> {
        Secret::new(self)
    }

    fn classify<W: Wait>(guard: PublicGuard<'_, Self, W>) -> SecretGuard<'_, Self, W> {
        guard.classify()
    }
}

impl PartialEq for Request {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl ZeroizeOnDrop for Request {}

/// A public message with a secret in it that nothing marks as one, such as a key left in the unused
/// bytes of an enum. It has no destructor, so only the channel can clear it.
#[derive(Clone, Copy, PartialEq)]
pub struct Bare([u8; 100]);

impl Payload for Bare {
    const NAME: &str = "bare bytes in a public message";
    const LEVEL: Level = Level::Public;

    fn patterned() -> Self {
        Self(repeated())
    }

    fn public() -> Self {
        Self([1; 100])
    }

    fn into_secret(self) -> Secret<Self> {
        Secret::new(self)
    }

    fn classify<W: Wait>(guard: PublicGuard<'_, Self, W>) -> SecretGuard<'_, Self, W> {
        guard.classify()
    }
}

impl Debug for Bare {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Bare(..)")
    }
}

/// Formats a value, which for a secret must not involve its content.
pub(crate) fn show(value: &dyn Debug) {
    black_box(format!("{value:?} {value:#?}"));
}

/// Formats an error in every way, and gives it back.
pub(crate) fn shown<E: Error>(error: E) -> E {
    show(&error);
    black_box(error.to_string());
    error
}

pub(crate) fn refused<T>(error: SendError<T>) -> Labeled<T> {
    shown(error).0
}

/// Inspects and drops a message.
#[track_caller]
pub(crate) fn expect_secret<T: Payload>(probe: &dyn Probe, message: Labeled<T>) {
    inspect(probe, &message);
}

/// Formats a message, which must be the marked secret.
#[track_caller]
pub(crate) fn inspect<T: Payload>(probe: &dyn Probe, message: &Labeled<T>) {
    show(message);
    assert_eq!(message.level(), T::LEVEL, "the level changed on the way");
    message.as_ref().declassify().assert_marked(probe);
}

/// Drops a message, which must be the public value. Comparing it shows that it has no taint.
#[track_caller]
pub(crate) fn expect_public<T: Payload>(message: Labeled<T>) {
    assert_eq!(message.into_public().ok(), Some(T::public()));
}
