//! `Secret` and `Labeled` on their own.

use std::hint::black_box;

use secrsl_prims::{Labeled, Level, Secret};

use crate::payload::{expect_secret, show};
use crate::stack::on_clean_stack;
use crate::{Group, Payload};

pub(crate) fn add<T: Payload>(group: &mut Group<'_>) {
    group.add("a secret in a Box is dropped", |probe| {
        show(&black_box(Box::new(T::marked(probe).into_secret())));
    });
    group.add("a message in a Box is made public", |probe| {
        let mut message: Box<Labeled<T>> = black_box(Box::new(T::message(probe)));
        assert_eq!(message.level(), Level::Secret);
        on_clean_stack(|| *message = Labeled::Public(T::public()));
        black_box(&message);
        probe.checkpoint();
    });
    group.add("into_public gives a secret back", |probe| {
        let secret: Secret<T> = black_box(T::message(probe)).into_public().unwrap_err();
        expect_secret(probe, Labeled::Secret(secret));
    });
    group.add("a secret is declassified", |probe| {
        let value: T = black_box(T::message(probe)).declassify();
        value.assert_marked(probe);
    });
    group.add("enclosing enums keep their tags outside it", |probe| {
        let nested: Option<Option<Secret<T>>> = Some(Some(T::marked(probe).into_secret()));
        assert!(matches!(black_box(&nested), Some(Some(_))));
    });
}

/// Not for enums: cloning a secret runs the payload's own `Clone`, which branches on an enum's tag.
pub(crate) fn add_clone<T: Payload>(group: &mut Group<'_>) {
    group.add("a secret in a Box is cloned", |probe| {
        let secret: Box<Secret<T>> = black_box(Box::new(T::marked(probe).into_secret()));
        let clone: Box<Secret<T>> = black_box(secret.clone());
        clone.expose().assert_marked(probe);
    });
}
