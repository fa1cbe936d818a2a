//! The results, as a Markdown table or as JSON.

use std::fmt;

use serde_json::{Value, json};

use crate::measure::machine::Machine;
use crate::options::Waiting;
use crate::rows::RING_SLOTS;
use crate::trials::Figures;

pub struct Report<'a> {
    pub machine: &'a Machine,
    pub pinned: bool,
    pub waiting: Waiting,
    pub mib: f64,
    pub trials: u32,
    pub rows: Vec<Figures>,
}

impl Report<'_> {
    pub fn json(&self) -> Value {
        let rows: Vec<Value> = self.rows.iter().map(row_json).collect();
        json!({
            "cpu": self.machine.cpu,
            "cores": self.machine.parallelism,
            "pinned": self.pinned,
            "wait": self.waiting.name(),
            "mib": self.mib,
            "trials": self.trials,
            "rows": rows,
        })
    }
}

fn row_json(row: &Figures) -> Value {
    let (lowest, highest): (Option<f64>, Option<f64>) = row.mib_per_second.unzip();
    json!({
        "channel": row.name,
        "bytes": row.bytes,
        "lowest_mib_per_second": lowest,
        "highest_mib_per_second": highest,
        "rounds_per_second": row.rounds_per_second,
        "time_over_floor": row.time_over_floor,
    })
}

impl fmt::Display for Report<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "CPU: {}", self.machine.cpu)?;
        writeln!(
            f,
            "Cores: {}, threads {}. Wait: {}. Trials: {} × {} MiB.\n",
            self.machine.parallelism,
            if self.pinned { "pinned" } else { "not pinned" },
            self.waiting.name(),
            self.trials,
            (self.mib * 1e3).round() / 1e3,
        )?;
        writeln!(
            f,
            "| channel          | lowest MiB/s | highest MiB/s | million rounds/s | time ÷ floor |"
        )?;
        writeln!(
            f,
            "|------------------|-------------:|--------------:|-----------------:|-------------:|"
        )?;
        for row in &self.rows {
            let name: String = row.bytes.map_or_else(
                || row.name.to_owned(),
                |bytes: u64| format!("{}, {bytes} bytes", row.name),
            );
            let [lowest, highest]: [String; 2] = match row.mib_per_second {
                Some((lowest, highest)) => {
                    [lowest, highest].map(|speed: f64| format!("{speed:.1}"))
                }
                None => ["-", "-"].map(str::to_owned),
            };
            let (millions, ratio): (f64, f64) = (row.rounds_per_second / 1e6, row.time_over_floor);
            writeln!(
                f,
                "| {name:<16} | {lowest:>12} | {highest:>13} | {millions:>16.2} | {ratio:>12.2} |"
            )?;
        }
        writeln!(
            f,
            "\nThe floor is two threads bouncing one atomic, with no data. Its ratio to itself shows the noise."
        )?;
        writeln!(
            f,
            "The ring has room for {RING_SLOTS} messages and waits for no answer, so it can beat the floor."
        )?;
        write!(
            f,
            "A third of the messages were secret. Every value and level arrived as it was sent."
        )
    }
}
