//! The time and memory that `check::noninterference` adds to loom's own search.
//! Run it with `scripts/loom --bench`. Without `--cfg loom` it does nothing.

#[cfg(loom)]
mod measure;

fn main() {
    #[cfg(loom)]
    measure::run();
}
