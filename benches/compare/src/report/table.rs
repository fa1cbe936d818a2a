//! Markdown tables.

/// Nanoseconds or bytes, to at least three digits.
pub fn amount(value: f64) -> String {
    let decimals = usize::from(value < 100.0) + usize::from(value < 10.0);
    format!("{value:.decimals$}")
}

/// Padded to read well in a terminal too; nothing if it has no lines. A column whose name ends in a
/// colon is aligned right.
pub fn table<const N: usize>(columns: [&str; N], mut lines: Vec<[String; N]>) -> String {
    if lines.is_empty() {
        return String::new();
    }
    lines.insert(0, columns.map(|name| name.trim_end_matches(':').to_owned()));
    let right = columns.map(|name| name.ends_with(':'));
    let widths: [usize; N] = std::array::from_fn(|i| {
        lines
            .iter()
            .map(|line| line[i].chars().count())
            .fold(3, usize::max)
    });
    lines.insert(
        1,
        std::array::from_fn(|i| "-".repeat(widths[i] - 1) + if right[i] { ":" } else { "-" }),
    );

    let mut text = String::new();
    for line in &lines {
        for ((cell, width), right) in line.iter().zip(widths).zip(right) {
            text += &if right {
                format!("| {cell:>width$} ")
            } else {
                format!("| {cell:<width$} ")
            };
        }
        text += "|\n";
    }
    text + "\n"
}
