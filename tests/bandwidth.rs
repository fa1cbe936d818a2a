//! The bandwidth example, on runs too small to measure anything: no test here asserts a speed.

#![cfg(all(feature = "std", not(loom), not(miri)))]

mod example_runner;
#[path = "../examples/bandwidth/measure/mod.rs"]
#[expect(
    dead_code,
    reason = "only the checks and the pairing are tested from here"
)]
mod measure;

use std::cell::RefCell;
use std::collections::HashSet;
use std::sync::{Arc, Mutex};

use secrsl_prims::Level;
use secrsl_prims::channel::rel_acq;
use serde_json::{Value, json};

use example_runner::{example, stdout_of};
use measure::data::{Messages, Mismatch};
use measure::pairing::Pairs;
use measure::slice::{self, Job, WARM_UP_ROUNDS};
use measure::transfer::{self, Sending};

const TINY: [&str; 4] = ["--mib", "0.002", "--trials", "2"];

#[test]
fn the_table_names_the_cpu_and_has_the_papers_rows_the_ring_and_the_floor() {
    let Some(mut bandwidth) = example("bandwidth") else {
        return;
    };
    let output = stdout_of(bandwidth.args(TINY));
    assert!(
        output.starts_with("CPU: ") && output.contains(std::env::consts::ARCH),
        "{output}"
    );
    let table: Vec<Vec<&str>> = output
        .lines()
        .filter(|line| line.starts_with("| "))
        .map(|line| line.trim_matches('|').split('|').map(str::trim).collect())
        .collect();
    assert_eq!(
        table[0],
        [
            "channel",
            "lowest MiB/s",
            "highest MiB/s",
            "million rounds/s",
            "time ÷ floor"
        ]
    );
    let names: Vec<_> = table[1..].iter().map(|row| row[0]).collect();
    assert_eq!(
        names,
        [
            "Rel/Acq, 4 bytes",
            "Rel/Acq, 8 bytes",
            "Rel/CAS, 4 bytes",
            "SC, 4 bytes",
            "ring, 8 bytes",
            "floor"
        ]
    );
    assert!(
        table[1..6]
            .iter()
            .flat_map(|row| &row[1..])
            .all(|cell| cell.parse::<f64>().is_ok()),
        "{output}"
    );
}

#[test]
fn the_json_figures_agree_with_each_other() {
    let Some(mut bandwidth) = example("bandwidth") else {
        return;
    };
    let output = stdout_of(bandwidth.args(TINY).args(["--json", "--wait", "park"]));
    let report: Value = serde_json::from_str(&output).unwrap();
    assert_eq!(
        (&report["wait"], &report["trials"]),
        (&json!("park"), &json!(2))
    );
    let [channels @ .., floor] = &report["rows"].as_array().unwrap()[..] else {
        panic!("{output}")
    };
    assert_eq!(
        (channels.len(), &floor["channel"], &floor["bytes"]),
        (5, &json!("floor"), &Value::Null)
    );
    for row in channels {
        let number = |key: &str| row[key].as_f64().unwrap();
        let mean = number("rounds_per_second") * number("bytes") / f64::from(1 << 20);
        let trials =
            number("lowest_mib_per_second") * 0.999..number("highest_mib_per_second") * 1.001;
        assert!(
            trials.contains(&mean) && number("time_over_floor") > 0.0,
            "{row}"
        );
    }
}

#[test]
fn a_bad_flag_is_refused_by_name() {
    for args in [
        &["--mib", "0"][..],
        &["--mib", "-1"],
        &["--mib", "NaN"],
        &["--mib", "lots"],
        &["--trials", "0"],
        &["--wait", "nap"],
        &["--paper", "--mib", "1"],
        &["--frobnicate"],
    ] {
        let Some(mut bandwidth) = example("bandwidth") else {
            return;
        };
        let output = bandwidth.args(args).output().unwrap();
        let error = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(2), "{args:?}");
        assert!(
            error.starts_with("error: ") && error.lines().next().unwrap().contains(args[0]),
            "{error}"
        );
        assert!(output.stdout.is_empty());
    }
}

