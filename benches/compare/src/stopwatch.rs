//! Times single rounds, for percentiles.

use std::time::Instant;

use crate::measure::slice::Laps;

/// The nanoseconds of each round, which include one read of the clock.
pub struct Stopwatch {
    last: Instant,
    pub nanos: Vec<u32>,
}

impl Laps for Stopwatch {
    fn start(rounds: u64) -> Self {
        // Written once now, so that no lap holds a page fault of ours.
        let mut nanos: Vec<u32> = vec![u32::MAX; rounds as usize];
        std::hint::black_box(&mut nanos).clear();
        Self {
            last: Instant::now(),
            nanos,
        }
    }

    #[inline]
    fn lap(&mut self) {
        let now: Instant = Instant::now();
        self.nanos
            .push(u32::try_from((now - self.last).as_nanos()).unwrap_or(u32::MAX));
        self.last = now;
    }
}

impl FromIterator<Stopwatch> for Stopwatch {
    fn from_iter<I: IntoIterator<Item = Self>>(watches: I) -> Self {
        Self {
            last: Instant::now(),
            nanos: watches
                .into_iter()
                .flat_map(|watch: Self| watch.nanos)
                .collect(),
        }
    }
}

/// The lap that `per_mille` thousandths of all laps do not exceed.
pub fn percentile(nanos: &mut [u32], per_mille: usize) -> Option<u32> {
    let rank: usize = (nanos.len() * per_mille).div_ceil(1000).checked_sub(1)?;
    Some(*nanos.select_nth_unstable(rank).1)
}

#[cfg(test)]
mod tests {
    use super::percentile;

    #[test]
    fn a_percentile_is_the_nearest_rank() {
        let mut nanos: Vec<u32> = (1..=2000).rev().collect();
        assert_eq!(percentile(&mut nanos, 990), Some(1980));
        assert_eq!(percentile(&mut nanos, 999), Some(1998));
        assert_eq!(percentile(&mut [], 990), None);
    }
}
