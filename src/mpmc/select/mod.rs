//! Waiting on several channels at once, so that exactly one operation succeeds.

mod arm;
mod registration;
mod selector;
mod wait;

pub(crate) use self::selector::Selector;
