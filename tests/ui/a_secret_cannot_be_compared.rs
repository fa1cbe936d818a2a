use secrsl_prims::{Labeled, Secret};

fn secrets(a: Secret<u8>, b: Secret<u8>) {
    let _ = a == b;
    let _ = a < b;
}

fn messages(a: Labeled<u8>, b: Labeled<u8>) {
    let _ = a == b;
}

fn main() {}
