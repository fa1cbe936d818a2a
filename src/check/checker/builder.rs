//! How a check is set up, and what a pass reports.

use alloc::collections::BTreeSet;
use alloc::rc::Rc;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt::Debug;

use super::explore::Run;
use super::{Leak, comparable, verdict};
use crate::sys::model::{Comparisons, Explorer};

/// Checks that `program` behaves the same for each of `secrets`, with [`Builder::new`]'s bounds.
///
/// Loom explores the program once for each secret, and the executions are compared action by action:
///
/// - **low safety:** the program sends the same public values, leaves the same public values in
///   each mutex and `watch`, and passes the same values to [`observe`](crate::check::observe). In `sync`
///   a value is public but for the `Secret`s inside it;
/// - **location safety:** the same threads make the same accesses to the same locations, with the
///   same orderings, and every atomic holds the same values.
///
/// [`Builder::allow`] excepts what a program means to publish, such as a MAC.
///
/// Start threads with `loom::thread::spawn`. The check sees this crate's primitives and this
/// module's atomics, fence and cell. It does not see:
///
/// - a public value of your own type, until [`Builder::compare`] names it: see
///   [`Report::uncompared`];
/// - what a `SpinLock` or a cell holds, which has no level: `observe` it if it is public;
/// - how long a timeout is, or a `Vec` inside a secret;
/// - a branch on a secret that changes none of the traced actions.
///
/// By default every schedule is explored, which for more than a round or two can take hours. Use a
/// [`Builder`] with a `preemption_bound` of 2 or 3 for those.
///
/// ```
/// use secrsl_prims::{check, sync::oneshot};
///
/// let leak = check::noninterference([1, 2], |secret: u32| {
///     let (tx, rx) = oneshot::channel();
///     loom::thread::spawn(move || tx.send(secret).unwrap()); // bare, and so public
///     rx.recv().unwrap();
/// })
/// .unwrap_err();
/// assert!(leak.to_string().contains("low safety"));
/// ```
///
/// # Errors
/// Two secrets gave different executions. The [`Leak`] shows where.
///
/// # Panics
/// - If there are fewer than two secrets.
/// - If the program differs from itself under one secret, as when it reads a clock or prints a
///   `HashMap`.
/// - If a public value's text hides it, as that of a `Zeroizing` or a `Boxed` does.
/// - If the program panics, or loom finds a data race.
///
/// On a deadlock, loom's panic usually aborts the process. Run with `--nocapture` to read it.
#[track_caller]
pub fn noninterference<S: Clone + Send + Sync + 'static>(
    secrets: impl IntoIterator<Item = S>,
    program: impl Fn(S) + Send + Sync + 'static,
) -> Result<Report, Leak> {
    Builder::new().noninterference(secrets, program)
}

/// [`noninterference`] with loom's bounds, intended releases and types of your own.
///
/// ```
/// use secrsl_prims::check::{self, Builder};
///
/// let mut builder = Builder::new();
/// builder.preemption_bound = Some(2);
/// let report = builder.noninterference([1, 2], |_secret| check::observe("hello")).unwrap();
/// assert_eq!(report.executions(), 1);
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Builder {
    /// The most preemptions in an execution. `None` explores every schedule.
    pub preemption_bound: Option<usize>,
    /// The most steps in an execution. Loom panics beyond it.
    pub max_branches: usize,
    /// The most threads, the first included. Loom allows up to 5.
    pub max_threads: usize,
    pub(super) purposes: Vec<String>,
    comparisons: Comparisons,
}

/// A check that found no leak.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Report {
    executions: usize,
    uncompared: &'static [&'static str],
}

impl Report {
    pub(super) fn new(executions: usize, uncompared: BTreeSet<&'static str>) -> Self {
        // Leaked, so that a report can be `Copy`. It is a few words for each check.
        let uncompared = Vec::from_iter(uncompared).leak();
        Self {
            executions,
            uncompared,
        }
    }

    /// The names of the types that were sent, or left in a mutex, as public but were not compared,
    /// in alphabetical order. The pass says nothing of those values: see [`Builder::compare`].
    ///
    /// In `sync` every value counts as public. One that is itself a [`Secret`](crate::Secret) has
    /// nothing to compare, and is not listed.
    pub fn uncompared(&self) -> &'static [&'static str] {
        self.uncompared
    }

    /// How many executions were explored for each secret. If that depends on what was released, it
    /// is the most.
    pub fn executions(&self) -> usize {
        self.executions
    }
}

