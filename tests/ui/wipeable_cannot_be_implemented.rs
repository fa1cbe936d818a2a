use secrsl_prims::Wipeable;

struct Anyhow;

impl Wipeable<Anyhow> for String {}

fn main() {}
