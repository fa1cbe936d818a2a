//! Reading a secret with serde. There is no way to write one.

use serde::de::{Deserialize, Deserializer, Error};
use zeroize::ZeroizeOnDrop;

use super::Secret;

/// Needs feature `serde`. `Secret` never implements `Serialize`.
///
/// Serde's errors quote their input, so every error from `T` is replaced with a fixed message. The
/// rest is the format's: its input, its buffers and the replaced error are not wiped, and it may
/// quote the input in an error of its own, as TOML shows the whole line. So may a type that buffers
/// its fields, with `flatten` or `untagged`.
///
/// The replaced error loses its kind too. If JSON ends in the middle of a secret, `serde_json`
/// reports `Data` and not `Eof`, so do not rely on `is_eof` to ask for more input.
///
/// ```
/// use secrsl_prims::{Secret, Zeroizing};
///
/// type Password = Secret<Zeroizing<String>>;
///
/// let password: Password = serde_json::from_str(r#""hunter2""#)?;
/// assert_eq!(password.expose().len(), 7);
///
/// let error = serde_json::from_str::<Password>("1234").unwrap_err();
/// assert_eq!(error.to_string(), "invalid secret (details withheld)");
/// # Ok::<(), serde_json::Error>(())
/// ```
impl<'de, T: Deserialize<'de> + ZeroizeOnDrop> Deserialize<'de> for Secret<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        T::deserialize(deserializer)
            .map(Self::wrap)
            .map_err(|_| D::Error::custom("invalid secret (details withheld)"))
    }
}
