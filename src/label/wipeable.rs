//! Which types may be made secret.

use zeroize::ZeroizeOnDrop;

/// A type that leaves nothing behind once it is dropped and its own bytes are zeroed.
///
/// `How` is always inferred. It only keeps the two implementations apart.
// The advice is all in `message`: rustc drops the label and notes when it suggests a borrow instead.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a secret, as its heap memory would not be wiped: wrap it in `Zeroizing` (borrowing it wipes nothing)",
    label = "neither `Copy` nor `ZeroizeOnDrop`"
)]
pub trait Wipeable<How> {}

/// The type owns nothing but its own bytes.
pub enum ByCopy {}

/// The type wipes what it owns.
pub enum ByDrop {}

impl<T: Copy> Wipeable<ByCopy> for T {}
impl<T: ZeroizeOnDrop> Wipeable<ByDrop> for T {}
