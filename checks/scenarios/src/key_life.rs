//! Reading, copying, pooling and updating a key.

use std::hint::black_box;

use secrsl_prims::{LockedPool, Secret, try_scrub};

use crate::{Group, Payload};

type Key = [u8; 4096];

pub(crate) fn add(group: &mut Group<'_>) {
    group.add("a key is read and copied", |probe| {
        let file = Key::marked(probe);
        let text = black_box(Secret::read_to_end(&file[..], file.len()).unwrap());
        let copy = black_box(Secret::boxed_copy(text.expose()));
        <&Key>::try_from(&copy.expose()[..])
            .unwrap()
            .assert_marked(probe);
    });
    group.add("a key is too long to read", |probe| {
        let file = Key::marked(probe);
        Secret::read_to_end(&file[..], file.len() - 1).unwrap_err();
    });
    group.add(
        "a key is pooled and updated, and another refused",
        |probe| {
            let pool = LockedPool::new(1).unwrap();
            let mut key = black_box(try_scrub(|| pool.insert(Key::marked(probe))).unwrap());
            pool.insert(Key::marked(probe)).unwrap_err();
            key.expose_mut_and_scrub(|key| **key = Key::marked(probe));
            key.expose().assert_marked(probe);
        },
    );
}
