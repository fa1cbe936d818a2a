//! The ways of holding a key, each on its routes, and what the search must say of them.

use std::hint::black_box;
use std::{mem, panic};

use secrecy::{ExposeSecret, SecretBox};
use secrsl_prims::wait::{Park, Spin, Wait};
use secrsl_prims::{Boxed, Labeled, Secret};

use crate::child::{load, on_two_threads};
use crate::routes::{self, Route};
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
    pub run: Box<dyn FnOnce(Usage) -> Output>,
}

/// A way to hold a key and to use it.
struct Holder<T> {
    name: &'static str,
    expect: Expect,
    load: fn() -> Secret<T>,
    apply: fn(&Secret<&T>, Usage) -> Output,
}

const BOXED: Holder<Boxed<Key>> = Holder {
    name: "boxed",
    expect: Expect::Clean,
    load: || loaded(Secret::boxed(Key::default())),
    apply: |key, usage| key.expose_and_scrub(|key| usage.apply(key)),
};
const LOCKED: Holder<Boxed<Key>> = Holder {
    name: "locked",
    load: || loaded(Secret::locked(Key::default()).unwrap()),
    ..BOXED
};
/// The key is made on the stack, and boxed before the scrub.
const DERIVED: Holder<Boxed<Key>> = Holder {
    name: "derived",
    load: || (BOXED.load)().expose_and_scrub(|seed| Secret::boxed(black_box(**seed))),
    ..BOXED
};
const PANICKING: Holder<Boxed<Key>> = Holder {
    name: "boxed, with a panic before the scrub",
    apply: |key, usage| {
        let work = || key.expose_and_scrub(|key| panic::resume_unwind(Box::new(usage.apply(key))));
        *panic::catch_unwind(work).unwrap_err().downcast().unwrap()
    },
    ..BOXED
};
const UNSCRUBBED: Holder<Boxed<Key>> = Holder {
    name: "boxed, with plain expose",
    expect: Expect::Measured,
    apply: |key, usage| usage.apply(key.expose()),
    ..BOXED
};
const INLINE: Holder<Key> = Holder {
    name: "inline, with plain expose",
    expect: Expect::Measured,
    load: || {
        let mut key = Secret::new(Key::default());
        load(key.expose_mut());
        key
    },
    apply: |key, usage| usage.apply(key.expose()),
};

pub fn all() -> Vec<Case> {
    let mut cases = Vec::new();
    for holder in [&BOXED, &LOCKED] {
        cases.extend(on_every_route::<Spin>(holder));
        cases.extend(on_every_route::<Park>(holder));
    }
    cases.extend([&DERIVED, &PANICKING, &UNSCRUBBED].map(over_mpmc));
    cases.extend([
        over_mpmc(&INLINE),
        case("SecretBox over crossbeam", Expect::Measured, secret_box),
        case("control: an unwiped Box", Expect::Found, unwiped_box),
        case("control: a copy on a stack", Expect::Found, stack_copy),
        dumped("core dump of a live locked key", Expect::Clean, &LOCKED),
        dumped(
            "control: core dump of a live boxed key",
            Expect::Found,
            &BOXED,
        ),
    ]);
    cases
}

fn case(name: &str, expect: Expect, run: impl FnOnce(Usage) -> Output + 'static) -> Case {
    Case {
        name: name.to_owned(),
        expect,
        dumped: false,
        run: Box::new(run),
    }
}

fn on_every_route<W: Wait>(holder: &'static Holder<Boxed<Key>>) -> impl Iterator<Item = Case> {
    let mutex = routes::mutex::<_, W>(|| Secret::boxed(Key::default()).declassify());
    let routes = routes::all::<_, W>().into_iter().chain([mutex]);
    routes.map(|route| crossing(holder, route, W::default()))
}

fn over_mpmc<T: Send + Sync>(holder: &'static Holder<T>) -> Case {
    let mut routes = routes::all::<T, Park>().into_iter();
    let mpmc = routes.find(|route| route.name == "mpmc").unwrap();
    crossing(holder, mpmc, Park)
}

fn crossing<T>(holder: &'static Holder<T>, route: Route<T>, wait: impl Wait) -> Case {
    let name = format!("{}: {}, {wait:?}", holder.name, route.name);
    let Route { send, receive, .. } = route;
    case(&name, holder.expect, move |usage| {
        let consume = move |key: Labeled<&T>| (holder.apply)(&key.require_secret().unwrap(), usage);
        on_two_threads(
            move || send((holder.load)().into()),
            move || receive(&consume),
        )
    })
}

fn dumped(name: &str, expect: Expect, holder: &'static Holder<Boxed<Key>>) -> Case {
    let hold = |usage| {
        let key = (holder.load)();
        let output = (holder.apply)(&Secret::new(key.expose()), usage);
        mem::forget(key);
        output
    };
    Case {
        dumped: true,
        ..case(name, expect, hold)
    }
}

fn loaded(mut key: Secret<Boxed<Key>>) -> Secret<Boxed<Key>> {
    load(key.expose_mut());
    key
}

fn secret_box(usage: Usage) -> Output {
    let (tx, rx) = crossbeam_channel::bounded(0);
    on_two_threads(
        move || tx.send(SecretBox::init_with_mut(load)).unwrap(),
        move || usage.apply(rx.recv().unwrap().expose_secret()),
    )
}

fn unwiped_box(usage: Usage) -> Output {
    let mut key = Box::new(Key::default());
    load(&mut key);
    usage.apply(&key)
}

fn stack_copy(usage: Usage) -> Output {
    let careless = move || usage.apply(&black_box(**(BOXED.load)().expose()));
    on_two_threads(|| (), careless)
}