#[test]
#[cfg(target_os = "linux")]
fn on_one_core_it_says_so_and_parks() {
    let Some(mut bandwidth) = example("bandwidth") else {
        return;
    };
    // A child inherits the affinity of the thread that starts it.
    let output = std::thread::spawn(move || {
        assert!(core_affinity::set_for_current(
            core_affinity::get_core_ids().unwrap()[0]
        ));
        bandwidth
            .args([
                "--mib", "0.001", "--trials", "1", "--wait", "spin", "--json",
            ])
            .output()
            .unwrap()
    })
    .join()
    .unwrap();
    assert!(
        String::from_utf8(output.stderr)
            .unwrap()
            .contains("only one core")
    );
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(
        (&report["wait"], &report["cores"]),
        (&json!("park"), &json!(1))
    );
}

/// A real channel that spoils one message.
struct Faulty {
    tx: rel_acq::Sender<u64>,
    sound_messages: u64,
    spoil: fn(u64, Level) -> (u64, Level),
}

impl Sending<u64> for Faulty {
    fn put(&mut self, value: u64, level: Level) {
        let (value, level) = if self.sound_messages == 0 {
            (self.spoil)(value, level)
        } else {
            (value, level)
        };
        self.sound_messages = self.sound_messages.wrapping_sub(1);
        self.tx.put(value, level);
    }
}

#[test]
fn one_wrong_value_or_level_fails_the_slice_wherever_it_falls() {
    const ROUNDS: u64 = 30;
    for sound_messages in [0, WARM_UP_ROUNDS + 1, WARM_UP_ROUNDS + ROUNDS - 1] {
        let run = |spoil| {
            let (tx, rx) = rel_acq::channel();
            slice::run(
                transfer::jobs::<u64, ()>(
                    (
                        Faulty {
                            tx,
                            sound_messages,
                            spoil,
                        },
                        rx,
                    ),
                    7,
                ),
                &[],
                ROUNDS,
            )
        };
        run(|value, level| (value, level)).unwrap();
        let flipped_bit = run(|value, level| (value ^ (1 << 63), level));
        assert!(
            matches!(flipped_bit, Err(Mismatch::Value { .. })),
            "{flipped_bit:?}"
        );
        let flipped_level = run(|value, level| {
            (
                value,
                if level == Level::Public {
                    Level::Secret
                } else {
                    Level::Public
                },
            )
        });
        assert!(
            matches!(flipped_level, Err(Mismatch::Level { .. })),
            "{flipped_level:?}"
        );
    }
}

#[test]
fn the_messages_differ_and_a_third_are_secret() {
    let mut messages = Messages::new(7);
    let drawn: HashSet<(u64, Level)> = (0..300).map(|_| messages.draw()).collect();
    assert_eq!(drawn.len(), 300);
    assert_eq!(
        drawn
            .iter()
            .filter(|(_, level)| *level == Level::Secret)
            .count(),
        100
    );
}

#[test]
fn no_slice_gets_the_allocation_of_a_recent_one() {
    let addresses = Arc::new(Mutex::new(HashSet::new()));
    for _ in 0..20 {
        let (channel, addresses) = (Box::new([0u8; 128]), Arc::clone(&addresses));
        let job = Job::<()>::leading(move || {
            _ = addresses.lock().unwrap().insert(channel.as_ptr().addr())
        });
        slice::run(vec![job], &[], 1).unwrap();
    }
    assert_eq!(addresses.lock().unwrap().len(), 20);
}

#[test]
fn pairs_take_turns_and_their_ratio_survives_drift_and_an_outlier() {
    let order = RefCell::new(String::new());
    let timed = |side, time| {
        order.borrow_mut().push(side);
        Ok(time)
    };
    let mut pairs = Pairs::default();
    for (ours, theirs) in [(3.0, 2.0), (900.0, 4.0), (12.0, 8.0), (24.0, 16.0)] {
        pairs
            .take(|| timed('o', ours), || timed('t', theirs))
            .unwrap();
    }
    assert_eq!((pairs.ratio(), order.take()), (1.5, "ottootto".to_owned()));
}
