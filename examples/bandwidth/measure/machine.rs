//! What the measurement runs on.

use std::process::{Command, Output};
use std::{env, fs, thread};

use core_affinity::CoreId;

pub struct Machine {
    pub cpu: String,
    /// How many of this program's threads can run at once.
    pub parallelism: usize,
    /// One CPU from each physical core. Empty where the system does not pin threads.
    pub cores: Vec<CoreId>,
}

impl Machine {
    pub fn detect() -> Self {
        let arch: &str = env::consts::ARCH;
        Self {
            cpu: cpu_name().map_or_else(
                || arch.to_owned(),
                |name: String| format!("{name} ({arch})"),
            ),
            parallelism: thread::available_parallelism().map_or(1, usize::from),
            cores: thread::spawn(physical_cores).join().unwrap_or_default(),
        }
    }
}

/// Two hyperthreads of one core share their cache, so no line would travel between them.
///
/// It pins the calling thread, to learn whether that is allowed.
fn physical_cores() -> Vec<CoreId> {
    let mut seen: Vec<String> = Vec::new();
    let mut cores: Vec<CoreId> = core_affinity::get_core_ids().unwrap_or_default();
    cores.retain(|&core: &CoreId| {
        let path: String = format!(
            "/sys/devices/system/cpu/cpu{}/topology/thread_siblings_list",
            core.id
        );
        let siblings: String = fs::read_to_string(path).unwrap_or_else(|_| core.id.to_string());
        let usable: bool = !seen.contains(&siblings) && core_affinity::set_for_current(core);
        seen.push(siblings);
        usable
    });
    cores
}

/// Asks Linux on x86-64, Linux on AArch64, macOS and Windows in turn.
fn cpu_name() -> Option<String> {
    fs::read_to_string("/proc/cpuinfo")
        .ok()
        .and_then(|text: String| field(&text, "model name"))
        .or_else(|| field(&output_of("lscpu", &[])?, "Model name"))
        .or_else(|| {
            field(
                &output_of("sysctl", &["machdep.cpu.brand_string"])?,
                "machdep",
            )
        })
        .or_else(|| env::var("PROCESSOR_IDENTIFIER").ok())
}

fn field(text: &str, name: &str) -> Option<String> {
    let line: &str = text
        .lines()
        .find(|line: &&str| line.trim_start().starts_with(name))?;
    Some(line.split_once(':')?.1.trim().to_owned())
}

fn output_of(program: &str, args: &[&str]) -> Option<String> {
    let output: Output = Command::new(program)
        .args(args)
        .env("LC_ALL", "C")
        .output()
        .ok()?;
    String::from_utf8(output.stdout).ok()
}
