//! A way of waiting, which a thread leaves out for more waits each time that it fails.

use core::cell::Cell;

pub(super) struct Bet {
    /// How often it has been made since it was last lost.
    pub(super) streak: Cell<u32>,
    /// How many more waits go without it.
    pub(super) skips: Cell<u32>,
    next_skips: Cell<u32>,
}

impl Bet {
    pub(super) const fn new() -> Self {
        Self {
            streak: Cell::new(0),
            skips: Cell::new(0),
            next_skips: Cell::new(0),
        }
    }

    /// Whether this wait makes the bet. It counts as won unless `lose` follows.
    #[inline]
    pub(super) fn is_on(&self) -> bool {
        let skips = self.skips.get();
        if skips > 0 {
            self.skips.set(skips - 1);
        } else {
            self.streak.set(self.streak.get().wrapping_add(1));
        }
        skips == 0
    }

    /// Returns whether the loss outweighs the streak before it. `cost` is in wins.
    pub(super) fn lose(&self, cost: u32, most_skips: u32) -> bool {
        let is_net_loss = self.streak.replace(0) <= cost;
        let skips = self.next_skips.get().min(most_skips);
        self.skips.set(if is_net_loss { skips } else { 0 });
        self.next_skips.set(self.skips.get() * 8 + 1);
        is_net_loss
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use super::Bet;

    fn waits_sat_out(bet: &Bet) -> usize {
        (0..).take_while(|_| !bet.is_on()).count()
    }

    #[test]
    fn losses_in_a_row_are_sat_out_for_longer_until_a_streak_pays_for_one() {
        let bet = Bet::new();
        let sat_out = [(); 5].map(|()| {
            assert!(bet.lose(3, 100));
            waits_sat_out(&bet)
        });
        assert_eq!(sat_out, [0, 1, 9, 73, 100]);
        assert!((0..3).all(|_| bet.is_on()));
        assert!(!bet.lose(3, 100));
        assert_eq!(waits_sat_out(&bet), 0);
    }
}
