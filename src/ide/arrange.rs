//! The edits of the `layout` statements that move a node, or that remove all positions.

use super::preview::{LayoutCache, is_drawn_whole};
use crate::formats::draw::Sketch;
use crate::formats::layout_lines;
use crate::model::{FileId, Model};
use crate::net::Node;
use crate::syntax::ast::Statement;
use crate::syntax::tokens;
use std::collections::BTreeMap;
use std::ops::Range;

pub type Edits = Vec<(Range<usize>, String)>;

/// Moves a node to a point of the present drawing. Every other node gets the position that it is
/// drawn at, so that it stays there. An error is a sentence.
pub fn move_node(
    model: &Model,
    node: Node,
    to: [f64; 2],
    cache: &LayoutCache,
) -> Result<Edits, String> {
    let named = &model.net;
    if !is_drawn_whole(named) {
        return Err("Only a part of this net is drawn, so its nodes cannot be moved.".into());
    }
    let drawing = cache.drawing(&Sketch::new(named, Some(model), None, None))?;
    let mut positions: BTreeMap<Node, _> = drawing.positions().collect();
    positions.insert(
        node,
        drawing.position_of(to).ok_or("That is too far away.")?,
    );
    positions.retain(|&node, spot| named.label(node).position != Some(*spot));
    let mut edits = Edits::new();
    let mut new = Vec::new();
    for (node, spot) in positions {
        match model.position_spans.get(&node) {
            Some(span) => edits.push((span.range(), spot.to_string())),
            None => new.push((named.label(node), spot)),
        }
    }
    if !new.is_empty() {
        let tree = &model.files[FileId::ROOT].tree;
        let end = tree.text().trim_end().len();
        let follows_layout = tree
            .entries()
            .last()
            .is_some_and(|last| matches!(*last.statement, Statement::Layout(_)));
        let lines = format!(
            "{}{}",
            if follows_layout { "\n" } else { "\n\n" },
            layout_lines(new.into_iter())
        );
        edits.push((end..end, lines.replace('\n', tree.line_end())));
    }
    Ok(edits)
}

pub fn remove_layout(model: &Model) -> Edits {
    let tree = &model.files[FileId::ROOT].tree;
    let text = tree.text();
    let statements = tree
        .entries()
        .iter()
        .filter(|entry| matches!(*entry.statement, Statement::Layout(_)));
    // The space before a statement goes with it, unless that would join what follows to the line
    // above.
    let removal = |range: Range<usize>| {
        let rest = text[range.end..]
            .split(tokens::is_line_end)
            .next()
            .unwrap_or_default();
        let start = if rest.trim().is_empty() {
            text[..range.start].trim_end().len()
        } else {
            range.start
        };
        (start..range.end, String::new())
    };
    statements.map(|entry| removal(entry.range())).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagnostics::Source;
    use crate::ide::preview::{Request, preview};
    use crate::model::of_text;

    const RING: &str =
        "place p[0..3]\nfor i in 0..3 {\n  transition t[i]: p[i] -> p[(i + 1) % 3]\n} // end\n";

    fn applied(text: &str, mut edits: Edits) -> String {
        let mut text = text.to_owned();
        edits.sort_by_key(|(range, _)| std::cmp::Reverse(range.start));
        for (range, new) in edits {
            text.replace_range(range, &new);
        }
        text
    }

    /// Where the picture has a node.
    fn drawn_at(text: &str, name: &str) -> [f64; 2] {
        let shown = preview(
            Source::Model(&of_text(text)),
            None,
            &Request::default(),
            &LayoutCache::new(),
        );
        let svg = shown.unwrap().svg;
        let (_, rest) = svg
            .split_once(&format!("data-name=\"{name}\" transform=\"translate("))
            .unwrap();
        let mut numbers = rest.split([' ', ')']).map(|number| number.parse().unwrap());
        [(); 2].map(|()| numbers.next().unwrap())
    }

    fn dragged(text: &str, [right, down]: [f64; 2]) -> String {
        let model = of_text(text);
        let [x, y] = drawn_at(text, "p[0]");
        let first = model.net.nodes().next().unwrap();
        applied(
            text,
            move_node(&model, first, [x + right, y + down], &LayoutCache::new()).unwrap(),
        )
    }

    #[test]
    fn a_drag_moves_one_node_and_leaves_the_problem_alone() {
        let once = dragged(RING, [-200.0, -150.0]);
        let twice = dragged(&once, [-40.0, 0.0]);
        assert_eq!(once.lines().count(), twice.lines().count());
        let from_last = |text: &str, name| {
            let [own, last] = [name, "t[2]"].map(|name| drawn_at(text, name));
            [0, 1].map(|axis| own[axis] - last[axis])
        };
        for (name, moved) in [
            ("p[0]", [-240.0, -150.0]),
            ("p[1]", [0.0; 2]),
            ("t[0]", [0.0; 2]),
        ] {
            let [before, after] = [RING, &twice].map(|text| from_last(text, name));
            assert!(
                (0..2).all(|axis| (after[axis] - before[axis] - moved[axis]).abs() < 1.5),
                "{name}\n{twice}"
            );
        }
        let problem = |text: &str| Source::Model(&of_text(text)).problem();
        assert_eq!(problem(&twice), problem(RING));
        assert_eq!(applied(&twice, remove_layout(&of_text(&twice))), RING);
    }

    #[test]
    fn a_position_from_a_loop_is_overridden_and_line_ends_are_kept() {
        let text =
            format!("{RING}for i in 0..3 {{ layout p[i] (200*i, 0), t[i] (200*i + 100, 0) }}\n")
                .replace('\n', "\r\n");
        assert_eq!(
            dragged(&text, [0.0, 90.0]),
            format!("{text}\r\nlayout p[0] (0, 90)\r\n")
        );
    }
}
