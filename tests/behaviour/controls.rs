//! Tests that a script runs in order to see them fail.

#[test]
#[ignore = "the control of scripts/windows"]
fn this_is_not_windows() {
    let system = std::env::consts::OS;
    assert_ne!(system, "windows", "running on {system}");
}
