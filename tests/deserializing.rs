//! Reading secrets with serde.
//!
//! Apart from the behaviour tests, where `serde_json`'s comparisons with integers upset inference.
#![cfg(all(feature = "std", feature = "serde", not(loom)))]

use std::collections::HashMap;

use secrsl_prims::{Secret, Zeroizing};
use static_assertions::assert_not_impl_any;

type Password = Secret<Zeroizing<String>>;

assert_not_impl_any!(Password: serde::Serialize);
assert_not_impl_any!(Secret<String>: serde::de::DeserializeOwned);

#[test]
fn a_secret_is_read_as_its_value_would_be() {
    let passwords: HashMap<String, Password> =
        serde_json::from_str(r#"{"admin": "hunter2"}"#).unwrap();
    assert_eq!(passwords["admin"].expose().as_str(), "hunter2");
}

#[test]
fn truncated_input_is_reported_as_bad_data() {
    let input = r#""hunt"#;
    assert!(serde_json::from_str::<String>(input).unwrap_err().is_eof());
    assert!(
        serde_json::from_str::<Password>(input)
            .unwrap_err()
            .is_data()
    );
}

#[test]
fn an_error_does_not_quote_the_input() {
    let input = r#"["271828"]"#;
    let bare = serde_json::from_str::<[Zeroizing<u32>; 1]>(input).unwrap_err();
    assert!(bare.to_string().contains("271828"));
    let error = serde_json::from_str::<[Secret<Zeroizing<u32>>; 1]>(input).unwrap_err();
    let text = format!("{error} {error:?}");
    assert!(
        text.contains("invalid secret") && !text.contains("271828"),
        "{text}"
    );
}
