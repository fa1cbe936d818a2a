//! Comparing and choosing secrets with `ctutils`.

use std::hint::black_box;

use ctutils::{Choice, CtEq, CtSelect};
use secrsl_prims::Secret;

use crate::payload::show;
use crate::{Group, Payload};

pub(crate) fn add_bytes(group: &mut Group<'_>) {
    group.add("ct_eq_bytes compares equal and unequal lengths", |probe| {
        let key = Secret::boxed(<[u8; 4096]>::marked(probe));
        let guess = <[u8; 4096]>::marked(probe);
        show(&key.ct_eq_bytes(&Secret::new(guess)));
        // An odd length leaves a remainder, which is compared on a path of its own.
        let odd = Secret::new(&guess[..13]);
        show(&[key.ct_eq_bytes(&odd), odd.ct_eq_bytes(&odd)]);
    });
}

pub(crate) fn add<T: Payload + Copy + CtEq + CtSelect>(group: &mut Group<'_>) {
    group.add("ct_eq decides a ct_select", |probe| {
        let [a, b]: [Secret<T>; 2] = [(); 2].map(|()| Secret::new(T::marked(probe)));
        let equal: Secret<Choice> = a.ct_eq(&b);
        show(&equal);
        let chosen: Box<Secret<T>> = black_box(Box::new(Secret::ct_select(&a, &b, &equal)));
        chosen.expose().assert_marked(probe);
    });
}
