//! Auto traits, forbidden traits and sizes, all checked by the compiler.

use std::borrow::Borrow;
use std::cell::Cell;
use std::error::Error;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::marker::PhantomPinned;
use std::num::NonZeroU8;
use std::ops::Deref;
use std::panic::UnwindSafe;
use std::rc::Rc;
use std::sync::MutexGuard;

use secrsl_prims::channel::{
    RecvError, RecvTimeoutError, SendError, SendTimeoutError, TryRecvError, TrySendError, lend,
    mpmc, oneshot, rel_acq, rel_cas,
};
use secrsl_prims::lock::{
    MixedGuard, MixedMutex, PublicGuard, SecretGuard, SpinLock, SpinLockGuard,
};
use secrsl_prims::typestate::{self, Next, Zero};
use secrsl_prims::wait::{Park, Spin};
use secrsl_prims::{Labeled, Level, Secret};
use static_assertions::{assert_eq_size, assert_impl_all, assert_not_impl_any, const_assert};

type SendOnly = Cell<u8>;
type SyncOnly = MutexGuard<'static, u8>;
type Neither = Rc<u8>;

assert_impl_all!(Level: Copy, Eq, Ord, Hash, Debug);
assert_impl_all!(Secret<u8>: Clone, Debug, Send, Sync);
assert_not_impl_any!(Secret<u8>: PartialEq, PartialOrd, Hash, Display, Deref, Copy);
assert_not_impl_any!(Secret<u8>: PartialEq<u8>, AsRef<u8>, Borrow<u8>, Into<u8>);
assert_not_impl_any!(Labeled<u8>: PartialEq, PartialOrd, Hash, Display, Deref, Copy);
assert_not_impl_any!(Secret<SendOnly>: Sync);
assert_not_impl_any!(Secret<SyncOnly>: Send, Clone);
assert_eq_size!(Secret<[u8; 32]>, [u8; 32]);
// No enclosing enum may keep its tag in secret bytes.
const_assert!(size_of::<Option<Secret<NonZeroU8>>>() > size_of::<Secret<NonZeroU8>>());
const_assert!(size_of::<Option<Secret<&u8>>>() > size_of::<Secret<&u8>>());

assert_impl_all!(SendError<u8>: Error, Send, Sync);
assert_impl_all!(TrySendError<u8>: Error, Send, Sync);
assert_impl_all!(SendTimeoutError<u8>: Error, Send, Sync);
assert_impl_all!((RecvError, TryRecvError, RecvTimeoutError): Copy, Eq, Send, Sync);

macro_rules! assert_locks {
    ($($lock:ident),+) => {$(
        assert_impl_all!($lock<SendOnly>: Send, Sync);
        assert_not_impl_any!($lock<SyncOnly>: Send, Sync);
        assert_not_impl_any!($lock<Neither>: Send, Sync);
    )+};
}
assert_locks!(SpinLock, MixedMutex);

