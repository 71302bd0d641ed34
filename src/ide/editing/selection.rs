//! Growing a selection: from a word, through its expressions and its statement, to the file.

use crate::syntax::ast::Statement;
use crate::syntax::{MAX_NESTING, Part, Tree, tokens};
use std::ops::Range;

/// The ranges around a cursor, smallest first. Each holds the one before it.
pub fn selections(tree: &Tree, offset: usize) -> Vec<Range<usize>> {
    let heads = (0..tree
        .entries()
        .partition_point(|entry| entry.start() <= offset))
        .rev();
    let blocks = heads
        .map(|head| tree.block_range(head))
        .filter(|block| offset <= block.end);
    let mut ranges: Vec<_> = blocks.take(MAX_NESTING + 1).collect();
    ranges.push(0..tree.text().len());
    if let Some(entry) = tree.entry_at(offset).map(|index| &tree.entries()[index]) {
        let words = tokens::scan(&tree.text()[..entry.range().end], entry.start())
            .filter(|token| token.is_code());
        let touched = words
            .take_while(|token| token.start <= offset)
            .filter(|token| offset <= token.end());
        ranges.extend(
            touched
                .max_by_key(|token| token.kind != tokens::Kind::Symbol)
                .map(|token| token.range()),
        );
        ranges.push(entry.range());
        for part in entry.statement.parts() {
            around(part, entry.start(), offset, &mut ranges);
        }
        if let Statement::Places { places, .. } = &*entry.statement {
            ranges.extend(places.iter().map(|place| place.extent.at(entry.start())));
        }
    }
    ranges.retain(|range| range.start <= offset && offset <= range.end);
    ranges.sort_by_key(Range::len);
    ranges.dedup_by(|outer, inner| {
        outer == inner || inner.start < outer.start || outer.end < inner.end
    });
    ranges
}

fn around(part: Part, base: usize, offset: usize, ranges: &mut Vec<Range<usize>>) {
    let range = part.extent().at(base);
    if range.start <= offset && offset <= range.end {
        ranges.push(range);
        part.children(&mut |child| around(child, base, offset, ranges));
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::Fixture;

    #[test]
    fn a_selection_grows_by_one_construct_at_a_time() {
        let fixture =
            Fixture::new("net n\nfor i in 0..2 { transition t[i]: a + 2*p[(i$0 + 1) % 2] -> b }");
        let tree = fixture.tree();
        let text = fixture.tree().text();
        let found: Vec<_> = super::selections(tree, fixture.offset)
            .into_iter()
            .map(|range| &text[range])
            .collect();
        let statement = "transition t[i]: a + 2*p[(i + 1) % 2] -> b";
        let terms = [
            "i",
            "(i + 1)",
            "(i + 1) % 2",
            "p[(i + 1) % 2]",
            "2*p[(i + 1) % 2]",
            "a + 2*p[(i + 1) % 2]",
        ];
        assert_eq!(found, [&terms[..], &[statement, &text[6..], text]].concat());
    }
}
