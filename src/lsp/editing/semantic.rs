//! Semantic tokens.

use crate::ide::editing::{SymbolKind as Kind, semantic};
use crate::lsp::snapshot::Snapshot;
use crate::net::Node;
use tower_lsp_server::ls_types::*;

const TYPES: [&str; 6] = [
    "variable",
    "function",
    "enumMember",
    "parameter",
    "class",
    "namespace",
];
const MODIFIERS: [&str; 5] = ["declaration", "readonly", "deprecated", "dead", "implicit"];

pub fn options() -> SemanticTokensOptions {
    let token_types = TYPES.map(Into::into).into();
    let token_modifiers = MODIFIERS.map(Into::into).into();
    SemanticTokensOptions {
        legend: SemanticTokensLegend {
            token_types,
            token_modifiers,
        },
        range: Some(true),
        full: Some(SemanticTokensFullOptions::Bool(true)),
        ..Default::default()
    }
}

pub fn tokens(doc: &Snapshot, range: Option<Range>) -> SemanticTokens {
    let stands_out = |node| {
        doc.shown_facts().is_some_and(|facts| match node {
            Node::Place(place) => facts.places[place].implicit.holds(),
            Node::Transition(transition) => facts.transitions[transition].dead.holds(),
        })
    };
    let bytes = range.map_or(0..doc.text.as_str().len(), |range| doc.text.bytes(range));
    let mut last = Position::default();
    let encode = |token: semantic::Token| {
        let Range { start, end } = doc.text.range(token.range);
        let token_type = match token.kind {
            Kind::Place => 0,
            Kind::Transition => 1,
            Kind::Constant => 2,
            Kind::Parameter | Kind::Variable => 3,
            Kind::Module => 4,
            Kind::Instance | Kind::Prefix | Kind::Net => 5,
        };
        // Editors strike through what is `deprecated` without being told, and do not know `dead`.
        let dead = token.stands_out && token.kind == Kind::Transition;
        let modifiers = [
            token.declares,
            token.kind == Kind::Constant,
            dead,
            dead,
            token.stands_out && !dead,
        ];
        let previous = std::mem::replace(&mut last, start);
        SemanticToken {
            delta_line: start.line - previous.line,
            delta_start: start.character
                - if start.line == previous.line {
                    previous.character
                } else {
                    0
                },
            length: end.character - start.character,
            token_type,
            token_modifiers_bitset: modifiers
                .into_iter()
                .rev()
                .fold(0, |bits, is_set| bits << 1 | u32::from(is_set)),
        }
    };
    SemanticTokens {
        result_id: None,
        data: semantic::tokens(&doc.model, bytes, stands_out)
            .into_iter()
            .map(encode)
            .collect(),
    }
}
