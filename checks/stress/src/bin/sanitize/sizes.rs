//! The code that only some sizes reach, outside `mpmc`. `docs/proof.md` lists it.

use secrsl_prims::channel::{rel_acq, rel_cas, ring};
use secrsl_prims::wait::Wait;
use secrsl_prims::{Labeled, Level};

use crate::work::{check, exchange, maybe_sleep, message, repeat, turns};

/// More than a page, with no destructor, so that only a secret one is wiped.
type Large = [u8; 4099];

/// Goes twice round a ring that is long enough to prefetch.
pub fn long_ring<const N: usize, W: Wait>() -> usize {
    repeat(|| {
        let (mut tx, rx) = ring::channel_with::<_, N, W>(W::default());
        exchange(
            move || (0..2 * N).map_while(|_| tx.send(message()).ok()).count(),
            || {
                rx.into_iter()
                    .map(check)
                    .inspect(|()| maybe_sleep())
                    .count()
            },
        )
    })
}

fn stream_large(
    mut send: impl FnMut(Labeled<Large>) -> bool + Send,
    received: impl IntoIterator<Item = Labeled<Large>>,
) -> usize {
    let make = |fill: u8| match fill % 2 {
        0 => Labeled::Public([fill; size_of::<Large>()]),
        _ => Labeled::secret([fill; size_of::<Large>()]),
    };
    let check = |message: Labeled<Large>| {
        let (level, bytes) = (message.level(), message.declassify());
        assert_eq!(bytes, [bytes[0]; size_of::<Large>()]);
        assert_eq!(level == Level::Public, bytes[0] % 2 == 0, "wrong level");
    };
    exchange(
        move || turns().filter(|()| send(make(fastrand::u8(..)))).count(),
        || received.into_iter().map(check).count(),
    )
}

pub fn large_messages<W: Wait>() -> usize {
    repeat(|| {
        let (mut tx, rx) = rel_acq::channel_with(W::default());
        let by_rel_acq = stream_large(move |message| tx.send(message).is_ok(), rx);
        let (mut tx, rx) = rel_cas::channel_with(W::default());
        let by_rel_cas = stream_large(move |message| tx.send(message).is_ok(), rx);
        let (mut tx, rx) = ring::channel_with::<_, 2, W>(W::default());
        by_rel_acq + by_rel_cas + stream_large(move |message| tx.send(message).is_ok(), rx)
    })
}
