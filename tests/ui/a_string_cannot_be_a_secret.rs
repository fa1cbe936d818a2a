use secrsl_prims::lock::PublicGuard;
use secrsl_prims::{Labeled, Secret};

fn wrapped(password: String) {
    Secret::new(password);
}

fn labelled(key: Vec<u8>) {
    Labeled::secret(key);
}

fn classified(guard: PublicGuard<'_, String>) {
    guard.classify();
}

fn main() {}
