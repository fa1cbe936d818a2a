//! A way of staying awake, which a thread skips for more waits each time that it fails.

use core::cell::Cell;

/// How much longer it is skipped after each failure in a row: for 0, 1, 9, 73, … waits.
const GROWTH: u32 = 8;

pub(super) struct Tactic {
    /// How many waits have used it since it last failed.
    pub(super) streak: Cell<u32>,
    /// How many more waits go without it.
    pub(super) skips: Cell<u32>,
    next_skips: Cell<u32>,
}

impl Tactic {
    pub(super) const fn new() -> Self {
        Self {
            streak: Cell::new(0),
            skips: Cell::new(0),
            next_skips: Cell::new(0),
        }
    }

    /// Whether this wait uses it. That counts as a success unless `fail` follows.
    #[inline]
    pub(super) fn try_use(&self) -> bool {
        let skips = self.skips.get();
        if skips > 0 {
            self.skips.set(skips - 1);
        } else {
            self.streak.set(self.streak.get().wrapping_add(1));
        }
        skips == 0
    }

    /// Records a failure that cost as much as `cost` successes gain. Returns whether that outweighs
    /// the streak before it, since only then is the tactic skipped.
    pub(super) fn fail(&self, cost: u32, most_skips: u32) -> bool {
        let is_net_loss = self.streak.take() <= cost;
        let skips = self.next_skips.get().min(most_skips);
        self.skips.set(if is_net_loss { skips } else { 0 });
        self.next_skips.set(self.skips.get() * GROWTH + 1);
        is_net_loss
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use super::Tactic;

    fn waits_without(tactic: &Tactic) -> usize {
        (0..).take_while(|_| !tactic.try_use()).count()
    }

    #[test]
    fn failures_in_a_row_are_skipped_for_longer_until_a_streak_pays_for_one() {
        let tactic = Tactic::new();
        let skipped = [(); 5].map(|()| {
            assert!(tactic.fail(3, 100));
            waits_without(&tactic)
        });
        assert_eq!(skipped, [0, 1, 9, 73, 100]);
        assert!((0..3).all(|_| tactic.try_use()));
        assert!(!tactic.fail(3, 100));
        assert_eq!(waits_without(&tactic), 0);
    }
}
