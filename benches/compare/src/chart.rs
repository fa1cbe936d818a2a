//! Draws the comparisons with other crates as an SVG bar chart.

use crate::case::{Against, Row, Section};
use crate::outcome::Among;
use crate::report::worst_spread;

const TITLE: &str = "Speed of secrsl-prims, as a multiple of the fastest peer's";
const WIDTH: f64 = 860.0;
/// The room for the bars, which leaves some on the right for their labels.
const BARS_LEFT: f64 = 400.0;
const BARS_WIDTH: f64 = 260.0;
const BARS_TOP: f64 = 84.0;
const ROW_HEIGHT: f64 = 19.0;
/// Speeds this close to the peer's are a tie: runs differ by as much.
const TIE: f64 = 0.05;

/// The chart has its own background, so it is legible even where the page's theme is not the system's.
const STYLE: &str = "\
text{font-family:-apple-system,'Segoe UI',Helvetica,Arial,sans-serif;font-size:13px;fill:#1f2328}\
.title{font-size:17px;font-weight:600}.figure,.heading{font-weight:600}.quiet{fill:#59636e}\
.card{fill:#fff;stroke:#d1d9e0}.faster{fill:#0969da}.tie{fill:#818b98}.slower{fill:#bc4c00}.even{stroke:#818b98}\
@media(prefers-color-scheme:dark){text{fill:#f0f6fc}.quiet{fill:#9198a1}\
.card{fill:#0d1117;stroke:#3d444d}.faster{fill:#4493f8}.slower{fill:#db6d28}}";

/// A row's case and rival that are worst for us, whether or not that rival counts for the target.
struct Bar {
    peer: &'static str,
    speed: f64,
}

impl Bar {
    fn of(row: &Row) -> Self {
        let spread = worst_spread(row, Among::All).expect("a row has a case");
        Self {
            peer: spread.median().times.name,
            speed: spread.ratio().recip(),
        }
    }

    fn class(&self) -> &'static str {
        if self.speed > 1.0 + TIE {
            "faster"
        } else if self.speed < 1.0 - TIE {
            "slower"
        } else {
            "tie"
        }
    }
}

/// Bars grow both ways from the peer's speed on a log scale, so half is as long as double.
pub fn draw(sections: &[Section], conditions: &str) -> String {
    let sections: Vec<_> = sections
        .iter()
        .filter(|section| section.against == Against::Peers)
        .collect();
    let rows = sections.iter().flat_map(|section| &section.rows);
    let (least, most) = rows
        .map(|row| Bar::of(row).speed.log2())
        .fold((-1.0, 1.0), |(least, most): (f64, f64), log| {
            (least.min(log), most.max(log))
        });
    let x = |speed: f64| BARS_LEFT + BARS_WIDTH * (speed.log2() - least) / (most - least);
    let even = x(1.0);

    let mut body = Vec::new();
    let mut top = BARS_TOP;
    for section in sections {
        body.push(format!(
            r#"<text class="heading" x="20" y="{}">{}</text>"#,
            top + 19.0,
            escape(section.heading)
        ));
        top += ROW_HEIGHT + 5.0;
        for row in &section.rows {
            let (bar, baseline) = (Bar::of(row), top + 14.0);
            // Even an exact tie has a mark.
            let (left, right) = (x(bar.speed).min(even - 1.5), x(bar.speed).max(even + 1.5));
            body.extend([
                format!(r#"<text x="32" y="{baseline}">{}</text>"#, escape(&row.title)),
                format!(r#"<rect class="{}" x="{left:.1}" y="{}" width="{:.1}" height="14" rx="1.5"/>"#, bar.class(), top + 2.5, right - left),
                format!(
                    r#"<text x="{:.1}" y="{baseline}"><tspan class="figure">{:.*}×</tspan><tspan class="quiet" dx="6">{}</tspan></text>"#,
                    right + 8.0,
                    2 + usize::from(bar.speed < 0.1),
                    bar.speed,
                    escape(bar.peer),
                ),
            ]);
            top += ROW_HEIGHT;
        }
    }

    let height = top + 58.0;
    let mut svg = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}" role="img">"#
        ),
        format!("<title>{TITLE}</title>\n<style>{STYLE}</style>"),
        format!(
            r#"<rect class="card" x="0.5" y="0.5" width="{}" height="{}" rx="6"/>"#,
            WIDTH - 1.0,
            height - 1.0
        ),
        format!(r#"<text class="title" x="20" y="32">{TITLE}</text>"#),
        format!(
            r#"<text class="quiet" x="20" y="54">Each bar is the worst of its cases, on a log scale. Blue is faster, orange is slower, and grey is within {}%.</text>"#,
            TIE * 100.0
        ),
        format!(
            r#"<text class="quiet" x="{even:.1}" y="{}" text-anchor="middle">same speed</text>"#,
            BARS_TOP + 6.0
        ),
        format!(
            r#"<line class="even" x1="{even:.1}" x2="{even:.1}" y1="{}" y2="{}"/>"#,
            BARS_TOP + 12.0,
            top + 4.0
        ),
    ];
    svg.extend(body);
    svg.extend([
        format!(r#"<text class="quiet" x="20" y="{}">Values are 8 bytes, and a third of ours are secret and wiped. 4 → 1 is four senders and one receiver.</text>"#, top + 26.0),
        format!(r#"<text class="quiet" x="20" y="{}">{}</text>"#, top + 44.0, escape(conditions)),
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

#[cfg(test)]
mod tests {
    use super::Bar;
    use crate::report::tests::row_of;

    fn bar(ratios: [f64; 2], beside: f64) -> (&'static str, &'static str) {
        let [section] = row_of(&ratios.map(|ratio| ("", [ratio; 3])), beside);
        let bar = Bar::of(&section.rows[0]);
        (bar.class(), bar.peer)
    }

    #[test]
    fn a_tie_is_neither_a_win_nor_a_loss() {
        assert_eq!(bar([0.9; 2], 0.5), ("faster", "peer"));
        assert_eq!(bar([0.98; 2], 0.5), ("tie", "peer"));
        assert_eq!(bar([1.02; 2], 0.5), ("tie", "peer"));
    }

    #[test]
    fn a_loss_in_any_case_or_to_any_rival_is_drawn() {
        assert_eq!(bar([0.2, 1.2], 0.5), ("slower", "peer"));
        assert_eq!(bar([0.8; 2], 2.0), ("slower", "other"));
    }
}
