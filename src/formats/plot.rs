//! Plots lines and bars as SVG that needs no style sheet.

use super::markup::escape;
use std::fmt::Write;

const WIDTH: f64 = 520.0;
const HEIGHT: f64 = 320.0;
const TOP: f64 = 32.0;
const ROW: f64 = 20.0;
const LETTER: f64 = 7.2;
const LONGEST_LABEL: usize = 60;
const INK: &str = "#1f2328";
const COLOURS: [&str; 6] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9",
];
/// Counters often coincide, so each has a dash pattern through which the others show.
const DASHES: [&str; 4] = ["none", "8 4", "2 3", "10 3 2 3"];
/// No two of so many series have both the same colour and the same dashes.
pub const MOST_SERIES: usize = 12;

/// The most bars in a panel.
const MOST_BARS: usize = 30;

pub struct Series {
    pub label: String,
    /// From left to right. No value is negative.
    pub points: Vec<[f64; 2]>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Line {
    /// Each value holds until the next.
    Steps,
    Dots,
}

pub struct Bar {
    pub label: String,
    pub value: f64,
    /// To each side.
    pub error: f64,
    pub text: String,
}

/// The titles are those of the horizontal and of the vertical axis.
pub fn lines(titles: [&str; 2], series: &[Series], line: Line) -> String {
    let values = |axis: usize| {
        series
            .iter()
            .flat_map(|each| &each.points)
            .map(move |point| point[axis])
    };
    let first = values(0).reduce(f64::min).unwrap_or(0.0);
    let span = (values(0).fold(first, f64::max) - first).max(1.0);
    let most = Some(values(1).fold(0.0, f64::max))
        .filter(|&most| most > 0.0)
        .unwrap_or(1.0);
    let heights = ticks(0.0, most, if line == Line::Steps { 1.0 } else { 0.0 });
    let left = 16.0 + widest(heights.iter().map(|(_, text)| text));
    let x = |value: f64| left + WIDTH * (value - first) / span;
    let y = |value: f64| TOP + HEIGHT * (1.0 - value / most);
    let labels: Vec<String> = series.iter().map(|each| shortened(&each.label)).collect();
    let right = left + WIDTH;
    let bottom = TOP + HEIGHT;
    let mut svg = opening(right + 72.0 + widest(labels.iter()), bottom + 44.0);
    svg += &text(8.0, 18.0, "start", titles[1]);
    svg += &text(left + WIDTH / 2.0, bottom + 36.0, "middle", titles[0]);
    for (value, label) in heights {
        _ = writeln!(
            svg,
            r##"<path d="M{left} {:.1}H{right}" stroke="#d8dee4"/>"##,
            y(value)
        );
        svg += &text(left - 8.0, y(value) + 4.0, "end", &label);
    }
    for (value, label) in ticks(first, span, 1.0) {
        _ = writeln!(
            svg,
            r#"<path d="M{:.1} {bottom}v4" stroke="{INK}"/>"#,
            x(value)
        );
        svg += &text(x(value), bottom + 18.0, "middle", &label);
    }
    _ = writeln!(
        svg,
        r#"<path d="M{left} {TOP}V{bottom}H{right}" fill="none" stroke="{INK}"/>"#
    );
    for (index, (Series { points, .. }, label)) in series.iter().zip(&labels).enumerate() {
        let colour = COLOURS[index % COLOURS.len()];
        let dashes = DASHES[index % DASHES.len()];
        let stroke = format!(
            r#"fill="none" stroke="{colour}" stroke-width="1.8" stroke-dasharray="{dashes}""#
        );
        let mut path = String::new();
        for (nth, &[across, up]) in points.iter().enumerate() {
            let [across, up] = [x(across), y(up)];
            _ = match line {
                _ if nth == 0 => write!(path, "M{across:.1} {up:.1}"),
                Line::Steps => write!(path, "H{across:.1}V{up:.1}"),
                Line::Dots => write!(path, "L{across:.1} {up:.1}"),
            };
            if line == Line::Dots {
                _ = writeln!(
                    svg,
                    r#"<circle cx="{across:.1}" cy="{up:.1}" r="3" fill="{colour}"/>"#
                );
            }
        }
        let row = TOP + ROW * index as f64 + 6.0;
        _ = writeln!(
            svg,
            r#"<path d="{path}M{} {row}h28" {stroke}/>"#,
            right + 20.0
        );
        svg += &text(right + 56.0, row + 4.0, "start", label);
    }
    svg + "</svg>\n"
}

/// Panels one below the other, each with a title and a scale of its own. A long one shows its
/// largest values.
pub fn bars(panels: &[(String, Vec<Bar>)]) -> String {
    let all = || panels.iter().flat_map(|(_, bars)| bars);
    let left = 24.0 + widest(Vec::from_iter(all().map(|bar| shortened(&bar.label))).iter());
    let mut body = String::new();
    let mut top = 4.0;
    for (title, bars) in panels.iter().filter(|(_, bars)| !bars.is_empty()) {
        let mut shown: Vec<&Bar> = bars.iter().collect();
        let mut title = title.clone();
        if shown.len() > MOST_BARS {
            shown.sort_by(|a, b| b.value.total_cmp(&a.value));
            shown.truncate(MOST_BARS);
            title += &format!(": the largest {MOST_BARS} of {}", bars.len());
        }
        top += ROW;
        _ = write!(
            body,
            r#"<g font-weight="bold">{}</g>"#,
            text(8.0, top, "start", &title)
        );
        let scale = WIDTH
            / shown
                .iter()
                .map(|bar| bar.value + bar.error)
                .fold(1e-300, f64::max);
        for bar in shown {
            top += ROW;
            let [low, high] = [(bar.value - bar.error).max(0.0), bar.value + bar.error]
                .map(|value| left + scale * value);
            _ = writeln!(
                body,
                r#"<rect x="{left}" y="{}" width="{:.1}" height="14" fill="{}"/><path d="M{low:.1} {}H{high:.1}" stroke="{INK}" stroke-width="2"/>"#,
                top - 11.0,
                scale * bar.value,
                COLOURS[5],
                top - 4.0
            );
            body += &text(left - 8.0, top, "end", &shortened(&bar.label));
            body += &text(high + 6.0, top, "start", &bar.text);
        }
        top += ROW / 2.0;
    }
    opening(
        left + WIDTH + 16.0 + widest(all().map(|bar| &bar.text)),
        top,
    ) + &body
        + "</svg>\n"
}

fn opening(width: f64, height: f64) -> String {
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12" fill="{INK}">
<rect width="{width}" height="{height}" fill="#ffffff"/>
"##
    )
}