impl Builder {
    /// Loom's default bounds, which `LOOM_MAX_PREEMPTIONS` and `LOOM_MAX_BRANCHES` can set.
    pub fn new() -> Self {
        let Explorer {
            preemption_bound,
            max_branches,
            max_threads,
            ..
        } = Explorer::new();
        Self {
            preemption_bound,
            max_branches,
            max_threads,
            purposes: Vec::new(),
            comparisons: Comparisons::default(),
        }
    }

    /// Lets the secrets affect the program through what
    /// [`Secret::declassify_for`](crate::Secret::declassify_for) and
    /// [`check::declassify_for`](crate::check::declassify_for) release for `purpose`, and in no other way.
    ///
    /// One secret's run records what it releases, and the other secrets' runs are given those
    /// values in place of their own. Each secret is that reference in turn, so *n* secrets take
    /// *n*² searches. List secrets that release different values, such as a match and a mismatch.
    ///
    /// A program that goes on to verify or decrypt what it released sees another secret's value,
    /// so end the model before that. Release plain data: a copy outlives its execution, which a
    /// lock or a channel's end cannot.
    ///
    /// ```
    /// use secrsl_prims::{Secret, check};
    ///
    /// fn sign_in(pin: u32) {
    ///     let is_right = Secret::new(pin == 1234).declassify_for("verdict");
    ///     check::observe(if is_right { "welcome" } else { "try again" });
    /// }
    ///
    /// let mut builder = check::Builder::new();
    /// assert!(builder.noninterference([1234, 0], sign_in).is_err());
    /// assert!(builder.allow("verdict").noninterference([1234, 0], sign_in).is_ok());
    /// ```
    pub fn allow(&mut self, purpose: &str) -> &mut Self {
        self.purposes.push(purpose.into());
        self
    }

    /// Compares public messages and mutex contents of type `T` or `&T`, by their `Debug` text.
    ///
    /// The text must be the same in every run, so a `HashMap` will not do: use a `BTreeMap`.
    ///
    /// These need no call, nor does a reference to one:
    /// - integers, `bool`, `char` and `()`;
    /// - `str` and `[u8]`, their `Box`, `Arc` and `Cow`, `String` and `Vec<u8>`;
    /// - `[u8; N]` for `N` up to 33, and for 48, 64, 65, 96 and the powers of two up to 4096;
    /// - a `String`, a `Vec<u8>` or such an array in [`Zeroizing`](crate::Zeroizing).
    ///
    /// ```
    /// use secrsl_prims::{Labeled, channel::oneshot, check};
    ///
    /// #[derive(Debug)]
    /// struct Reply(u32);
    ///
    /// fn reply(pin: u32) {
    ///     let (tx, _rx) = oneshot::channel();
    ///     tx.send(Labeled::Public(Reply(pin))).unwrap();
    /// }
    ///
    /// let mut builder = check::Builder::new();
    /// let report = builder.noninterference([1, 2], reply).unwrap();
    /// assert!(report.uncompared()[0].ends_with("Reply"));
    /// assert!(builder.compare::<Reply>().noninterference([1, 2], reply).is_err());
    /// ```
    ///
    /// # Panics
    /// If `T`'s name shows a lifetime, a reference or a `dyn`. Types are matched without their
    /// lifetimes, so the `Debug` of a `Name<'static>` would be given a `Name<'a>`, and could keep a
    /// borrow from it for too long. Older compilers, such as 1.85, leave a lifetime parameter out
    /// of the name. There it is up to you not to pass a type whose `Debug` needs `'static`. No
    /// build but the model's has this code.
    #[track_caller]
    pub fn compare<T: Debug + ?Sized + 'static>(&mut self) -> &mut Self {
        comparable::refuse_lifetimes::<T>();
        comparable::add::<T>(&mut self.comparisons);
        self
    }

    /// As [`check::noninterference`](noninterference), with the same errors and panics.
    #[track_caller]
    pub fn noninterference<S: Clone + Send + Sync + 'static>(
        &self,
        secrets: impl IntoIterator<Item = S>,
        program: impl Fn(S) + Send + Sync + 'static,
    ) -> Result<Report, Leak> {
        let program = Arc::new(program);
        let comparisons = Rc::new(comparable::with_built_in(self.comparisons.clone()));
        let bind = |(secret, value): (usize, S)| {
            let program = program.clone();
            Run {
                secret,
                program: Arc::new(move || program(value.clone())),
                builder: self,
                comparisons: comparisons.clone(),
                reference: None,
            }
        };
        verdict::judge(
            &secrets
                .into_iter()
                .enumerate()
                .map(bind)
                .collect::<Vec<Run<'_>>>(),
        )
    }
}

impl Default for Builder {
    fn default() -> Self {
        Self::new()
    }
}
