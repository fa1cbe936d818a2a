//! `Send` and `Sync` under other names. The compiler's own explanations list private types and
//! quote the standard library's source where it is installed, which a snapshot cannot rely on.

#[diagnostic::on_unimplemented(message = "`{Self}` is not `Send`")]
pub trait IsSend {}
#[diagnostic::do_not_recommend]
impl<T: Send> IsSend for T {}

#[diagnostic::on_unimplemented(message = "`{Self}` is not `Sync`")]
pub trait IsSync {}
#[diagnostic::do_not_recommend]
impl<T: Sync> IsSync for T {}

/// `Control` has a harmless payload and must pass, so that only the payload explains the error.
pub fn moved<Control: Send, Misuse: IsSend>() {}

pub fn shared<Control: Sync, Misuse: IsSync>() {}

pub fn spawn_with(_misuse: impl IsSend) {}
