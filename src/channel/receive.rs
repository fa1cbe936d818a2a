//! The receiving methods that the channels share.

/// Writes them over the receiver's own `receive(deadline) -> Result<message, Failure>`.
///
/// A macro, because they must be inherent methods, and take `&self` in `mpmc` and `&mut self`
/// elsewhere. The short form is for a `Receiver` of labelled messages, and adds its iterators. A
/// ring's receiver also names its lifetime and its size.
macro_rules! receiving_methods {
    (& $($mut:ident)? $(; $a:lifetime, $size:ident)?) => {
        $crate::channel::receiving_methods!(
            impl[$($a,)? T, $(const $size: usize,)? W: Wait] & $($mut)? (Receiver<$($a,)? T, $($size,)? W>),
            Labeled<T>
        );

        // A scope for the imports.
        const _: () = {
            use $crate::channel::iter::Messages;

            impl<$($a,)? T, $(const $size: usize,)? W: Wait> Receiver<$($a,)? T, $($size,)? W> {
                /// Waits for each message in turn, until the channel is disconnected and empty.
                #[track_caller]
                pub fn iter(& $($mut)? self) -> impl Iterator<Item = Labeled<T>> {
                    self.into_iter()
                }
            }

            impl<$($a,)? T, $(const $size: usize,)? W: Wait> IntoIterator for & $($mut)? Receiver<$($a,)? T, $($size,)? W> {
                type Item = Labeled<T>;
                type IntoIter = Messages<Self, T>;

                #[track_caller]
                fn into_iter(self) -> Self::IntoIter {
                    Messages::new(self, |receiver| receiver.recv().ok())
                }
            }

            impl<$($a,)? T, $(const $size: usize,)? W: Wait> IntoIterator for Receiver<$($a,)? T, $($size,)? W> {
                type Item = Labeled<T>;
                type IntoIter = Messages<Self, T>;

                #[track_caller]
                fn into_iter(self) -> Self::IntoIter {
                    Messages::new(self, |receiver| receiver.recv().ok())
                }
            }
        };
    };
    (impl[$($generics:tt)*] & $($mut:ident)? ($receiver:ty), $message:ty) => {
        const _: () = {
            use $crate::channel::{RecvError, TryRecvError};
            use $crate::sys::{Deadline, note_caller};

            impl<$($generics)*> $receiver {
                /// Waits for a message.
                ///
                /// # Errors
                /// The channel is disconnected and empty.
                #[inline]
                #[track_caller]
                pub fn recv(& $($mut)? self) -> Result<$message, RecvError> {
                    note_caller();
                    self.receive(&Deadline::Never).map_err(|_| RecvError)
                }

                /// Takes a message if one is available, and never waits for one. On an `mpmc` channel with
                /// a buffer, it does wait for a thread that was preempted inside the channel.
                ///
                /// # Errors
                /// None is available, or the channel is disconnected and empty.
                #[inline]
                #[track_caller]
                pub fn try_recv(& $($mut)? self) -> Result<$message, TryRecvError> {
                    note_caller();
                    self.receive(&Deadline::Now).map_err(TryRecvError::new)
                }

                /// Waits for a message for at most `timeout`.
                ///
                /// # Errors
                /// None came in time, or the channel is disconnected and empty.
                #[cfg(feature = "std")]
                #[track_caller]
                pub fn recv_timeout(
                    & $($mut)? self,
                    timeout: core::time::Duration,
                ) -> Result<$message, $crate::channel::RecvTimeoutError> {
                    note_caller();
                    self.receive(&Deadline::after(timeout))
                        .map_err($crate::channel::RecvTimeoutError::new)
                }

                /// Waits for a message until `deadline`.
                ///
                /// # Errors
                /// None came in time, or the channel is disconnected and empty.
                #[cfg(feature = "std")]
                #[track_caller]
                pub fn recv_deadline(
                    & $($mut)? self,
                    deadline: $crate::sys::Instant,
                ) -> Result<$message, $crate::channel::RecvTimeoutError> {
                    note_caller();
                    self.receive(&Deadline::at(deadline))
                        .map_err($crate::channel::RecvTimeoutError::new)
                }
            }
        };
    };
}
pub(crate) use receiving_methods;
