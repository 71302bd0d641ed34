//! Semantic tokens: what each name is, and whether the analysis found it dead or implicit.

use super::declarations::{Index, SymbolKind};
use crate::model::{FileId, Mention, Model};
use crate::net::Node;
use rustc_hash::FxHashSet;
use std::ops::Range;

#[derive(Debug, PartialEq, Eq)]
pub struct Token {
    pub range: Range<usize>,
    pub kind: SymbolKind,
    pub declares: bool,
    /// A dead transition or an implicit place. A name in a loop is so only if all its nodes are.
    pub stands_out: bool,
}

/// The names in the statements that overlap `range`, in order.
pub fn tokens(model: &Model, range: Range<usize>, stands_out: impl Fn(Node) -> bool) -> Vec<Token> {
    let mentions = || {
        model
            .mentions
            .iter()
            .filter(|Mention { span, .. }| span.file == FileId::ROOT)
    };
    let mut marked: FxHashSet<u32> = mentions()
        .filter(|mention| stands_out(mention.node))
        .map(|mention| mention.span.start)
        .collect();
    if !marked.is_empty() {
        for Mention { span, .. } in mentions().filter(|mention| !stands_out(mention.node)) {
            marked.remove(&span.start);
        }
    }
    let index = Index::new(&model.files);
    let entries = index.tree(FileId::ROOT).entries();
    let shown = entries.partition_point(|entry| entry.range().end < range.start)
        ..entries.partition_point(|entry| entry.start() <= range.end);
    let tokens = index
        .occurrences(FileId::ROOT, shown)
        .into_iter()
        .map(|found| Token {
            stands_out: found
                .path
                .is_some_and(|start| marked.contains(&(start as u32))),
            range: found.range,
            kind: found.symbol.kind,
            declares: found.declares,
        });
    tokens.collect()
}

#[cfg(test)]
mod tests {
    use crate::model::of_text;

    #[test]
    fn names_are_classed_and_stand_out_only_if_all_their_nodes_do() {
        let text = "module m(N) { for i in 0..N { transition t[i]: -> } }\nuse m(2) as x\nconst K = 1\nassert dead(x.t[K], x.t[0])";
        let model = of_text(text);
        let tokens = super::tokens(&model, 0..text.len(), |node| {
            model.net.label(node).name == "x.t[1]"
        });
        let shown = tokens.iter().map(|token| {
            format!(
                "{}{}:{:?}{}",
                if token.declares { "+" } else { "" },
                &text[token.range.clone()],
                token.kind,
                if token.stands_out { "!" } else { "" }
            )
        });
        assert_eq!(
            shown.collect::<Vec<_>>().join(" "),
            "+m:Module +N:Parameter +i:Variable N:Parameter +t:Transition i:Variable m:Module +x:Instance +K:Constant \
             x:Instance t:Transition! K:Constant x:Instance t:Transition"
        );
    }
}
