//! Added to a copy of the library, so that one build holds every mutant.
//!
//! `MUTANT=7:Relaxed` weakens site 7, and `MUTANT=7:removed` removes its fence. Each site prints
//! its number the first time that it runs.

extern crate std;

use std::string::String;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering};

static MUTANT: LazyLock<Option<(usize, String)>> = LazyLock::new(|| {
    let mutant: String = std::env::var("MUTANT").ok()?;
    let (site, change): (&str, &str) = mutant.split_once(':').expect("SITE:CHANGE");
    Some((site.parse().expect("a site's number"), change.into()))
});

fn change_at(site: usize) -> Option<&'static str> {
    static REACHED: [AtomicBool; 1024] = [const { AtomicBool::new(false) }; 1024];
    if !REACHED[site].swap(true, Ordering::Relaxed) {
        std::eprintln!("reached site {site}");
    }
    let (mutated, change): &(usize, String) = MUTANT.as_ref()?;
    (*mutated == site).then_some(change)
}

pub(crate) fn ordering(site: usize, original: Ordering) -> Ordering {
    match change_at(site) {
        None => original,
        Some("Relaxed") => Ordering::Relaxed,
        Some("Acquire") => Ordering::Acquire,
        Some("Release") => Ordering::Release,
        Some("AcqRel") => Ordering::AcqRel,
        Some("SeqCst") => Ordering::SeqCst,
        // A panic would look like a catch.
        Some(_) => std::process::exit(2),
    }
}

pub(crate) fn fence(site: usize, original: Ordering, fence: fn(Ordering)) {
    if change_at(site) != Some("removed") {
        fence(ordering(site, original));
    }
}
