//! The methods that every sender and receiver of an `mpmc` channel has, here and in `sync`.

/// Writes them for a newtype of `End`. A macro, because they must be inherent methods.
macro_rules! end_methods {
    ($end:ident<T $(, $W:ident)?>) => {
        impl<T $(, $W: Wait)?> $end<T $(, $W)?> {
            /// Disconnects the channel for every end. Waiting senders get their messages back, and
            /// receivers can still drain the buffer.
            #[track_caller]
            pub fn close(&self) {
                note_caller();
                self.0.channel.close();
            }

            /// Whether the other side's ends are all gone, or the channel was closed. Its buffer
            /// may still hold messages.
            #[track_caller]
            pub fn is_disconnected(&self) -> bool {
                note_caller();
                self.0.channel.is_closed()
            }

            /// How many messages the channel holds. Those of waiting senders do not count.
            #[inline]
            #[track_caller]
            pub fn len(&self) -> usize {
                note_caller();
                self.0.channel.len()
            }

            /// Whether the channel holds no message. A rendezvous is always empty.
            #[track_caller]
            pub fn is_empty(&self) -> bool {
                self.len() == 0
            }

            /// Whether the channel holds as many messages as it can. A rendezvous is always full.
            #[track_caller]
            pub fn is_full(&self) -> bool {
                Some(self.len()) == self.0.channel.capacity()
            }

            /// Whether `other` is an end of the same channel.
            pub fn same_channel(&self, other: &Self) -> bool {
                core::ptr::eq(&*self.0.channel, &*other.0.channel)
            }
        }

        impl<T $(, $W: Wait)?> Clone for $end<T $(, $W)?> {
            #[track_caller]
            fn clone(&self) -> Self {
                Self(self.0.clone())
            }
        }

        impl<T $(, $W: Wait)?> core::fmt::Debug for $end<T $(, $W)?> {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.debug_struct(stringify!($end)).finish_non_exhaustive()
            }
        }
    };
}
pub(crate) use end_methods;
