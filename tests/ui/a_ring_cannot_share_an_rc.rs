use std::rc::Rc;

use secrsl_prims::channel::ring::Ring;

static RING: Ring<Rc<u8>, 1> = Ring::new();

fn main() {}
