//! Writes Graphviz's DOT, which leaves the layout to Graphviz.

use super::sketch::{LinkKind, Sketch};
use super::{Direction, Scene, caption};
use crate::net::Node;

pub fn dot(sketch: &Sketch, scene: &Scene) -> String {
    let direction = if sketch.direction == Some(Direction::Right) {
        "LR"
    } else {
        "TB"
    };
    let mut text = format!(
        "digraph {} {{\n",
        quote(scene.named.name.as_deref().unwrap_or("net"))
    );
    text += &format!("  rankdir={direction};\n  forcelabels=true;\n  fontname=\"sans-serif\";\n");
    text += "  node [fontname=\"sans-serif\"];\n  edge [fontname=\"sans-serif\"];\n";
    text.extend(
        caption(sketch, scene.named).map(|caption| format!("  label={};\n", quote(&caption))),
    );
    // Indexed by cluster, with the top level last.
    let top = sketch.clusters.len();
    let mut contents = vec![(Vec::new(), Vec::new()); top + 1];
    for (shape, index) in sketch.shapes.iter().zip(0..) {
        contents[shape.cluster.unwrap_or(top)].0.push(index);
    }
    for (cluster, index) in sketch.clusters.iter().zip(0..) {
        contents[cluster.parent.unwrap_or(top)].1.push(index);
    }
    group(&mut text, sketch, scene, &contents, top, "  ");
    for link in &sketch.links {
        let from = link.place;
        let to = link.transition;
        let (from, to, style) = match link.kind {
            LinkKind::Input => (from, to, None),
            LinkKind::Output => (to, from, None),
            LinkKind::Both => (from, to, Some("dir=both")),
            LinkKind::Read => (from, to, Some("dir=none, style=dashed")),
            LinkKind::Inhibitor => (from, to, Some("arrowhead=odot")),
        };
        let weight = (link.weight > 1).then(|| format!("label=\" {}\"", link.weight));
        let attributes = style
            .into_iter()
            .chain(weight.as_deref())
            .collect::<Vec<_>>()
            .join(", ");
        let attributes = if attributes.is_empty() {
            attributes
        } else {
            format!(" [{attributes}]")
        };
        text += &format!("  n{from} -> n{to}{attributes};\n");
    }
    text + "}\n"
}

/// `contents` holds the shapes and the clusters directly inside each cluster.
fn group(
    text: &mut String,
    sketch: &Sketch,
    scene: &Scene,
    contents: &[(Vec<usize>, Vec<usize>)],
    at: usize,
    indent: &str,
) {
    for &index in &contents[at].0 {
        let shape = &sketch.shapes[index];
        let name = &scene.named.label(shape.node).name;
        let attributes = match shape.node {
            Node::Transition(_) => format!("shape=box, height=0.35, label={}", quote(name)),
            Node::Place(place) => {
                let tokens = match scene.marking[place] {
                    count @ ..=2 => "●".repeat(count as usize),
                    count => count.to_string(),
                };
                let name = scene
                    .named
                    .net
                    .capacity(place)
                    .map_or(name.clone(), |most| format!("{name} ≤ {most}"));
                format!(
                    "shape=circle, margin=0, label={}, xlabel={}",
                    quote(&tokens),
                    quote(&name)
                )
            }
        };
        *text += &format!(
            "{indent}n{index} [{attributes}{}];\n",
            if shape.is_cut { ", style=dashed" } else { "" }
        );
    }
    for &index in &contents[at].1 {
        *text += &format!(
            "{indent}subgraph cluster_{index} {{\n{indent}  label={};\n",
            quote(&sketch.clusters[index].name)
        );
        group(text, sketch, scene, contents, index, &format!("{indent}  "));
        *text += &format!("{indent}}}\n");
    }
}

/// Graphviz expands both backslash escapes and HTML entities in a label.
pub fn quote(text: &str) -> String {
    let text = text
        .replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('&', "&amp;");
    format!("\"{}\"", text.replace(char::is_control, " "))
}
