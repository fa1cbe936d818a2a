//! The sending methods that `rel_cas` and `mpmc` share.

/// Writes them over the `Sender`'s own `offer(message, deadline) -> Result<(), (Labeled<T>, Failure)>`.
///
/// A macro, for the reason that `receiving_methods` is.
macro_rules! sending_methods {
    (& $($mut:ident)?) => {
        // A scope for the imports.
        const _: () = {
            use $crate::channel::SendError;
            use $crate::sys::{Deadline, note_caller};

            impl<T, W: Wait> Sender<T, W> {
                /// Waits until a receiver has taken `message`, or the channel's buffer has, if it has one.
                ///
                /// # Errors
                /// The channel is disconnected. The error holds the message.
                #[inline]
                #[track_caller]
                pub fn send(& $($mut)? self, message: Labeled<T>) -> Result<(), SendError<T>> {
                    note_caller();
                    self.offer(message, &Deadline::Never).map_err(|(message, _)| SendError(message))
                }

                /// Waits at most `timeout` for a receiver, or a buffer, to start taking `message`.
                ///
                /// # Errors
                /// None did, or the channel is disconnected. The error holds the message.
                #[cfg(feature = "std")]
                #[track_caller]
                pub fn send_timeout(
                    & $($mut)? self,
                    message: Labeled<T>,
                    timeout: core::time::Duration,
                ) -> Result<(), $crate::channel::SendTimeoutError<T>> {
                    note_caller();
                    self.offer(message, &Deadline::after(timeout))
                        .map_err($crate::channel::SendTimeoutError::new)
                }

                /// Waits until `deadline` for a receiver, or a buffer, to start taking `message`.
                ///
                /// # Errors
                /// None did, or the channel is disconnected. The error holds the message.
                #[cfg(feature = "std")]
                #[track_caller]
                pub fn send_deadline(
                    & $($mut)? self,
                    message: Labeled<T>,
                    deadline: $crate::sys::Instant,
                ) -> Result<(), $crate::channel::SendTimeoutError<T>> {
                    note_caller();
                    self.offer(message, &Deadline::at(deadline))
                        .map_err($crate::channel::SendTimeoutError::new)
                }
            }
        };
    };
}
pub(super) use sending_methods;
