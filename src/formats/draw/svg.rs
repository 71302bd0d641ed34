//! Writes SVG that needs no style sheet. Colours are attributes, which any rule for the classes
//! overrides: that is how a preview follows its editor's theme.

use super::geometry::{Frame, Point};
use super::label::{self, FONT_SIZE, LINE_HEIGHT};
use super::layout::{Caption, Drawing, RADIUS};
use super::sketch::{Link, LinkKind, Shape, Sketch};
use super::{Scene, caption};
use crate::formats::markup::escape;
use crate::net::{Node, Tokens};

pub(super) const INK: &str = "#1f2328";
pub(super) const LINE: &str = "#57606a";
pub(super) const PAPER: &str = "#ffffff";
pub(super) const SHADE: &str = "#e8edf2";

pub fn svg(Drawing { sketch, layout }: &Drawing, scene: &Scene) -> String {
    let caption = caption(sketch, scene.named);
    let width = caption
        .as_ref()
        .map_or(0.0, |caption| label::width(caption) + 32.0)
        .max(layout.size.x)
        .ceil();
    let height = (layout.size.y
        + if caption.is_some() {
            2.0 * LINE_HEIGHT
        } else {
            0.0
        })
    .ceil();
    let mut text = opening(Point {
        x: width,
        y: height,
    });
    text.extend(layout.clusters.iter().map(cluster));
    for (link, route) in sketch.links.iter().zip(&layout.routes) {
        text += &arc(sketch, link, route, scene);
    }
    for (cluster, frame) in sketch.clusters.iter().zip(&layout.clusters) {
        let x = frame.centre.x - frame.width / 2.0 + 8.0;
        let y = frame.centre.y - frame.height / 2.0 + LINE_HEIGHT;
        text += &haloed(
            "module",
            Point { x, y },
            r#"font-weight="bold""#,
            &cluster.name,
        );
    }
    for &(weight, Point { x, y }) in &layout.weights {
        text += &haloed(
            "weight",
            Point {
                x,
                y: y + 0.35 * FONT_SIZE,
            },
            r#"text-anchor="middle""#,
            &weight.to_string(),
        );
    }
    for ((shape, frame), &caption) in sketch
        .shapes
        .iter()
        .zip(&layout.shapes)
        .zip(&layout.captions)
    {
        text += &node(shape, frame, caption, scene);
    }
    if let Some(caption) = caption {
        text += &haloed(
            "caption",
            Point {
                x: 16.0,
                y: height - LINE_HEIGHT,
            },
            r#"font-style="italic""#,
            &caption,
        );
    }
    text + "</svg>\n"
}

/// All that comes before the first shape.
pub(super) fn opening(
    Point {
        x: width,
        y: height,
    }: Point,
) -> String {
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="{FONT_SIZE}" fill="{INK}">
<defs>
<marker id="arrow" markerUnits="userSpaceOnUse" markerWidth="9" markerHeight="8" refX="8.5" refY="4" orient="auto-start-reverse"><path d="M0 0.5L9 4L0 7.5z" fill="{LINE}"/></marker>
<marker id="ring" markerUnits="userSpaceOnUse" markerWidth="10" markerHeight="10" refX="9.5" refY="5" orient="auto"><circle cx="5" cy="5" r="4" fill="{PAPER}" stroke="{LINE}" stroke-width="1.2"/></marker>
</defs>
<rect class="paper" width="{width}" height="{height}" fill="{PAPER}"/>
"#
    )
}

