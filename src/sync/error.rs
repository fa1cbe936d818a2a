//! The errors that give a bare message back to its sender. None prints the message.

#![cfg_attr(
    not(feature = "alloc"),
    allow(dead_code, reason = "the channels make these errors")
)]

use core::error::Error;
use core::fmt;

use crate::protocol::Failure;

crate::channel::send_errors!(T, PartialEq, Eq);
