//! Formatting as small edits, so that the editor keeps its cursor, marks and folds.

use crate::syntax::{self, Tree};
use std::ops::Range;

/// The edits that give a file its plain form, in order. Line ends stay as the editor has them.
pub fn edits(tree: &Tree) -> Vec<(Range<usize>, String)> {
    let Some(plain) = syntax::format(tree) else {
        return Vec::new();
    };
    let new = tree.update(&plain.replace('\n', tree.line_end()));
    // Formatting keeps the statements, so the two texts are compared statement by statement and gap
    // by gap.
    let cuts = |tree: &Tree| {
        let inner = tree
            .entries()
            .iter()
            .flat_map(|entry| [entry.start(), entry.range().end]);
        [0].into_iter()
            .chain(inner)
            .chain([tree.text().len()])
            .collect::<Vec<usize>>()
    };
    let mut edits: Vec<(Range<usize>, String)> = Vec::new();
    for (old, fresh) in cuts(tree).windows(2).zip(cuts(&new).windows(2)) {
        let range = old[0]..old[1];
        let text = &new.text()[fresh[0]..fresh[1]];
        match edits.last_mut() {
            _ if tree.text()[range.clone()] == *text => {}
            Some(last) if last.0.end == range.start => {
                last.0.end = range.end;
                last.1.push_str(text);
            }
            _ => edits.push((range, text.to_owned())),
        }
    }
    edits
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_changes_is_edited_and_line_ends_stay() {
        let tree = Tree::parse("place a\r\nPLACE b;\r\nplace c");
        assert_eq!(
            edits(&tree),
            [
                (9..19, "place b\r\n".to_owned()),
                (26..26, "\r\n".to_owned())
            ]
        );
    }
}