fn cluster(
    &Frame {
        centre,
        width,
        height,
    }: &Frame,
) -> String {
    let x = centre.x - width / 2.0;
    let y = centre.y - height / 2.0;
    let paint =
        format!(r#"fill="{LINE}" fill-opacity="0.05" stroke="{LINE}" stroke-opacity="0.4""#);
    format!(
        "<rect class=\"cluster\" x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" rx=\"8\" {paint}/>\n"
    )
}

fn arc(sketch: &Sketch, link: &Link, route: &[Point], scene: &Scene) -> String {
    let command = |index| {
        if index == 0 {
            "M"
        } else if index % 3 == 1 {
            "C"
        } else {
            " "
        }
    };
    let path: String = route
        .iter()
        .enumerate()
        .map(|(at, p)| format!("{}{:.1} {:.1}", command(at), p.x, p.y))
        .collect();
    let ends = match link.kind {
        LinkKind::Input => r#"marker-end="url(#arrow)""#,
        LinkKind::Output => r#"marker-start="url(#arrow)""#,
        LinkKind::Both => r#"marker-start="url(#arrow)" marker-end="url(#arrow)""#,
        LinkKind::Read => r#"stroke-dasharray="5 3""#,
        LinkKind::Inhibitor => r#"marker-end="url(#ring)""#,
    };
    let [place, transition] = [link.place, link.transition]
        .map(|at| escape(&scene.named.label(sketch.shapes[at].node).name));
    let paint = format!(r#"fill="none" stroke="{LINE}" stroke-width="1.2""#);
    format!(
        "<path class=\"arc\" data-place=\"{place}\" data-transition=\"{transition}\" d=\"{path}\" {paint} {ends}/>\n"
    )
}

/// Text that stays readable over lines.
fn haloed(class: &str, Point { x, y }: Point, attributes: &str, text: &str) -> String {
    let halo = format!(
        r#"stroke="{PAPER}" stroke-width="5" stroke-linejoin="round" paint-order="stroke""#
    );
    format!(
        "<text class=\"{class}\" x=\"{x:.1}\" y=\"{y:.1}\" {halo} {attributes}>{}</text>\n",
        escape(text)
    )
}

fn node(shape: &Shape, frame: &Frame, caption: Caption, scene: &Scene) -> String {
    let name = escape(&scene.named.label(shape.node).name);
    let is_faulty = (scene.is_faulty)(shape.node);
    let dashes = if shape.is_cut {
        r#" stroke-dasharray="4 3""#
    } else {
        ""
    };
    let outline = format!(r#"class="shape" stroke="{INK}" stroke-width="1.4"{dashes}"#);
    let size = shape.text_size();
    // Estimated widths are too large, so text beside a shape is aligned at its near end.
    let label = match caption {
        _ if shape.is_silent => String::new(),
        Caption::Inside => lines(&shape.lines, 0.0, -size.y / 2.0, "middle"),
        Caption::Beside(Point { x: 0.0, y }) => {
            lines(&shape.lines, 0.0, y - size.y / 2.0, "middle")
        }
        Caption::Beside(Point { x, y }) => {
            let anchor = if x > 0.0 { "start" } else { "end" };
            lines(
                &shape.lines,
                x - x.signum() * size.x / 2.0,
                y - size.y / 2.0,
                anchor,
            )
        }
    };
    let labelled = match &scene.named.label(shape.node).text {
        Some(text) => format!("{name} &quot;{}&quot;", escape(text)),
        None => name.to_string(),
    };
    let (class, title, body) = match shape.node {
        Node::Place(place) => {
            let count = scene.marking[place];
            let is_implicit = scene.named.places[place].is_implicit;
            let outline = match is_implicit && !shape.is_cut {
                true => format!(r#"{outline} stroke-dasharray="1 3" stroke-linecap="round""#),
                false => outline.to_string(),
            };
            let mut body = format!(
                r#"<circle r="{RADIUS}" fill="{PAPER}" {outline}/>{}{label}"#,
                tokens(count)
            );
            if shape.is_copy {
                body += &format!(
                    r#"<circle class="copy" r="{}" fill="none" stroke="{LINE}" stroke-width="0.8"/>"#,
                    RADIUS - 3.0
                );
            }
            if is_faulty {
                body += &format!(
                    r#"<text class="badge" x="{}" y="-8" text-anchor="end">∞</text>"#,
                    -RADIUS
                );
            }
            let (class, fault) = if is_faulty {
                ("place unbounded", ", unbounded")
            } else if is_implicit {
                ("place implicit", ", implicit")
            } else {
                ("place", "")
            };
            (
                class,
                format!(
                    "{labelled}: {count} token{}{fault}",
                    if count == 1 { "" } else { "s" }
                ),
                body,
            )
        }
        Node::Transition(transition) => {
            let Frame { width, height, .. } = frame;
            let x = -width / 2.0;
            let y = -height / 2.0;
            let fill = if shape.is_silent { INK } else { SHADE };
            let body = format!(
                r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.0}" height="{height:.0}" rx="2" fill="{fill}" {outline}/>{label}"#
            );
            match (is_faulty, scene.net.is_enabled(scene.marking, transition)) {
                (true, _) => (
                    "transition dead",
                    format!("{labelled}: dead"),
                    format!(r#"<g opacity="0.55" text-decoration="line-through">{body}</g>"#),
                ),
                (_, true) => ("transition enabled", format!("{labelled}: enabled"), body),
                _ => ("transition", labelled, body),
            }
        }
    };
    let Point { x, y } = frame.centre;
    let silent = if shape.is_silent { " silent" } else { "" };
    format!(
        "<g class=\"node {class}{silent}\" data-name=\"{name}\" transform=\"translate({x:.1} {y:.1})\"><title>{title}</title>{body}</g>\n"
    )
}

pub(super) fn lines(lines: &[String], x: f64, top: f64, anchor: &str) -> String {
    let line = |(index, line): (usize, &String)| {
        let y = top + (index as f64 + 0.8) * LINE_HEIGHT;
        format!(
            r#"<text x="{x}" y="{y:.1}" text-anchor="{anchor}">{}</text>"#,
            escape(line)
        )
    };
    lines.iter().enumerate().map(line).collect()
}

/// Dots as on a die, and past those a number that shrinks to fit.
fn tokens(count: Tokens) -> String {
    let dots: &[(i8, i8)] = match count {
        0 => &[],
        1 => &[(0, 0)],
        2 => &[(-5, 0), (5, 0)],
        3 => &[(0, -6), (-5, 4), (5, 4)],
        4 => &[(-5, -5), (5, -5), (-5, 5), (5, 5)],
        _ => {
            let number = if count < 100_000 {
                count.to_string()
            } else {
                format!("{:.1e}", count as f64)
            };
            let size = (1.8 * RADIUS * FONT_SIZE / label::width(&number)).min(FONT_SIZE);
            let place = format!(
                r#"y="{:.1}" font-size="{size:.1}" text-anchor="middle""#,
                0.35 * size
            );
            return format!(r#"<text class="token" {place}>{number}</text>"#);
        }
    };
    dots.iter()
        .map(|(x, y)| format!(r#"<circle class="token" cx="{x}" cy="{y}" r="3.8"/>"#))
        .collect()
}
