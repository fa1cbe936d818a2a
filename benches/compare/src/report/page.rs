//! Replaces the tables of `performance.md`, and leaves its prose.

use std::fs;
use std::path::Path;

const END: &str = "<!-- end -->\n";

#[derive(Default)]
pub struct Tables {
    pub headlines: String,
    pub weak_spots: String,
    pub summary: String,
}

/// The page at `path`, with each table between its marks. Only the summary's marks must be there.
pub fn with_tables(path: &Path, tables: &Tables) -> Result<String, String> {
    let page = fs::read_to_string(path)
        .map_err(|error| format!("cannot read {}: {error}", path.display()))?;
    let replace = |page: &str, name: &str, table: &str| {
        let begin = mark(name);
        page.split_once(&begin)
            .and_then(|(before, rest)| {
                let (old, after) = rest.split_once(END)?;
                // Another mark here means that this table's end is missing, and prose would be lost.
                (!old.contains("<!--")).then(|| [before, &begin, table, END, after].concat())
            })
            .ok_or_else(|| {
                format!(
                    "{} needs a line `{}`, and after it `{}`",
                    path.display(),
                    begin.trim_end(),
                    END.trim_end()
                )
            })
    };
    let mut page = replace(&page, "begin", &tables.summary)?;
    for (name, table) in [
        ("headlines", &tables.headlines),
        ("weak spots", &tables.weak_spots),
    ] {
        if page.contains(&mark(name)) {
            page = replace(&page, name, table)?;
        }
    }
    Ok(page)
}

fn mark(name: &str) -> String {
    format!("<!-- Written by scripts/compare --publish: {name} -->\n")
}
