//! How a case is cut into slices, and how its slices become one figure.

use std::time::Duration;

#[derive(Clone, Copy)]
pub struct Method {
    pub slices: Slices,
    pub figure: Figure,
    /// How long the case runs, as a multiple of `--seconds`. A noisy one needs more.
    pub share: f64,
}

impl Method {
    /// The median over slices that last this long.
    pub const fn median_of_millis(millis: u64) -> Self {
        Self {
            slices: Slices::Lasting(Duration::from_millis(millis)),
            figure: Figure::Median,
            share: 1.0,
        }
    }

    pub const fn with_share(self, share: f64) -> Self {
        Self { share, ..self }
    }
}

#[derive(Clone, Copy)]
pub enum Slices {
    /// Warm threads run as many rounds as fill this time.
    Lasting(Duration),
    /// Warm threads run this many rounds.
    Rounds(u64),
    /// New threads are timed from their start, beside threads that never sleep.
    Busy { rounds: u64, busy_threads: usize },
}

#[derive(Clone, Copy)]
pub enum Figure {
    /// Wall time, in the pairs around the median ratio. A few preempted slices do not move it.
    Median,
    /// The same for the CPU time of all threads.
    MedianCpu,
    /// The same for the bytes that the jobs' threads allocate.
    Bytes,
    /// Mean wall time over at least this many pairs, for cases in which the slow slices matter.
    Mean { fewest_pairs: usize },
}

/// What a round took in one slice. The times are in nanoseconds.
#[derive(Clone, Copy)]
pub struct Sample {
    pub wall: f64,
    /// Summed over the threads.
    pub cpu: f64,
    pub bytes: f64,
}

/// Our nanoseconds or bytes for a round, and the other's.
#[derive(Clone, Copy, Debug)]
pub struct Pair {
    pub ours: f64,
    pub theirs: f64,
}

impl Pair {
    pub fn ratio(self) -> f64 {
        self.ours / self.theirs
    }
}

impl Figure {
    pub fn unit(self) -> &'static str {
        match self {
            Self::Bytes => "bytes",
            Self::Median | Self::MedianCpu | Self::Mean { .. } => "ns",
        }
    }

    pub fn pair(self, ours: Sample, theirs: Sample) -> Pair {
        let [ours, theirs] = [ours, theirs].map(|sample| match self {
            Self::MedianCpu => sample.cpu,
            Self::Bytes => sample.bytes,
            Self::Median | Self::Mean { .. } => sample.wall,
        });
        Pair { ours, theirs }
    }

    /// Both times come from the same slices, so their quotient is the case's ratio.
    pub fn of(self, pairs: &[Pair]) -> Pair {
        if let Self::Mean { .. } = self {
            return Pair {
                ours: mean(pairs.iter().map(|pair| pair.ours)),
                theirs: mean(pairs.iter().map(|pair| pair.theirs)),
            };
        }
        let mut sorted = pairs.to_vec();
        sorted.sort_by(|a, b| a.ratio().total_cmp(&b.ratio()));
        let outer = sorted.len() * 2 / 5;
        let middle_fifth = &sorted[outer..sorted.len() - outer];
        // Geometric means, whose quotient is the mean of the ratios.
        Pair {
            ours: mean(middle_fifth.iter().map(|pair| pair.ours.ln())).exp(),
            theirs: mean(middle_fifth.iter().map(|pair| pair.theirs.ln())).exp(),
        }
    }
}

pub fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

#[cfg(test)]
mod tests {
    use super::{Figure, Pair};

    #[test]
    fn a_collapse_moves_the_mean_and_not_the_median() {
        let pairs = [(2.0, 1.0), (8.0, 4.0), (88.0, 1.0), (1.0, 2.0), (4.0, 2.0)]
            .map(|(ours, theirs)| Pair { ours, theirs });
        assert!((Figure::Median.of(&pairs).ratio() - 2.0).abs() < 1e-9);
        assert!((Figure::Mean { fewest_pairs: 1 }.of(&pairs).ratio() - 10.3).abs() < 1e-9);
    }
}
