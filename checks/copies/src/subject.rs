//! The parent's side: starting a child, and reading its memory or its core dump.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::unix::fs::FileExt;
use std::process::{Child, Command, Stdio};
use std::time::Duration;
use std::{env, thread};

use crate::key_file::KeyFile;
use crate::needles::Needles;
use crate::usage::{Key, Output, Usage};

/// A child that has finished its case, and waits with all its threads alive.
pub struct Subject {
    child: Child,
    key: Key,
}

impl Subject {
    pub fn start(case: &str, usage: Usage) -> Self {
        let mut key = Key::default();
        getrandom::fill(&mut key).expect("no random numbers");
        let _file = KeyFile::write(&key);
        let child = Command::new(env::current_exe().expect("no path to this program"))
            .args(["--child", case, &usage.name()])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .expect("could not start a child");
        let mut subject = Self { child, key };

        let Child { stdin, stdout, .. } = &mut subject.child;
        let mut output: Output = [0; 64];
        (stdin.as_mut().unwrap().write_all(&key))
            .and_then(|()| stdout.as_mut().unwrap().read_exact(&mut output))
            .unwrap_or_else(|error| panic!("{case}: the child did not finish: {error}"));
        assert_eq!(output, usage.apply(&key), "{case}: the wrong key arrived");
        // A worker may give its answer before it lets go of the key.
        while !subject.is_asleep() {
            thread::sleep(Duration::from_millis(1));
        }
        subject
    }

    fn is_asleep(&self) -> bool {
        let threads = fs::read_dir(format!("/proc/{}/task", self.child.id())).unwrap();
        let mut states = threads.map(|thread| fs::read_to_string(thread?.path().join("stat")));
        // A child that has died is left for the search to report.
        states
            .all(|state| state.is_ok_and(|state| state.contains(") S ") || state.contains(") Z ")))
    }

    /// Searches every writable mapping: stacks, heaps, statics and locked pages.
    pub fn copies_in_memory(&self) -> usize {
        let process = format!("/proc/{}", self.child.id());
        let maps = fs::read_to_string(format!("{process}/maps")).expect("could not list mappings");
        let memory = File::open(format!("{process}/mem")).expect("could not open the memory");
        let mut needles = Needles::new(&self.key);
        for mapping in maps.lines() {
            let fields: Vec<_> = mapping.splitn(4, ['-', ' ']).collect();
            if !fields[2].starts_with("rw") {
                continue;
            }
            let [start, end] = [0, 1].map(|field| u64::from_str_radix(fields[field], 16).unwrap());
            let mut bytes = vec![0; (end - start) as usize];
            memory
                .read_exact_at(&mut bytes, start)
                .unwrap_or_else(|error| panic!("could not read {mapping}: {error}"));
            needles.search(&bytes);
        }
        needles.copies()
    }

    /// Searches the whole of a dump by `gcore`, which holds the registers too.
    pub fn copies_in_core_dump(&self) -> usize {
        let id = self.child.id().to_string();
        let prefix = env::temp_dir().join("secrsl-copies");
        let gcore = Command::new("gcore")
            .arg("-o")
            .args([prefix.as_os_str(), id.as_ref()])
            .env_remove("DEBUGINFOD_URLS")
            .output()
            .expect("could not run gcore, which comes with gdb");
        let complaint = String::from_utf8_lossy(&gcore.stderr);
        assert!(gcore.status.success(), "gcore failed: {complaint}");

        let path = prefix.with_extension(id);
        let dump = fs::read(&path).expect("gcore left no dump");
        fs::remove_file(path).expect("could not remove the dump");
        let mut needles = Needles::new(&self.key);
        needles.search(&dump);
        needles.copies()
    }
}

impl Drop for Subject {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
