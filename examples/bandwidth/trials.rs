//! Runs the trials, in slices that go round the rows so that all meet the same conditions.

use std::time::Duration;

use core_affinity::CoreId;
use indicatif::{ProgressBar, ProgressStyle};

use crate::measure::data::Mismatch;
use crate::measure::pairing::{Pairs, median};
use crate::measure::slice;
use crate::options::MIB;
use crate::rows::Row;

/// 20,000 rounds of 4 bytes.
const SLICE_BYTES: u64 = 80_000;
/// A long run pairs only this many slices of a row with the floor, evenly spread. More would double
/// its time and grow its memory, and not move the median.
const MOST_PAIRS: u64 = 1000;
/// What a run of the default size aims to take, at most.
const DEFAULT_SECONDS: f64 = 10.0;

/// One row of the table.
pub struct Figures {
    pub name: &'static str,
    pub bytes: Option<u64>,
    /// The lowest and the highest over the trials.
    pub mib_per_second: Option<(f64, f64)>,
    pub rounds_per_second: f64,
    pub time_over_floor: f64,
}

pub struct Bench<'a> {
    /// The floor comes last.
    pub rows: &'a [Row],
    pub cores: &'a [CoreId],
}

#[derive(Default)]
struct Tally {
    pairs: Pairs,
    rounds: u64,
    seconds: f64,
    /// The shortest and the longest trial, in seconds.
    extremes: Option<(f64, f64)>,
    seconds_before_trial: f64,
}

impl Tally {
    fn end_trial(&mut self) {
        let trial: f64 = self.seconds - self.seconds_before_trial;
        let (shortest, longest): (f64, f64) = self.extremes.unwrap_or((trial, trial));
        self.extremes = Some((shortest.min(trial), longest.max(trial)));
        self.seconds_before_trial = self.seconds;
    }

    fn figures(&self, row: &Row, trial_mib: f64) -> Figures {
        Figures {
            name: row.name,
            bytes: row.bytes,
            mib_per_second: row
                .bytes
                .and(self.extremes)
                .map(|(shortest, longest)| (trial_mib / longest, trial_mib / shortest)),
            rounds_per_second: self.rounds as f64 / self.seconds,
            time_over_floor: self.pairs.ratio(),
        }
    }
}

impl Bench<'_> {
    /// The largest power of two of bytes that keeps a whole run short, from a few small slices.
    pub fn default_trial_bytes(&self, trials: u32) -> Result<u64, Mismatch> {
        let sample_bytes: u64 = SLICE_BYTES / 4;
        let mut samples: Vec<f64> = Vec::new();
        for seed in 0..5 {
            let mut seconds: f64 = 0.0;
            for row in self.rows {
                let rounds: u64 = rounds_in(sample_bytes, row);
                seconds += rounds as f64
                    * (self.round_time(row, rounds, seed)? + self.floor_time(rounds)?);
            }
            samples.push(seconds);
        }
        let bytes: f64 =
            sample_bytes as f64 * DEFAULT_SECONDS / f64::from(trials) / median(&samples);
        Ok(1 << (bytes as u64).max(1024).ilog2())
    }

    pub fn run(&self, trial_bytes: u64, trials: u32) -> Result<Vec<Figures>, Mismatch> {
        let slices_per_trial: u64 = trial_bytes.div_ceil(SLICE_BYTES);
        let slices: u64 = slices_per_trial * u64::from(trials);
        let pairing_stride: u64 = slices.div_ceil(MOST_PAIRS);
        let mut tallies: Vec<Tally> = self.rows.iter().map(|_| Tally::default()).collect();
        // It draws on standard error, only if that is a terminal, and only between slices.
        let progress: ProgressBar = ProgressBar::new(slices).with_style(
            ProgressStyle::with_template("{wide_bar} {percent:>3}%, {eta} left")
                .expect("the template is valid"),
        );

        for index in 0..slices {
            let bytes_left: u64 = trial_bytes - index % slices_per_trial * SLICE_BYTES;
            for (row, tally) in self.rows.iter().zip(&mut tallies) {
                let rounds: u64 = rounds_in(bytes_left.min(SLICE_BYTES), row);
                let mut counted_slice = || -> Result<f64, Mismatch> {
                    let round_time: f64 = self.round_time(row, rounds, index)?;
                    tally.rounds += rounds;
                    tally.seconds += round_time * rounds as f64;
                    Ok(round_time)
                };
                if index % pairing_stride == 0 {
                    tally
                        .pairs
                        .take(counted_slice, || self.floor_time(rounds))?;
                } else if row.bytes.is_some() {
                    counted_slice()?;
                }
                if bytes_left <= SLICE_BYTES {
                    tally.end_trial();
                }
            }
            progress.inc(1);
        }
        progress.finish_and_clear();
        let trial_mib: f64 = trial_bytes as f64 / MIB;
        Ok(self
            .rows
            .iter()
            .zip(&tallies)
            .map(|(row, tally)| tally.figures(row, trial_mib))
            .collect())
    }

    /// Runs one slice, and returns the seconds that a round took.
    fn round_time(&self, row: &Row, rounds: u64, seed: u64) -> Result<f64, Mismatch> {
        let (time, _): (Duration, Vec<()>) = slice::run((row.jobs)(seed), self.cores, rounds)?;
        Ok(time.as_secs_f64() / rounds as f64)
    }

    fn floor_time(&self, rounds: u64) -> Result<f64, Mismatch> {
        self.round_time(self.rows.last().expect("the floor is a row"), rounds, 0)
    }
}

/// The floor runs as many rounds as a 4-byte channel.
fn rounds_in(bytes: u64, row: &Row) -> u64 {
    bytes / row.bytes.unwrap_or(4)
}
