//! Imports point one way, and only the lowest layer names the platform.

use std::fs;
use std::path::{Path, PathBuf};

const LAYERS: [&str; 10] = [
    "sys",
    "label",
    "wait",
    "protocol",
    "mpmc",
    "lock",
    "channel",
    "sync",
    "typestate",
    "check",
];

/// What `source`, a file of `layer`, names but should not. Comments and unit tests may name anything.
fn trespasses(layer: &str, source: &str) -> Vec<String> {
    let shipped = source.split("#[cfg(all(test").next().unwrap();
    let code: String = shipped
        .lines()
        .map(|line| line.split("//").next().unwrap())
        .collect();
    let above = LAYERS.iter().skip_while(|name| **name != layer).skip(1);
    let mut banned: Vec<String> = above.map(|name| format!("crate::{name}")).collect();
    // A grouped import would hide its layers from this search.
    banned.push("crate::{".into());
    if layer != "sys" {
        banned.extend(["std::", "libc::", "loom::"].map(String::from));
    }
    banned.retain(|path| code.contains(path));
    banned
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    entries
        .flat_map(|path| {
            if path.is_dir() {
                files(&path)
            } else {
                vec![path]
            }
        })
        .collect()
}

#[test]
#[cfg_attr(miri, ignore = "reads files")]
fn each_layer_uses_only_those_below_it() {
    for layer in LAYERS {
        for file in files(
            &Path::new(env!("CARGO_MANIFEST_DIR"))
                .join("src")
                .join(layer),
        ) {
            let found = trespasses(layer, &fs::read_to_string(&file).unwrap());
            assert!(found.is_empty(), "{} names {found:?}", file.display());
        }
    }
}

#[test]
fn an_upward_import_is_caught() {
    assert_eq!(
        trespasses("protocol", "use crate::lock::SpinLock;"),
        ["crate::lock"]
    );
    assert_eq!(trespasses("lock", "std::thread::yield_now();"), ["std::"]);
    assert!(trespasses("lock", "use crate::protocol::word; // not crate::channel").is_empty());
}
