//! Replaces the figures of `performance.md`, and leaves its prose.

use std::fs;
use std::path::Path;

const BEGIN: &str = "<!-- Written by scripts/compare --publish: begin -->\n";
const END: &str = "<!-- end -->\n";

/// The page at `path`, with `figures` between its marks.
pub fn with_figures(path: &Path, figures: &str) -> Result<String, String> {
    let page = fs::read_to_string(path)
        .map_err(|error| format!("cannot read {}: {error}", path.display()))?;
    page.split_once(BEGIN)
        .and_then(|(before, rest)| {
            Some([before, BEGIN, figures, END, rest.split_once(END)?.1].concat())
        })
        .ok_or_else(|| {
            format!(
                "{} needs a line `{}`, and after it `{}`",
                path.display(),
                BEGIN.trim_end(),
                END.trim_end()
            )
        })
}
