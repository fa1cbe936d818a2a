use secrsl_prims::channel::ring::Ring;

static RING: Ring<u8, 0> = Ring::new();

fn main() {}
