//! Waiting on several channels at once, so that exactly one operation succeeds.

mod any_channel;
mod arm;
mod choose;
mod registration;
mod wait;

pub(crate) use self::arm::Arm;
pub(crate) use self::choose::select;
