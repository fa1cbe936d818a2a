//! Draws the comparisons with other crates as an SVG bar chart.

use crate::case::Against;
use crate::report::Measured;

const WIDTH: f64 = 820.0;
const BARS_LEFT: f64 = 300.0;
/// Leaves room on the right for the longest bar's label.
const LONGEST_BAR: f64 = 330.0;
const BARS_TOP: f64 = 92.0;
const ROW_HEIGHT: f64 = 26.0;

/// The chart has its own background, so it is legible even where the page's theme is not the system's.
const STYLE: &str = "\
text{font:13px -apple-system,'Segoe UI',Helvetica,Arial,sans-serif;fill:#1f2328}\
.title{font-size:17px;font-weight:600}.figure{font-weight:600}.quiet{fill:#59636e}\
.card{fill:#fff;stroke:#d1d9e0}.faster{fill:#0969da}.slower{fill:#bc4c00}.even{stroke:#1f2328;stroke-dasharray:3 3}\
@media(prefers-color-scheme:dark){text{fill:#f0f6fc}.quiet{fill:#9198a1}\
.card{fill:#0d1117;stroke:#3d444d}.faster{fill:#4493f8}.slower{fill:#db6d28}.even{stroke:#f0f6fc}}";

struct Bar<'a> {
    title: &'a str,
    peer: &'a str,
    speedup: f64,
}

/// One bar for each comparison, from its placement that is kinder to the peer.
fn bars<'a>(results: &'a [Measured<'_>]) -> Vec<Bar<'a>> {
    results
        .chunk_by(|(a, _), (b, _)| a.row == b.row)
        .filter_map(|placements| {
            placements
                .iter()
                .max_by(|(_, a), (_, b)| a.ratio().total_cmp(&b.ratio()))
        })
        .filter(|(case, _)| case.against == Against::Peers)
        .map(|(case, outcome)| Bar {
            title: &case.title,
            peer: outcome.fastest_rival().name,
            speedup: outcome.ratio().recip(),
        })
        .collect()
}

pub fn draw(results: &[Measured<'_>], machine: &str) -> String {
    let bars: Vec<Bar<'_>> = bars(results);
    let unit: f64 = LONGEST_BAR / bars.iter().map(|bar| bar.speedup).fold(1.0, f64::max);
    let bottom: f64 = BARS_TOP + ROW_HEIGHT * bars.len() as f64;
    let (height, even): (f64, f64) = (bottom + 40.0, BARS_LEFT + unit);
    let title: &str = "Speed of secrsl-prims, as a multiple of the named crate's";
    let mut svg: Vec<String> = vec![
        format!(r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}" role="img">"#),
        format!("<title>{title}</title>\n<style>{STYLE}</style>"),
        format!(r#"<rect class="card" x="0.5" y="0.5" width="{}" height="{}" rx="6"/>"#, WIDTH - 1.0, height - 1.0),
        format!(r#"<text class="title" x="20" y="32">{title}</text>"#),
        r#"<text class="quiet" x="20" y="54">Longer is faster. Of several peers, the fastest is shown; of pinned and unpinned threads, whichever is kinder to it.</text>"#.to_owned(),
        format!(r#"<text class="quiet" x="{even:.1}" y="{}" text-anchor="middle">same speed</text>"#, BARS_TOP - 10.0),
    ];
    for (row, bar) in bars.iter().enumerate() {
        let top: f64 = BARS_TOP + ROW_HEIGHT * row as f64;
        let (baseline, length): (f64, f64) = (top + 17.5, bar.speedup * unit);
        let class: &str = if bar.speedup >= 1.0 {
            "faster"
        } else {
            "slower"
        };
        svg.extend([
            format!(r#"<text x="{}" y="{baseline}" text-anchor="end">{}</text>"#, BARS_LEFT - 10.0, escape(bar.title)),
            format!(r#"<rect class="{class}" x="{BARS_LEFT}" y="{}" width="{length:.1}" height="18" rx="2"/>"#, top + 4.0),
            format!(
                r#"<text x="{:.1}" y="{baseline}"><tspan class="figure">{:.2}×</tspan><tspan class="quiet" dx="6">{}</tspan></text>"#,
                BARS_LEFT + length.max(unit) + 8.0,
                bar.speedup,
                bar.peer,
            ),
        ]);
    }
    svg.extend([
        format!(r#"<line class="even" x1="{even:.1}" x2="{even:.1}" y1="{}" y2="{}"/>"#, BARS_TOP - 4.0, bottom + 2.0),
        format!(r#"<text class="quiet" x="20" y="{}">{}. Channels at capacity 0; 8-byte values, a third of ours secret.</text>"#, bottom + 26.0, escape(machine)),
        "</svg>\n".to_owned(),
    ]);
    svg.join("\n")
}

/// Drops Markdown's backticks too.
fn escape(text: &str) -> String {
    text.replace('`', "")
        .replace('&', "&amp;")
        .replace('<', "&lt;")
}
