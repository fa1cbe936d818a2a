use secrsl_prims::lock::{MixedGuard, SecretGuard};
use secrsl_prims::{Labeled, Secret};

fn dereferenced(secret: Secret<u8>) -> u8 {
    *secret
}

fn relabelled(secret: Secret<u8>) -> Labeled<u8> {
    Labeled::Public(secret)
}

fn through_a_guard(guard: SecretGuard<'_, u8>) -> u8 {
    *guard
}

fn before_asking_the_level(guard: MixedGuard<'_, u8>) -> u8 {
    *guard
}

fn assumed_public(message: Labeled<u8>) -> u8 {
    message
}

fn main() {}
