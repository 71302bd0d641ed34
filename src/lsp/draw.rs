//! `pnet/draw`: the picture for a preview, at one step of the token game. `pnet/arrange`: the edits
//! that change it.

use super::server::Server;
use super::snapshot::Snapshot;
use super::workspace::Wait;
use crate::diagnostics::Stage;
use crate::ide::preview::{self, LayoutCache, NodeSet, Request};
use crate::ide::{arrange, game::Names};
use crate::net::Node;
use crate::net::TransitionId;
use serde::Deserialize;
use serde_json::{Value, json};
use std::time::Duration;
use tower_lsp_server::jsonrpc::{Error, Result};
use tower_lsp_server::ls_types::TextEdit;
use tower_lsp_server::ls_types::{Position, TextDocumentIdentifier};

/// How long to wait for the facts, so that the marks on dead transitions do not flicker with each
/// edit.
const PATIENCE: Wait = Wait::Briefly(Stage::Details, Duration::from_millis(60));

const MOST_CHOICES: usize = 1000;
static LAYOUTS: LayoutCache = LayoutCache::new();

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct DrawParams {
    text_document: TextDocumentIdentifier,
    position: Option<Position>,
    focus: Option<String>,
    centre: Option<String>,
    trace: Option<Vec<String>>,
    graph: Option<bool>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct ArrangeParams {
    text_document: TextDocumentIdentifier,
    /// Without one, all positions are removed.
    #[serde(rename = "move")]
    movement: Option<Movement>,
}

#[derive(Deserialize)]
struct Movement {
    node: String,
    x: f64,
    y: f64,
}

impl Server {
    pub async fn arrange(&self, params: ArrangeParams) -> Result<Option<Value>> {
        let answer = move |snapshot: &Snapshot| {
            let model = snapshot
                .source()
                .model()
                .filter(|_| snapshot.is_complete())?;
            let edits = match params.movement {
                Some(Movement { node, x, y }) => {
                    let node = Names::new(&model.net).node(&node);
                    node.and_then(|node| arrange::move_node(model, node, [x, y], &LAYOUTS))
                }
                None => Ok(arrange::remove_layout(model)),
            };
            let convert = |(range, text)| TextEdit::new(snapshot.text.range(range), text);
            let edits = edits.map(|edits| Vec::from_iter(edits.into_iter().map(convert)));
            Some(
                edits
                    .map(|edits| json!({"version": snapshot.version, "edits": edits}))
                    .map_err(failure),
            )
        };
        self.workspace
            .with(&params.text_document.uri, Wait::Model, answer)
            .await?
            .transpose()
    }

    pub async fn draw(&self, params: DrawParams) -> Result<Option<Value>> {
        let uri = params.text_document.uri.clone();
        let answer =
            move |snapshot: &Snapshot| snapshot.is_complete().then(|| drawing(snapshot, params));
        self.workspace
            .with(&uri, PATIENCE, answer)
            .await?
            .transpose()
    }
}

fn drawing(
    snapshot: &Snapshot,
    DrawParams {
        position,
        focus,
        centre,
        trace,
        graph,
        ..
    }: DrawParams,
) -> Result<Value> {
    let source = snapshot.source();
    let named = source.drawn();
    let cursor = position.map(|position| snapshot.offset(position));
    let request = Request {
        cursor,
        focus,
        centre,
        trace: trace.unwrap_or_default(),
    };
    let preview = match graph {
        Some(true) => preview::of_states(source.named(), &request, &LAYOUTS),
        _ => preview::preview(source, snapshot.shown_facts(), &request, &LAYOUTS),
    };
    let preview = preview.map_err(failure)?;
    let name = |node: &Node| named.label(*node).name.as_str();
    let names = |nodes: &[Node]| Value::from_iter(nodes.iter().map(name));
    let node = |node: &Node| json!({"name": name(node), "location": snapshot.location(source.declaration(*node))});
    let set =
        |set: &NodeSet| json!({"kind": set.kind, "title": set.title, "nodes": names(&set.nodes)});
    let choice = |&id: &TransitionId| json!({"name": named.transitions[id].name, "label": named.transitions[id].text});
    Ok(json!({
        "version": snapshot.version,
        "svg": preview.svg,
        "centre": preview.centre.as_ref().map(name),
        "caption": preview.caption,
        "nodes": Value::from_iter(preview.nodes.iter().map(node)),
        "selected": names(&preview.selected),
        "sets": Value::from_iter(preview.sets.iter().map(set)),
        "fired": preview.fired,
        "blocked": preview.blocked,
        "enabled": preview.enabled.len(),
        "choices": Value::from_iter(preview.enabled.iter().take(MOST_CHOICES).map(choice)),
        "movable": preview.is_movable,
        "placed": preview.is_movable && named.nodes().any(|node| named.label(node).position.is_some()),
        "marking": preview.marking,
        "paths": Value::from_iter(preview.paths.iter().map(|path| Value::from_iter(path.iter().map(|&id| name(&id.into()))))),
    }))
}

fn failure(message: String) -> Error {
    Error {
        code: super::extensions::REQUEST_FAILED,
        message: message.into(),
        data: None,
    }
}
