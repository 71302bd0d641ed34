//! Plots counters against time as SVG that needs no style sheet.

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

/// Each series has a label and a value for each of the times, which rise.
pub fn counters(times: &[u64], series: &[(String, Vec<u64>)]) -> String {
    let last = times.last().copied().unwrap_or(0).max(1);
    let most = series
        .iter()
        .filter_map(|(_, values)| values.last().copied())
        .max()
        .unwrap_or(0)
        .max(1);
    let left = (16.0 + LETTER * most.to_string().len() as f64).ceil();
    let x = |time: u64| left + WIDTH * time as f64 / last as f64;
    let y = |count: u64| TOP + HEIGHT * (1.0 - count as f64 / most as f64);
    let labels: Vec<String> = series.iter().map(|(name, _)| shortened(name)).collect();
    let widest = labels
        .iter()
        .map(|label| unicode_width::UnicodeWidthStr::width(label.as_str()))
        .max()
        .unwrap_or(0);
    let right = left + WIDTH;
    let bottom = TOP + HEIGHT;
    let width = (right + 72.0 + LETTER * widest as f64).ceil();
    let height = bottom + 44.0;
    let mut svg = format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12" fill="{INK}">
<rect width="{width}" height="{height}" fill="#ffffff"/>
<text x="8" y="18">firings begun</text>
<text x="{}" y="{}" text-anchor="middle">time</text>
"##,
        left + WIDTH / 2.0,
        bottom + 36.0
    );
    for count in ticks(most) {
        let at = y(count);
        let end = left - 8.0;
        _ = writeln!(
            svg,
            r##"<path d="M{left} {at:.1}H{right}" stroke="#d8dee4"/><text x="{end}" y="{:.1}" text-anchor="end">{count}</text>"##,
            at + 4.0
        );
    }
    for time in ticks(last) {
        let at = x(time);
        let below = bottom + 18.0;
        _ = writeln!(
            svg,
            r#"<path d="M{at:.1} {bottom}v4" stroke="{INK}"/><text x="{at:.1}" y="{below}" text-anchor="middle">{time}</text>"#
        );
    }
    _ = writeln!(
        svg,
        r#"<path d="M{left} {TOP}V{bottom}H{right}" fill="none" stroke="{INK}"/>"#
    );
    for (index, ((_, values), label)) in series.iter().zip(&labels).enumerate() {
        let colour = COLOURS[index % COLOURS.len()];
        let dashes = DASHES[index % DASHES.len()];
        let stroke = format!(
            r#"fill="none" stroke="{colour}" stroke-width="1.8" stroke-dasharray="{dashes}""#
        );
        let rises = times
            .iter()
            .zip(values)
            .enumerate()
            .filter(|&(at, point)| at == 0 || *point.1 != values[at - 1]);
        let steps: String = rises
            .map(|(_, (&time, &count))| format!("H{:.1}V{:.1}", x(time), y(count)))
            .collect();
        let row = TOP + ROW * index as f64 + 6.0;
        let key = right + 20.0;
        _ = writeln!(
            svg,
            r#"<path d="M{left} {bottom}{steps}H{right}" {stroke}/>"#
        );
        _ = writeln!(
            svg,
            r#"<path d="M{key} {row}h28" {stroke}/><text x="{}" y="{}">{}</text>"#,
            key + 36.0,
            row + 4.0,
            escape(label)
        );
    }
    svg + "</svg>\n"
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

/// At most seven multiples of 1, 2 or 5 times a power of ten.
fn ticks(most: u64) -> impl Iterator<Item = u64> {
    let mut steps = (0..19).flat_map(|power| [1, 2, 5].map(|digit| digit * 10_u64.pow(power)));
    let step = steps.find(|step| most / step < 7).unwrap_or(most);
    (0..=most / step).map(move |nth| nth * step)
}
