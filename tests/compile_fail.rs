//! Misuse that must not compile. The `.stderr` file beside each case in `ui/` holds the reason.
//!
//! After a change to a message, run this with `TRYBUILD=overwrite` and read the difference.

#![cfg(all(feature = "std", not(loom), not(miri)))]

#[test]
fn misuse_does_not_compile() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
