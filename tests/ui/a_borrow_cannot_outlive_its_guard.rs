use secrsl_prims::lock::{PublicGuard, SecretGuard, SpinLockGuard};

fn past_the_unlock(guard: SpinLockGuard<'_, u8>) -> u8 {
    let value = &*guard;
    drop(guard);
    *value
}

fn past_classify(guard: PublicGuard<'_, u8>) -> u8 {
    let value = &*guard;
    let _secret = guard.classify();
    *value
}

fn past_overwrite(guard: SecretGuard<'_, u8>) -> u8 {
    let value = guard.expose();
    let _public = guard.overwrite(0);
    *value
}

fn main() {}
