//! Makes a task that always finds a message ready yield to the others, as tokio's channels do.

use core::task::{Context, Poll};

/// Calls `poll`, and spends one unit of the tokio task's budget if it is ready.
///
/// Once the budget is spent, this does not call `poll`. It returns `Pending`, and tokio polls the
/// task again after the others have had a turn.
///
/// Without feature `tokio`, and in a model, this only calls `poll`.
#[inline]
pub(super) fn poll_with_budget<R>(
    context: &mut Context<'_>,
    poll: impl FnOnce(&mut Context<'_>) -> Poll<R>,
) -> Poll<R> {
    #[cfg(all(feature = "tokio", not(any(loom, all(feature = "loom", secrsl_loom)))))]
    {
        let unit = core::task::ready!(tokio::task::coop::poll_proceed(context));
        let outcome = poll(context);
        if outcome.is_ready() {
            unit.made_progress();
        }
        outcome
    }
    #[cfg(not(all(feature = "tokio", not(any(loom, all(feature = "loom", secrsl_loom))))))]
    poll(context)
}
