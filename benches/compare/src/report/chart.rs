//! Draws the comparisons with other crates as an SVG bar chart.

use super::{TIE, worst};
use crate::case::{Against, Row, Section};
use crate::outcome::Among;

const TITLE: &str = "Time of secrsl-prims ÷ the fastest peer's: lower is better";
const WIDTH: f64 = 1020.0;
/// The bars lie between the titles on the left and the figures on the right.
const BARS_LEFT: f64 = 400.0;
const BARS_WIDTH: f64 = 220.0;
const BARS_TOP: f64 = 96.0;
const ROW_HEIGHT: f64 = 19.0;

/// The chart has its own background, so it is legible even where the page's theme is not the system's.
const STYLE: &str = "\
text{font-family:-apple-system,'Segoe UI',Helvetica,Arial,sans-serif;font-size:13px;fill:#1f2328}\
.title{font-size:17px;font-weight:600}.figure,.heading{font-weight:600}.quiet{fill:#59636e}\
.card{fill:#fff;stroke:#d1d9e0}.faster{color:#0969da}.tie{color:#818b98}.slower{color:#bc4c00}\
.solid{fill:currentColor}.outlined{fill:none;stroke:currentColor}.even{stroke:#818b98}\
@media(prefers-color-scheme:dark){text{fill:#f0f6fc}.quiet{fill:#9198a1}\
.card{fill:#0d1117;stroke:#3d444d}.faster{color:#4493f8}.slower{color:#db6d28}}";

/// A row's worst case against one kind of rival.
struct Bar {
    peer: &'static str,
    ratio: f64,
}

impl Bar {
    /// Against the rivals that set the target, then against any other that is faster than they are.
    fn of(row: &Row) -> (Self, Option<Self>) {
        let [target, reference] = [Among::Target, Among::Reference].map(|among| {
            worst(&row.cases, among).map(|(_, spread)| Self {
                peer: spread.median().times.name,
                ratio: spread.ratio(),
            })
        });
        let target = target.expect("a row has a case");
        let reference = reference.filter(|bar| bar.ratio > target.ratio);
        (target, reference)
    }

    fn class(&self) -> &'static str {
        if self.ratio < 1.0 - TIE {
            "faster"
        } else if self.ratio > 1.0 + TIE {
            "slower"
        } else {
            "tie"
        }
    }
}

/// Bars grow both ways from the peer's time on a log scale, so half is as long as double.
pub fn draw(sections: &[Section], conditions: &str) -> String {
    let sections: Vec<_> = sections
        .iter()
        .filter(|section| section.against == Against::Peers)
        .collect();
    let rows = sections.iter().flat_map(|section| &section.rows);
    let (least, most) = rows
        .map(Bar::of)
        .flat_map(|(bar, reference)| [Some(bar), reference].into_iter().flatten())
        .map(|bar| bar.ratio.log2())
        .fold((-1.0, 1.0), |(least, most): (f64, f64), log| {
            (least.min(log), most.max(log))
        });
    let x = |ratio: f64| BARS_LEFT + BARS_WIDTH * (ratio.log2() - least) / (most - least);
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
            body.extend(draw_row(row, top, &x));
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
        r#"<text class="quiet" x="20" y="72">An outline is a faster peer that sets no target, such as a channel that allows only one receiver.</text>"#.to_owned(),
        format!(
            r#"<text class="quiet" x="{even:.1}" y="{}" text-anchor="middle">same time</text>"#,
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
        format!(r#"<text class="quiet" x="20" y="{}">Values are 8 bytes. The channels of sync wipe every one, and our others the third that are secret. 4 → 1 is four senders and one receiver.</text>"#, top + 26.0),
        format!(r#"<text class="quiet" x="20" y="{}">{}</text>"#, top + 44.0, escape(conditions)),
        "</svg>\n".to_owned(),
    ]);
    svg.join("\n")
}

/// `x` places a ratio.
fn draw_row(row: &Row, top: f64, x: &dyn Fn(f64) -> f64) -> Vec<String> {
    let rect = |bar: &Bar, style: &str| {
        // Even an exact tie has a mark.
        let (left, right) = (
            x(bar.ratio).min(x(1.0) - 1.5),
            x(bar.ratio).max(x(1.0) + 1.5),
        );
        format!(
            r#"<rect class="{style} {}" x="{left:.1}" y="{}" width="{:.1}" height="14" rx="1.5"/>"#,
            bar.class(),
            top + 2.5,
            right - left
        )
    };
    let ((bar, reference), baseline) = (Bar::of(row), top + 14.0);
    let mut peers = bar.peer.to_owned();
    let mut elements = vec![rect(&bar, "solid")];
    if let Some(reference) = reference {
        peers += &format!("; {:.2} {}", reference.ratio, reference.peer);
        elements.push(rect(&reference, "outlined"));
    }
    elements.extend([
        format!(r#"<text x="32" y="{baseline}">{}</text>"#, escape(&row.title)),
        format!(
            r#"<text x="{}" y="{baseline}"><tspan class="figure">{:.2}</tspan><tspan class="quiet" dx="6">{}</tspan></text>"#,
            BARS_LEFT + BARS_WIDTH + 12.0,
            bar.ratio,
            escape(&peers),
        ),
    ]);
    elements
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
    use crate::report::summary::tests::row_of;

    /// The class of the solid bar, and of the outlined one.
    fn classes(ratios: [f64; 2], reference: f64) -> (&'static str, Option<&'static str>) {
        let [section] = row_of(&ratios.map(|ratio| ("", [ratio; 3])), reference);
        let (solid, outlined) = Bar::of(&section.rows[0]);
        (solid.class(), outlined.map(|bar| bar.class()))
    }

    #[test]
    fn a_tie_is_neither_a_win_nor_a_loss() {
        assert_eq!(classes([0.9; 2], 0.5), ("faster", None));
        assert_eq!(classes([0.98; 2], 0.5), ("tie", None));
        assert_eq!(classes([1.02; 2], 0.5), ("tie", None));
    }

    #[test]
    fn a_loss_in_any_case_or_to_any_rival_is_drawn() {
        assert_eq!(classes([0.2, 1.2], 0.5), ("slower", None));
        assert_eq!(classes([0.8; 2], 2.0), ("faster", Some("slower")));
    }
}
