//! The harness of the loom suite. It is empty without `--cfg loom`; run it with `scripts/loom`.
//!
//! A model builds [`Threads`] that exchange [`Tracked`] messages, and [`Model::reaches`] checks
//! it. What each thread saw is written as an [`Outcome`], so `"ok | S1"` says that the first
//! thread's call succeeded and the second got message 1 as a secret.
#![cfg(loom)]

mod child;
mod model;
mod outcome;
mod task;
mod threads;
mod tracked;

pub use child::fails_with;
pub use model::Model;
pub use outcome::Outcome;
pub use task::Task;
pub use threads::Threads;
pub use tracked::{Tracked, public, secret};

/// The timeout of every timed call. Under loom its length makes no difference.
pub const A_WHILE: std::time::Duration = std::time::Duration::from_secs(1);

/// Makes a test `scenario::case` for each scenario and each `case: argument`.
#[macro_export]
macro_rules! for_each {
    (@scenario $scenario:ident [$($case:ident: $argument:expr),+ $(,)?]) => {
        mod $scenario {
            use super::*;
            $(
                #[test]
                fn $case() {
                    $scenario($argument);
                }
            )+
        }
    };
    ($cases:tt $($scenario:ident),+ $(,)?) => {
        $($crate::for_each!(@scenario $scenario $cases);)+
    };
}

/// Runs each scenario under both ways of waiting.
///
/// `Spin` checks the orderings, which the happens-before edges of a modelled sleep can hide.
/// `Park` checks that no wake-up is lost.
#[macro_export]
macro_rules! for_each_wait {
    ($($scenario:ident),+ $(,)?) => {
        $crate::for_each! {
            [spin: secrsl_prims::wait::Spin, park: secrsl_prims::wait::Park]
            $($scenario),+
        }
    };
}

#[cfg(doctest)]
#[doc = include_str!("../../docs/model-checking.md")]
struct TheGuidesSnippetsPass;
