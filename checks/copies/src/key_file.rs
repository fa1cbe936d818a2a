//! The key as a file of hex digits, which the parent writes and a child may read.

use std::os::unix::process::parent_id;
use std::path::PathBuf;
use std::{env, fs, process};

use crate::usage::Key;

/// The file, which is removed when this is dropped. A parent has one at a time.
pub struct KeyFile(PathBuf);

impl KeyFile {
    pub fn write(key: &Key) -> Self {
        let path = path(process::id());
        fs::write(&path, text(key) + "\n").expect("could not write the key file");
        Self(path)
    }
}

impl Drop for KeyFile {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.0);
    }
}

pub fn text(key: &Key) -> String {
    base16ct::lower::encode_string(key)
}

pub fn of_parent() -> PathBuf {
    path(parent_id())
}

fn path(parent: u32) -> PathBuf {
    env::temp_dir().join(format!("secrsl-copies-{parent}.hex"))
}
