//! Which types may be made secret.

use zeroize::ZeroizeOnDrop;

/// A type that leaves nothing behind once it is dropped and its own bytes are zeroed.
///
/// `How` is always inferred. It only keeps the two implementations apart.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a secret: it may own memory that would not be wiped",
    label = "neither `Copy` nor `ZeroizeOnDrop`",
    note = "wrap the value in `Zeroizing`, as in `Secret::new(Zeroizing::new(value))`",
    note = "for a type of your own, implement `zeroize::ZeroizeOnDrop`"
)]
pub trait Wipeable<How> {}

/// The type owns nothing but its own bytes.
pub enum ByCopy {}

/// The type wipes what it owns.
pub enum ByDrop {}

impl<T: Copy> Wipeable<ByCopy> for T {}
impl<T: ZeroizeOnDrop> Wipeable<ByDrop> for T {}
