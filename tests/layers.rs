//! Imports point one way, and only the lowest layer names the platform.

use std::collections::{BTreeMap, BTreeSet};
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

/// `source` without its comments and its unit tests.
fn code_of(source: &str) -> String {
    let shipped = source.split("#[cfg(all(test").next().unwrap();
    shipped
        .lines()
        .map(|line| line.split("//").next().unwrap())
        .collect()
}

/// What `source`, a file of `layer`, names but should not. Comments and unit tests may name anything.
fn trespasses(layer: &str, source: &str) -> Vec<String> {
    let code = code_of(source);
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

/// The modules that `source` names after `super::` or `mpmc::`.
fn imports(source: &str) -> BTreeSet<String> {
    let code = code_of(source);
    let paths = ["super::", "mpmc::"].map(|parent| code.split(parent).skip(1));
    let first_name = |path: &str| {
        // A group, or an item that a `mod.rs` re-exports, would hide its file from this search.
        assert!(
            !path.starts_with(|c: char| c == '{' || c.is_uppercase()),
            "{path}"
        );
        path.split([':', ';']).next().unwrap().to_owned()
    };
    paths.into_iter().flatten().map(first_name).collect()
}

/// The modules that are in a circle of imports, or that import from one. It takes names and sources.
fn modules_in_a_circle<'a>(modules: impl IntoIterator<Item = (&'a str, String)>) -> Vec<&'a str> {
    let mut left: BTreeMap<&str, BTreeSet<String>> = BTreeMap::new();
    for (name, source) in modules {
        left.entry(name).or_default().extend(imports(&source));
    }
    while let Some(&lowest) =
        (left.keys()).find(|&name| left[name].iter().all(|used| !left.contains_key(&**used)))
    {
        left.remove(lowest);
    }
    left.into_keys().collect()
}

#[test]
#[cfg_attr(miri, ignore = "reads files")]
fn no_two_files_of_mpmc_import_each_other() {
    let files = files(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src/mpmc"));
    assert!(files.len() > 10);
    let modules = files.iter().map(|file| {
        let name = file.file_stem().unwrap().to_str().unwrap();
        (name, fs::read_to_string(file).unwrap())
    });
    assert_eq!(modules_in_a_circle(modules), [""; 0]);
}

#[test]
fn a_circle_of_imports_is_caught() {
    let circle = |last: &str| {
        let modules = [
            ("a", "use super::b::B;"),
            ("b", "use crate::mpmc::c::C;"),
            ("c", last),
        ];
        modules_in_a_circle(modules.map(|(name, source)| (name, source.to_owned())))
    };
    assert_eq!(circle("use super::a::A;"), ["a", "b", "c"]);
    assert_eq!(circle("// use super::a::A;"), [""; 0]);
}
