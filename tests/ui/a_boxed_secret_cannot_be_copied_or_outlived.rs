use secrsl_prims::{Boxed, Secret};

fn moved_out(key: Secret<Boxed<Secret<u8>>>) -> Secret<u8> {
    *key.declassify()
}

fn borrowed_past_the_scrub(key: &Secret<Boxed<[u8]>>) -> &[u8] {
    key.expose_and_scrub(|key| &key[..])
}

fn dropped_after_what_it_borrows() {
    let _boxed;
    let short = 7;
    _boxed = Secret::boxed(&short);
}

fn main() {}
