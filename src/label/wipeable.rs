//! Which types may be made secret.

use zeroize::ZeroizeOnDrop;

/// A type that leaves nothing behind once it is dropped and its own bytes are zeroed: one that is
/// `Copy` or [`ZeroizeOnDrop`].
///
/// It is sealed. `How` only keeps the two cases apart, and is inferred unless the type is both, as
/// `()` is. Generic code passes it on:
///
/// ```
/// use secrsl_prims::{Secret, Wipeable, Zeroizing};
///
/// fn hide_all<T: Wipeable<How>, How>(values: [T; 2]) -> [Secret<T>; 2] {
///     values.map(Secret::new)
/// }
///
/// hide_all([1, 2]);
/// hide_all([Zeroizing::new(3), Zeroizing::new(4)]);
/// ```
// The advice is all in `message`: rustc drops the label and notes when it suggests a borrow instead.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a secret, as its heap memory would not be wiped: wrap a `String` or `Vec` in `Zeroizing`, write `Secret::boxed(value)` for `Box::new(value)`, or make your own type `Copy` or `ZeroizeOnDrop` (borrowing it wipes nothing)",
    label = "neither `Copy` nor `ZeroizeOnDrop`"
)]
pub trait Wipeable<How>: Sealed<How> {}

pub trait Sealed<How> {}

/// The type owns nothing but its own bytes.
pub enum ByCopy {}

/// The type wipes what it owns.
pub enum ByDrop {}

impl<T: Copy> Sealed<ByCopy> for T {}
impl<T: Copy> Wipeable<ByCopy> for T {}
impl<T: ZeroizeOnDrop> Sealed<ByDrop> for T {}
impl<T: ZeroizeOnDrop> Wipeable<ByDrop> for T {}
