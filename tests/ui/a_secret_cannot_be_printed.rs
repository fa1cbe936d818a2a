use secrsl_prims::{Labeled, Secret};

fn main() {
    println!("{}", Secret::new(7));
    println!("{}", Labeled::secret(7));
}
