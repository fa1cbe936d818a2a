//! The ways of holding a key, each on its routes.

use std::hint::black_box;
use std::{mem, panic};

use secrecy::{ExposeSecret, SecretBox};
use secrsl_prims::wait::{Park, Spin, Wait};
use secrsl_prims::{Boxed, Labeled, LockedPool, Secret};

use super::{Case, Expect, boxed_key, loaded, locked_key};
use crate::child::{load, on_two_threads};
use crate::routes::labeled::{self as routes, Route};
use crate::usage::{Key, Output, Usage};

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
    load: boxed_key,
    apply: |key, usage| key.expose_and_scrub(|key| usage.apply(key)),
};
const LOCKED: Holder<Boxed<Key>> = Holder {
    name: "locked",
    load: locked_key,
    ..BOXED
};
/// The pool is never freed, so the search sees the place that the key leaves.
const POOLED: Holder<Boxed<Key>> = Holder {
    name: "pooled",
    load: || {
        let pool = Box::leak(Box::new(LockedPool::new(1000).unwrap()));
        loaded(pool.insert(Key::default()).unwrap())
    },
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

pub fn cases() -> Vec<Case> {
    let mut cases = Vec::new();
    for holder in [&BOXED, &LOCKED] {
        cases.extend(on_every_route::<Spin>(holder));
        cases.extend(on_every_route::<Park>(holder));
    }
    cases.extend([&POOLED, &DERIVED, &PANICKING, &UNSCRUBBED].map(over_mpmc));
    cases.extend([
        over_mpmc(&INLINE),
        Case::new("SecretBox over crossbeam", Expect::Measured, secret_box),
        Case::new("an unwiped Box", Expect::Found, unwiped_box),
        Case::new("a copy on a stack", Expect::Found, stack_copy),
        dumped("core dump of a live locked key", Expect::Clean, &LOCKED),
        dumped("core dump of a live pooled key", Expect::Clean, &POOLED).only(&[Usage::Hmac]),
        dumped("core dump of a live boxed key", Expect::Found, &BOXED),
    ]);
    cases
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
    Case::new(&name, holder.expect, move |usage| {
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
    Case::new(name, expect, hold).dumped()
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
