//! Bare values in a `sync::Mutex`, so that only the mutex can zero them. It is boxed, so that what
//! it leaves behind is on the heap.

use std::hint::black_box;
use std::time::Instant;

use secrsl_prims::sync::Mutex;

use crate::payload::show;
use crate::stack::on_clean_stack;
use crate::threads::{AMPLE, BRIEF, staggered};
use crate::{Group, Payload, Probe};

pub(crate) fn add<T: Payload>(group: &mut Group<'_>) {
    let mut add = |name: &str, run: fn(&dyn Probe, &Mutex<T>)| {
        group.add(&format!("sync::Mutex {name}"), move |probe| {
            let mutex: Box<Mutex<T>> = black_box(Box::new(Mutex::new(T::marked(probe))));
            on_clean_stack(|| run(probe, &mutex));
        });
    };
    add("is formatted and dropped", |_, mutex| show(mutex));
    add("is locked in every way", |probe, mutex| {
        let deadline = Instant::now() + AMPLE;
        mutex.lock().assert_marked(probe);
        mutex.try_lock().unwrap().assert_marked(probe);
        mutex.try_lock_for(AMPLE).unwrap().assert_marked(probe);
        mutex.try_lock_until(deadline).unwrap().assert_marked(probe);
    });
    add("is contended", |probe, mutex| {
        let mut held = Some(mutex.lock());
        assert!(mutex.try_lock().is_none() && mutex.try_lock_for(BRIEF).is_none());
        staggered(&mut || mutex.lock().assert_marked(probe), &mut || {
            held = None
        });
    });
    add("is replaced", |probe, mutex| {
        mutex.replace(T::public()).assert_marked(probe);
        probe.checkpoint();
        assert_eq!(*mutex.lock(), T::public());
    });
    group.add("sync::Mutex::into_inner", |probe| {
        let mutex = black_box(Mutex::new(T::marked(probe)));
        mutex.into_inner().assert_marked(probe);
    });
}
