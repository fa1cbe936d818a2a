//! The cases, and what the search must say of each.

mod calls;
mod failures;
mod holding;
mod loading;
mod service;
mod storage;

use secrsl_prims::{Boxed, Secret};

use crate::child::{load, on_a_thread};
use crate::usage::{Key, Output, Usage};

#[derive(Clone, Copy, PartialEq)]
pub enum Expect {
    /// A promise: no copy.
    Clean,
    /// A control: at least one.
    Found,
    /// A comparison, which is only reported.
    Measured,
}

impl Expect {
    pub fn allows(self, copies: usize) -> bool {
        match self {
            Self::Clean => copies == 0,
            Self::Found => copies > 0,
            Self::Measured => true,
        }
    }
}

pub struct Case {
    pub name: String,
    pub expect: Expect,
    /// Whether the key stays live, and a core dump is searched.
    pub dumped: bool,
    /// It is run once for each.
    pub usages: &'static [Usage],
    pub run: Box<dyn FnOnce(Usage) -> Output>,
}

impl Case {
    fn new(name: &str, expect: Expect, run: impl FnOnce(Usage) -> Output + 'static) -> Self {
        let prefix = if expect == Expect::Found {
            "control: "
        } else {
            ""
        };
        Self {
            name: format!("{prefix}{name}"),
            expect,
            dumped: false,
            usages: &Usage::USUAL,
            run: Box::new(run),
        }
    }

    /// A case that needs only one thread, whose stack is kept to be searched.
    fn alone(name: &str, expect: Expect, run: fn(Usage) -> Output) -> Self {
        Self::new(name, expect, move |usage| on_a_thread(move || run(usage)))
    }

    fn dumped(self) -> Self {
        Self {
            dumped: true,
            ..self
        }
    }

    fn only(self, usages: &'static [Usage]) -> Self {
        Self { usages, ..self }
    }
}

pub fn all() -> Vec<Case> {
    let families = [
        holding::cases(),
        calls::cases(),
        loading::cases(),
        failures::cases(),
        storage::cases(),
        service::cases(),
    ];
    families.into_iter().flatten().collect()
}

type BoxedKey = Secret<Boxed<Key>>;

fn loaded(mut key: BoxedKey) -> BoxedKey {
    load(key.expose_mut());
    key
}

fn boxed_key() -> BoxedKey {
    loaded(Secret::boxed(Key::default()))
}

fn locked_key() -> BoxedKey {
    loaded(Secret::locked(Key::default()).unwrap())
}
