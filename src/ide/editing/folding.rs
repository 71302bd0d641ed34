//! What can be folded: blocks, statements of several lines, runs of like statements, and comments.

use crate::syntax::tokens::{self, Kind};
use crate::syntax::{Entry, Tree};
use std::ops::Range;

#[derive(Debug, PartialEq, Eq)]
pub struct Fold {
    /// Its first line stays in sight. It spans at least two lines.
    pub range: Range<usize>,
    pub is_comment: bool,
}

pub fn folds(tree: &Tree) -> Vec<Fold> {
    let text = tree.text();
    let entries = tree.entries();
    let mut ranges = Vec::new();
    for (index, entry) in entries.iter().enumerate() {
        let mut range = tree.block_range(index);
        // The line of a closing brace stays in sight, as an `else` may follow on it.
        if entry.statement.opens_block() && text[range.clone()].ends_with('}') {
            range.end = range.start + text[range.clone()].rfind(tokens::is_line_end).unwrap_or(0);
            range.end -= usize::from(text[range.clone()].ends_with('\r'));
        }
        ranges.push(range);
    }
    let is_run = |a: &Entry, b: &Entry| {
        let adjacent = tokens::scan(&text[..b.start()], a.range().end)
            .filter(|token| token.kind == Kind::LineEnd)
            .count()
            < 2;
        adjacent
            && !a.statement.opens_block()
            && a.statement.keyword().is_some()
            && a.statement.keyword() == b.statement.keyword()
    };
    let runs = entries.chunk_by(is_run).filter(|run| run.len() > 2);
    ranges.extend(runs.map(|run| run[0].start()..run[run.len() - 1].range().end));
    let code = ranges.into_iter().map(|range| Fold {
        range,
        is_comment: false,
    });
    let mut folds: Vec<Fold> = code
        .chain(comments(text).into_iter().map(|range| Fold {
            range,
            is_comment: true,
        }))
        .collect();
    folds.retain(|fold| text[fold.range.clone()].contains(tokens::is_line_end));
    folds.sort_by_key(|fold| (fold.range.start, std::cmp::Reverse(fold.range.end)));
    folds.dedup_by_key(|fold| fold.range.start);
    folds
}

/// Runs of lines that hold only a comment.
fn comments(text: &str) -> Vec<Range<usize>> {
    let mut runs: Vec<Range<usize>> = Vec::new();
    let mut line_ends = 1;
    let mut in_run = false;
    for token in tokens::scan(text, 0) {
        if token.kind == Kind::LineEnd {
            line_ends += 1;
            continue;
        }
        let alone = token.kind == Kind::Comment && line_ends > 0;
        match runs.last_mut() {
            Some(run) if alone && in_run && line_ends == 1 => run.end = token.end(),
            _ => runs.extend(alone.then(|| token.range())),
        }
        (line_ends, in_run) = (0, alone);
    }
    runs
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_runs_and_comments_fold() {
        let text = "// a\n// b\n\n// c\nplace a\nplace b\nplace c\n\nplace d // e\n// f\nif 1 < 2 {\r\n  final a,\r\n    b\r\n} else {\n}";
        let found: Vec<_> = folds(&Tree::parse(text))
            .into_iter()
            .map(|fold| (&text[fold.range], fold.is_comment))
            .collect();
        let expected = [
            ("// a\n// b", true),
            ("place a\nplace b\nplace c", false),
            ("if 1 < 2 {\r\n  final a,\r\n    b", false),
            ("final a,\r\n    b", false),
        ];
        assert_eq!(found, expected);
    }
}
