//! The command line.

use clap::{Parser, ValueEnum, value_parser};

pub const MIB: f64 = (1 << 20) as f64;

/// Reproduces the SecRSL paper's table of channel bandwidths on this machine.
#[derive(Parser)]
#[command(name = "bandwidth")]
pub struct Options {
    /// MiB that each channel sends in a trial; fractions are allowed [default: what fits in about 8 seconds]
    #[arg(long, value_parser = parse_mib, allow_negative_numbers = true)]
    mib: Option<f64>,

    /// How many times to send that much
    #[arg(long, default_value_t = 4, value_parser = value_parser!(u32).range(1..), allow_negative_numbers = true)]
    pub trials: u32,

    /// How the library's channels wait
    #[arg(long, value_enum, default_value_t = Waiting::Spin)]
    pub wait: Waiting,

    /// Print JSON instead of a table
    #[arg(long)]
    pub json: bool,

    /// The paper's run: 1 GiB in each of 4 trials. It takes several minutes
    #[arg(long, conflicts_with_all = ["mib", "trials"])]
    paper: bool,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Waiting {
    /// The paper's busy wait
    Spin,
    /// Spin briefly, yield, then sleep
    Park,
}

impl Waiting {
    pub fn name(self) -> &'static str {
        match self {
            Self::Spin => "spin",
            Self::Park => "park",
        }
    }
}

impl Options {
    /// The bytes of a trial, in whole messages, if the user chose a size.
    pub fn trial_bytes(&self) -> Option<u64> {
        let mib: f64 = if self.paper { 1024.0 } else { self.mib? };
        Some(((mib * MIB) as u64).next_multiple_of(8))
    }
}

fn parse_mib(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|mib: &f64| (0.001..=1e6).contains(mib))
        .ok_or("expected a number from 0.001 to 1000000")
}
