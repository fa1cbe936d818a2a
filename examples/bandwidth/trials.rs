//! Runs the trials, in slices that go round the rows so that all meet the same conditions.

use std::time::{Duration, Instant};

use core_affinity::CoreId;
use indicatif::{ProgressBar, ProgressStyle};

use crate::measure::data::Mismatch;
use crate::measure::pairing::Pairs;
use crate::measure::slice;
use crate::options::MIB;
use crate::rows::Row;

/// 20,000 rounds of 4 bytes.
const SLICE_BYTES: u64 = 80_000;
/// A long run pairs only this many slices of a row with the floor, evenly spread. More would double
/// its time and grow its memory, and not move the median.
const MOST_PAIRS: u64 = 1000;
/// About how long a run takes if the user gives no size.
const DEFAULT_TIME: Duration = Duration::from_secs(8);
const TICKS_PER_TRIAL: u64 = 1000;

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
    /// Returns the MiB of a trial, and the table. With no `trial_bytes`, the first trial ends by
    /// the clock and the others send as much as it did, so a slow or busy machine finishes too.
    pub fn run(
        &self,
        mut trial_bytes: Option<u64>,
        trials: u32,
    ) -> Result<(f64, Vec<Figures>), Mismatch> {
        let pairing_interval: u64 = trial_bytes.map_or(1, |bytes: u64| {
            (bytes.div_ceil(SLICE_BYTES) * u64::from(trials)).div_ceil(MOST_PAIRS)
        });
        let mut tallies: Vec<Tally> = self.rows.iter().map(|_| Tally::default()).collect();
        let progress: ProgressBar = progress_bar(u64::from(trials) * TICKS_PER_TRIAL);
        let start: Instant = Instant::now();
        let (mut slices, mut sent): (u64, u64) = (0, 0);

        for trial in 0..u64::from(trials) {
            let mut done: f64 = 0.0;
            sent = 0;
            while done < 1.0 {
                let bytes: u64 =
                    trial_bytes.map_or(SLICE_BYTES, |all: u64| SLICE_BYTES.min(all - sent));
                self.slice_each_row(&mut tallies, bytes, slices, slices % pairing_interval == 0)?;
                slices += 1;
                sent += bytes;
                done = match trial_bytes {
                    Some(all) => sent as f64 / all as f64,
                    None => start
                        .elapsed()
                        .div_duration_f64(DEFAULT_TIME / trials)
                        .min(1.0),
                };
                progress.set_position(((trial as f64 + done) * TICKS_PER_TRIAL as f64) as u64);
            }
            trial_bytes = Some(sent);
            tallies.iter_mut().for_each(Tally::end_trial);
        }
        progress.finish_and_clear();
        let trial_mib: f64 = sent as f64 / MIB;
        let figures: Vec<Figures> = self
            .rows
            .iter()
            .zip(&tallies)
            .map(|(row, tally)| tally.figures(row, trial_mib))
            .collect();
        Ok((trial_mib, figures))
    }

    fn slice_each_row(
        &self,
        tallies: &mut [Tally],
        bytes: u64,
        seed: u64,
        paired: bool,
    ) -> Result<(), Mismatch> {
        let floor: &Row = self.rows.last().expect("the floor is a row");
        for (row, tally) in self.rows.iter().zip(tallies) {
            // The floor runs as many rounds as a 4-byte channel.
            let rounds: u64 = bytes / row.bytes.unwrap_or(4);
            let mut counted_slice = || -> Result<f64, Mismatch> {
                let round_time: f64 = self.round_time(row, rounds, seed)?;
                tally.rounds += rounds;
                tally.seconds += round_time * rounds as f64;
                Ok(round_time)
            };
            if paired {
                tally
                    .pairs
                    .take(counted_slice, || self.round_time(floor, rounds, seed))?;
            } else if row.bytes.is_some() {
                counted_slice()?;
            }
        }
        Ok(())
    }

    /// Runs one slice, and returns the seconds that a round took.
    fn round_time(&self, row: &Row, rounds: u64, seed: u64) -> Result<f64, Mismatch> {
        let (time, _): (Duration, Vec<()>) = slice::run((row.jobs)(seed), self.cores, rounds)?;
        Ok(time.as_secs_f64() / rounds as f64)
    }
}

/// It draws on standard error, only if that is a terminal, and only between slices.
fn progress_bar(ticks: u64) -> ProgressBar {
    let style: ProgressStyle = ProgressStyle::with_template("{wide_bar} {percent:>3}%, {eta} left")
        .expect("the template is valid");
    ProgressBar::new(ticks).with_style(style)
}
