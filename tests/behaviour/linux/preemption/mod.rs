//! What holds while another thread is stopped.

mod starvation;
mod stoppable;
mod try_calls;
