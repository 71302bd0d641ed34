//! Outline, folding, selection ranges and formatting: all that needs only one file's syntax.

use crate::ide::editing::{folding, formatting, outline, selection};
use crate::lsp::snapshot::Snapshot;
use crate::model::FileId;
use crate::syntax::Tree;
use tower_lsp_server::ls_types::*;

fn tree(doc: &Snapshot) -> &Tree {
    &doc.model.files[FileId::ROOT].tree
}

pub fn outline(doc: &Snapshot, nested: bool) -> DocumentSymbolResponse {
    let symbols = symbols(doc, outline::outline(tree(doc)));
    if nested {
        return DocumentSymbolResponse::Nested(symbols);
    }
    let mut flat = Vec::new();
    flatten(&doc.uri, symbols, None, &mut flat);
    DocumentSymbolResponse::Flat(flat)
}

#[expect(
    deprecated,
    reason = "the protocol's struct cannot be built without its deprecated field"
)]
fn symbols(doc: &Snapshot, items: Vec<outline::Item>) -> Vec<DocumentSymbol> {
    let convert = |item: outline::Item| DocumentSymbol {
        name: item.name,
        detail: Some(item.detail).filter(|detail| !detail.is_empty()),
        kind: item.kind.map_or(SymbolKind::NAMESPACE, super::symbol_kind),
        tags: None,
        deprecated: None,
        range: doc.text.range(item.range),
        selection_range: doc.text.range(item.selection),
        children: Some(symbols(doc, item.children)).filter(|children| !children.is_empty()),
    };
    items.into_iter().map(convert).collect()
}

#[expect(
    deprecated,
    reason = "the protocol's struct cannot be built without its deprecated field"
)]
fn flatten(
    uri: &Uri,
    symbols: Vec<DocumentSymbol>,
    container: Option<&str>,
    flat: &mut Vec<SymbolInformation>,
) {
    for DocumentSymbol {
        name,
        kind,
        range,
        children,
        ..
    } in symbols
    {
        let location = Location::new(uri.clone(), range);
        let container_name = container.map(str::to_owned);
        flat.push(SymbolInformation {
            name: name.clone(),
            kind,
            tags: None,
            deprecated: None,
            location,
            container_name,
        });
        flatten(uri, children.unwrap_or_default(), Some(&name), flat);
    }
}

pub fn folds(doc: &Snapshot) -> Vec<FoldingRange> {
    let convert = |fold: folding::Fold| {
        let Range { start, end } = doc.text.range(fold.range);
        let kind = fold.is_comment.then_some(FoldingRangeKind::Comment);
        FoldingRange {
            start_line: start.line,
            end_line: end.line,
            kind,
            ..Default::default()
        }
    };
    folding::folds(tree(doc)).into_iter().map(convert).collect()
}

pub fn selections(doc: &Snapshot, positions: Vec<Position>) -> Vec<SelectionRange> {
    let chain = |position| {
        let outside_in = selection::selections(tree(doc), doc.offset(position))
            .into_iter()
            .rev();
        outside_in.fold(None, |parent, bytes| {
            Some(SelectionRange {
                range: doc.text.range(bytes),
                parent: parent.map(Box::new),
            })
        })
    };
    positions
        .into_iter()
        .map(|position| chain(position).unwrap_or_default())
        .collect()
}

pub fn format(doc: &Snapshot) -> Vec<TextEdit> {
    formatting::edits(tree(doc))
        .into_iter()
        .map(|(bytes, text)| TextEdit::new(doc.text.range(bytes), text))
        .collect()
}
