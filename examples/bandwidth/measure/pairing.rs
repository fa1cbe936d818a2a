//! The ratio of two times that drift together.

use super::data::Mismatch;

/// Ratios of slices that ran back to back.
#[derive(Default)]
pub struct Pairs {
    ratios: Vec<f64>,
}

impl Pairs {
    /// Runs one slice of each, and notes `ours` ÷ `theirs`. Both return the time of a round.
    ///
    /// They take turns to go first, which cancels a steady drift.
    pub fn take(
        &mut self,
        ours: impl FnOnce() -> Result<f64, Mismatch>,
        theirs: impl FnOnce() -> Result<f64, Mismatch>,
    ) -> Result<(), Mismatch> {
        let ratio: f64 = if self.ratios.len() % 2 == 0 {
            ours()? / theirs()?
        } else {
            let divisor: f64 = theirs()?;
            ours()? / divisor
        };
        self.ratios.push(ratio);
        Ok(())
    }

    /// The median ratio, which a few preempted slices do not move.
    pub fn ratio(&self) -> f64 {
        median(&self.ratios)
    }
}

/// Panics if there are no samples.
pub fn median(samples: &[f64]) -> f64 {
    let mut sorted: Vec<f64> = samples.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    sorted[(sorted.len() - 1) / 2].midpoint(sorted[sorted.len() / 2])
}
