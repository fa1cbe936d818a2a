//! The bandwidth example, on runs too small to measure anything: no test here asserts a speed.

#![cfg(all(feature = "std", not(loom), not(miri)))]

mod example_runner;

use serde_json::{Value, json};

use example_runner::{example, stdout_of};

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
