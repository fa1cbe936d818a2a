use secrsl_prims::Secret;

fn refused(key: Box<[u8; 32]>) {
    Secret::new(key);
}

fn as_the_error_advises() {
    Secret::boxed([0u8; 32]);
}

fn boxing_does_not_wipe_a_buffer(password: String) {
    Secret::boxed(password);
}

fn main() {}
