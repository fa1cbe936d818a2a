//! Counts an exchange's rounds in its types.

use core::marker::PhantomData;

use crate::protocol::rel_acq::ROUND;

/// The first round: n = 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Zero;

/// The round after `N`: n + 3.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Next<N>(PhantomData<N>);

/// A round of an exchange. It is sealed: [`Zero`] and [`Next`] are the only ones.
#[allow(private_bounds, reason = "the private supertrait is the seal")]
pub trait Round: Sealed {
    /// The paper's n: 0, 3, 6, …
    const COUNTER: u64;
}

trait Sealed {}

impl Sealed for Zero {}
impl<N: Round> Sealed for Next<N> {}

impl Round for Zero {
    const COUNTER: u64 = 0;
}

impl<N: Round> Round for Next<N> {
    const COUNTER: u64 = N::COUNTER + ROUND as u64;
}
