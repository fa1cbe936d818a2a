//! The sending methods that the channels share.

/// Writes them over the sender's own `offer(message, deadline) -> Result<(), (message, Failure)>`.
///
/// A macro, for the reason that `receiving_methods` is, and with the same arguments.
macro_rules! sending_methods {
    (& $($mut:ident)? $(; $a:lifetime, $size:ident)?) => {
        $crate::channel::sending_methods!(
            impl[$($a,)? T, $(const $size: usize,)? W: Wait] & $($mut)? (Sender<$($a,)? T, $($size,)? W>),
            Labeled<T>,
            channel
        );
    };
    (impl[$($generics:tt)*] & $($mut:ident)? ($sender:ty), $message:ty, $errors:ident) => {
        // A scope for the imports.
        const _: () = {
            use $crate::$errors::SendError;
            use $crate::sys::{Deadline, note_caller};

            impl<$($generics)*> $sender {
                /// Waits until the channel's buffer has taken `message`, or a receiver has if there
                /// is no buffer.
                ///
                /// # Errors
                /// The channel is disconnected. The error holds the message.
                #[inline]
                #[track_caller]
                pub fn send(& $($mut)? self, message: $message) -> Result<(), SendError<T>> {
                    note_caller();
                    self.offer(message, &Deadline::Never).map_err(|(message, _)| SendError(message))
                }

                /// Waits at most `timeout` for the buffer, or a receiver, to start taking `message`.
                ///
                /// # Errors
                /// None did, or the channel is disconnected. The error holds the message.
                #[cfg(feature = "std")]
                #[track_caller]
                pub fn send_timeout(
                    & $($mut)? self,
                    message: $message,
                    timeout: core::time::Duration,
                ) -> Result<(), $crate::$errors::SendTimeoutError<T>> {
                    note_caller();
                    self.offer(message, &Deadline::after(timeout))
                        .map_err($crate::$errors::SendTimeoutError::new)
                }

                /// Waits until `deadline` for the buffer, or a receiver, to start taking `message`.
                ///
                /// # Errors
                /// None did, or the channel is disconnected. The error holds the message.
                #[cfg(feature = "std")]
                #[track_caller]
                pub fn send_deadline(
                    & $($mut)? self,
                    message: $message,
                    deadline: $crate::sys::Instant,
                ) -> Result<(), $crate::$errors::SendTimeoutError<T>> {
                    note_caller();
                    self.offer(message, &Deadline::at(deadline))
                        .map_err($crate::$errors::SendTimeoutError::new)
                }
            }
        };
    };
}
pub(crate) use sending_methods;
