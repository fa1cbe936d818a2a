//! The receiving methods that `rel_acq`, `rel_cas`, `ring` and `mpmc` share.

/// Writes them over the `Receiver`'s own `receive(deadline) -> Result<Labeled<T>, Failure>`.
///
/// A macro, because they must be inherent methods, and take `&self` in `mpmc` and `&mut self`
/// elsewhere. A ring's receiver also names its lifetime and its size.
macro_rules! receiving_methods {
    (& $($mut:ident)? $(; $a:lifetime, $size:ident)?) => {
        // A scope for the imports.
        const _: () = {
            use $crate::channel::iter::Messages;
            use $crate::channel::{RecvError, TryRecvError};
            use $crate::sys::{Deadline, note_caller};

            impl<$($a,)? T, $(const $size: usize,)? W: Wait> Receiver<$($a,)? T, $($size,)? W> {
                /// Waits for a message.
                ///
                /// # Errors
                /// The channel is disconnected.
                #[inline]
                #[track_caller]
                pub fn recv(& $($mut)? self) -> Result<Labeled<T>, RecvError> {
                    note_caller();
                    self.receive(&Deadline::Never).map_err(|_| RecvError)
                }

                /// Takes a message if one is on offer, and never waits for one. On an `mpmc` channel with
                /// a buffer, it does wait for a thread that was preempted inside the channel.
                ///
                /// # Errors
                /// None is on offer, or the channel is disconnected.
                #[inline]
                #[track_caller]
                pub fn try_recv(& $($mut)? self) -> Result<Labeled<T>, TryRecvError> {
                    note_caller();
                    self.receive(&Deadline::Now).map_err(TryRecvError::new)
                }

                /// Waits for a message for at most `timeout`.
                ///
                /// # Errors
                /// None came in time, or the channel is disconnected.
                #[cfg(feature = "std")]
                #[track_caller]
                pub fn recv_timeout(
                    & $($mut)? self,
                    timeout: core::time::Duration,
                ) -> Result<Labeled<T>, $crate::channel::RecvTimeoutError> {
                    note_caller();
                    self.receive(&Deadline::after(timeout))
                        .map_err($crate::channel::RecvTimeoutError::new)
                }

                /// Waits for a message until `deadline`.
                ///
                /// # Errors
                /// None came in time, or the channel is disconnected.
                #[cfg(feature = "std")]
                #[track_caller]
                pub fn recv_deadline(
                    & $($mut)? self,
                    deadline: $crate::sys::Instant,
                ) -> Result<Labeled<T>, $crate::channel::RecvTimeoutError> {
                    note_caller();
                    self.receive(&Deadline::at(deadline))
                        .map_err($crate::channel::RecvTimeoutError::new)
                }

                /// Waits for each message in turn, until the channel is disconnected.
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
}
pub(super) use receiving_methods;
