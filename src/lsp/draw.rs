//! `pnet/draw`: the picture for a preview, at one step of the token game.

use super::server::Server;
use super::snapshot::Snapshot;
use super::workspace::Wait;
use crate::ide::preview::{self, LayoutCache, NodeSet, Request};
use crate::net::Node;
use serde::Deserialize;
use serde_json::{Value, json};
use std::time::Duration;
use tower_lsp_server::jsonrpc::{Error, Result};
use tower_lsp_server::ls_types::{Position, TextDocumentIdentifier};

/// How long to wait for the facts, so that the marks on dead transitions do not flicker with each
/// edit.
const PATIENCE: Wait = Wait::Briefly(Duration::from_millis(60));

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

impl Server {
    pub async fn draw(&self, params: DrawParams) -> Result<Option<Value>> {
        let uri = params.text_document.uri.clone();
        let answer = move |snapshot: &Snapshot| {
            snapshot
                .model
                .is_complete()
                .then(|| drawing(snapshot, params))
        };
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
    let model = &snapshot.model;
    let cursor = position.map(|position| snapshot.offset(position));
    let request = Request {
        cursor,
        focus,
        centre,
        trace: trace.unwrap_or_default(),
    };
    let preview = match graph {
        Some(true) => preview::of_states(model, &request, &LAYOUTS),
        _ => preview::preview(model, snapshot.facts(), &request, &LAYOUTS),
    };
    let preview = preview.map_err(|message| Error {
        code: super::extensions::REQUEST_FAILED,
        message: message.into(),
        data: None,
    })?;
    let name = |node: &Node| model.net.label(*node).name.as_str();
    let names = |nodes: &[Node]| Value::from_iter(nodes.iter().map(name));
    let node = |node: &Node| json!({"name": name(node), "location": snapshot.location(model.origin(*node).name)});
    let set =
        |set: &NodeSet| json!({"kind": set.kind, "title": set.title, "nodes": names(&set.nodes)});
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
        "enabled": preview.enabled,
        "marking": preview.marking,
        "paths": Value::from_iter(preview.paths.iter().map(|path| Value::from_iter(path.iter().map(|&id| name(&id.into()))))),
    }))
}