fn text(x: f64, y: f64, anchor: &str, text: &str) -> String {
    format!(
        "<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\">{}</text>\n",
        escape(text)
    )
}

fn widest<'a>(texts: impl Iterator<Item = &'a String>) -> f64 {
    let letters = texts.map(|text| unicode_width::UnicodeWidthStr::width(text.as_str()));
    (LETTER * letters.max().unwrap_or(0) as f64).ceil()
}

/// Loses the middle, since a label ends with its figure.
fn shortened(label: &str) -> String {
    let letters: Vec<char> = label.chars().collect();
    if letters.len() <= LONGEST_LABEL {
        return label.into();
    }
    letters[..LONGEST_LABEL / 2]
        .iter()
        .chain(&['…'])
        .chain(&letters[letters.len() - LONGEST_LABEL / 2..])
        .collect()
}

/// At most eight multiples of 1, 2 or 5 times a power of ten, each with its text.
fn ticks(first: f64, span: f64, least_step: f64) -> Vec<(f64, String)> {
    let power = 10_f64.powf((span / 7.0).log10().floor());
    let steps = [1.0, 2.0, 5.0].map(|digit| digit * power);
    let step = steps
        .into_iter()
        .find(|step| span / step < 7.0)
        .unwrap_or(10.0 * power)
        .max(least_step);
    let places = (-step.log10().floor()).max(0.0) as usize;
    let values = (0..8).map(|nth| ((first / step).ceil() + f64::from(nth)) * step);
    let within = values.filter(|&value| value <= first + span * 1.000_001);
    within
        .map(|value| (value, format!("{value:.places$}")))
        .collect()
}
