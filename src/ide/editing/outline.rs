//! The outline: what a file declares, nested as its blocks are.

use super::SymbolKind;
use crate::syntax::ast::{Extent, Statement};
use crate::syntax::{Keyword, MAX_NESTING, Tree, one_line};
use std::ops::Range;

const MAX_DETAIL: usize = 80;

pub struct Item {
    pub name: String,
    /// What follows the name: a marking, the arcs.
    pub detail: String,
    /// `None` for a `for`, an `if` or an `else`.
    pub kind: Option<SymbolKind>,
    pub range: Range<usize>,
    pub selection: Range<usize>,
    pub children: Vec<Item>,
}

pub fn outline(tree: &Tree) -> Vec<Item> {
    items(tree, 0..tree.entries().len(), 0)
}

fn items(tree: &Tree, body: Range<usize>, depth: usize) -> Vec<Item> {
    let mut list = Vec::new();
    for (index, entry) in tree.children(body) {
        let whole = Extent::new(0..entry.range().len());
        let item = |kind, name: Extent, part: Extent| {
            let selection = name.at(entry.start());
            let range = part.at(entry.start());
            let detail = short(&tree.text()[selection.end..range.end])
                .trim_start_matches([':', ' '])
                .to_owned();
            Item {
                name: short(&tree.text()[selection.clone()]),
                detail,
                kind,
                range,
                selection,
                children: Vec::new(),
            }
        };
        let first = list.len();
        match &*entry.statement {
            Statement::Net(name) => list.push(item(Some(SymbolKind::Net), name.extent, whole)),
            Statement::Constants(constants) => {
                list.extend(constants.iter().map(|(name, value)| {
                    item(
                        Some(SymbolKind::Constant),
                        name.extent,
                        name.extent.to(value.extent),
                    )
                }))
            }
            Statement::Places { places, .. } => list.extend(places.iter().map(|place| {
                item(
                    Some(SymbolKind::Place),
                    place.name.extent,
                    if places.len() == 1 {
                        whole
                    } else {
                        place.extent
                    },
                )
            })),
            Statement::Transition { name, .. } => {
                list.push(item(Some(SymbolKind::Transition), name.extent, whole))
            }
            Statement::Merge { kind, name, .. } => {
                list.push(item(Some((*kind).into()), name.extent, whole))
            }
            Statement::Use(usage) => {
                let detail =
                    short(&tree.text()[entry.start()..usage.name.extent.at(entry.start()).start]);
                list.push(Item {
                    detail: detail.trim_end_matches(" as").to_owned(),
                    ..item(Some(SymbolKind::Instance), usage.name.extent, whole)
                });
            }
            Statement::Module { name, .. } => {
                list.push(item(Some(SymbolKind::Module), name.extent, whole))
            }
            statement if statement.opens_block() => list.push(item(None, whole, whole)),
            Statement::Broken(broken) => {
                let kind = match broken.keyword {
                    Some(Keyword::Place | Keyword::Fuse) => SymbolKind::Place,
                    Some(Keyword::Transition | Keyword::Sync) => SymbolKind::Transition,
                    Some(Keyword::Const) => SymbolKind::Constant,
                    _ => continue,
                };
                list.extend(
                    broken
                        .declared
                        .iter()
                        .map(|(name, _)| item(Some(kind), name.extent, name.extent)),
                );
            }
            _ => {}
        }
        if let Some(head) = list
            .get_mut(first)
            .filter(|_| entry.statement.opens_block())
        {
            head.range = tree.block_range(index);
            head.children = if depth < MAX_NESTING {
                items(tree, tree.body(index), depth + 1)
            } else {
                Vec::new()
            };
        }
    }
    list
}

/// One line without the brace of a block's head, and never empty where the text is not.
fn short(text: &str) -> String {
    let line = one_line(text);
    let line = line
        .strip_suffix('{')
        .filter(|rest| !rest.is_empty())
        .unwrap_or(&line)
        .trim_end();
    line.char_indices()
        .nth(MAX_DETAIL)
        .map_or(line.to_owned(), |(end, _)| format!("{}…", &line[..end]))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(items: &[Item]) -> String {
        let item = |item: &Item| match &item.children[..] {
            [] => format!("{} «{}»", item.name, item.detail),
            children => format!("{} «{}» [{}]", item.name, item.detail, shown(children)),
        };
        items.iter().map(item).collect::<Vec<_>>().join(", ")
    }

    #[test]
    fn declarations_nest_in_their_blocks() {
        let text = "net n\nplace a = 1, b\nmodule m(N) {\n for i in 0..N { transition t[i]: a -> // c\n   b }\n}\nuse m(2) as x\nassert live\ntransition half:";
        let items = outline(&Tree::parse(text));
        assert_eq!(
            shown(&items),
            "n «», a «= 1», b «», m «(N)» [for i in 0..N «» [t[i] «a -> b»]], x «use m(2)», half «»"
        );
        assert!(text[items[3].range.clone()].ends_with("b }\n}"));
    }
}