macro_rules! assert_guards {
    ($($guard:ident),+) => {$(
        assert_impl_all!($guard<'static, u8>: Send, Sync);
        assert_not_impl_any!($guard<'static, u8>: Clone);
        assert_not_impl_any!($guard<'static, SendOnly>: Sync);
        assert_not_impl_any!($guard<'static, SyncOnly>: Send);
    )+};
}
assert_guards!(SpinLockGuard, MixedGuard, PublicGuard, SecretGuard);
assert_impl_all!(SecretGuard<'static, u8>: Deref<Target = Secret<u8>>);
assert_not_impl_any!(MixedGuard<'static, u8>: Deref);

const_assert!(size_of::<SpinLock<()>>() <= 4 && size_of::<SpinLock<[u32; 3]>>() <= 12 + 4);
const_assert!(size_of::<MixedMutex<[u32; 3], Spin>>() <= 12 + 8);
#[cfg(target_os = "linux")]
const_assert!(size_of::<MixedMutex<()>>() <= 8 && size_of::<MixedMutex<[u32; 3]>>() <= 12 + 8);

/// An end moves values between threads, so it needs them to be `Send` and no more.
macro_rules! assert_ends {
    ($($module:ident::$end:ident $(<$round:ty>)?),+) => {$(
        assert_impl_all!($module::$end<SendOnly, $($round,)? Park>: Send);
        assert_impl_all!($module::$end<SendOnly, $($round,)? Spin>: Send);
        assert_not_impl_any!($module::$end<SyncOnly $(, $round)?>: Send);
        assert_not_impl_any!($module::$end<Neither $(, $round)?>: Send, Sync);
    )+};
}
assert_ends!(
    oneshot::Sender,
    oneshot::Receiver,
    mpmc::Sender,
    mpmc::Receiver
);
assert_ends!(
    rel_acq::Sender,
    rel_acq::Receiver,
    rel_cas::Sender,
    rel_cas::Receiver
);
assert_ends!(
    typestate::Sender<Zero>,
    typestate::Recver<Zero>,
    typestate::Pending<Zero>
);

macro_rules! assert_unique_ends {
    ($($module:ident),+) => {$(
        assert_not_impl_any!($module::Sender<u8>: Clone);
        assert_not_impl_any!($module::Receiver<u8>: Clone);
    )+};
}
assert_unique_ends!(oneshot, rel_acq, rel_cas, lend);
assert_not_impl_any!(typestate::Sender<u8, Zero>: Clone);
assert_not_impl_any!(typestate::Recver<u8, Zero>: Clone);
assert_not_impl_any!(typestate::Pending<u8, Zero>: Clone);

assert_impl_all!((mpmc::Sender<SendOnly>, mpmc::Receiver<SendOnly>): Clone, Sync);
assert_not_impl_any!(mpmc::Sender<SyncOnly>: Sync);
assert_not_impl_any!(mpmc::Receiver<SyncOnly>: Sync);
assert_impl_all!((mpmc::SendFuture<'static, Cell<u8>>, mpmc::RecvFuture<'static, Cell<u8>>): Send, Sync);
assert_impl_all!((mpmc::Sender<u8>, mpmc::Receiver<u8>, mpmc::WeakSender<u8>): UnwindSafe);
assert_impl_all!((mpmc::SendFuture<'static, u8>, mpmc::RecvFuture<'static, u8>): UnwindSafe);
assert_not_impl_any!(mpmc::SendFuture<'static, u8>: Unpin);
assert_not_impl_any!(mpmc::RecvFuture<'static, u8>: Unpin);
assert_not_impl_any!(mpmc::SendFuture<'static, Rc<u8>>: Send, Sync);
assert_not_impl_any!(mpmc::RecvFuture<'static, Rc<u8>>: Send, Sync);
assert_impl_all!(mpmc::WeakSender<(Cell<u8>, PhantomPinned)>: Clone, Send, Sync, Unpin);
#[cfg(feature = "stream")]
assert_impl_all!(mpmc::RecvStream<(Cell<u8>, PhantomPinned)>: Send, Sync, Unpin, UnwindSafe);
#[cfg(feature = "sink")]
assert_impl_all!(mpmc::SendSink<(Cell<u8>, PhantomPinned)>: Send, Sync, Unpin, UnwindSafe);
assert_impl_all!(oneshot::Receiver<PhantomPinned>: Future, Unpin);

// A loan shares the value instead of moving it.
assert_impl_all!((lend::Sender<SyncOnly>, lend::Receiver<SyncOnly>, lend::Sender<[u8]>): Send);
assert_not_impl_any!(lend::Sender<SendOnly>: Send);
assert_not_impl_any!(lend::Receiver<SendOnly>: Send);

const_assert!(size_of::<typestate::Sender<u64, Next<Zero>>>() <= size_of::<rel_acq::Sender<u64>>());
const_assert!(
    size_of::<typestate::Recver<u64, Next<Zero>>>() <= size_of::<rel_acq::Receiver<u64>>()
);
