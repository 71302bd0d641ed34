//! The requests and commands that `docs/protocol.md` adds to the protocol.

use super::server::Server;
use super::snapshot::Snapshot;
use super::workspace::Wait;
use crate::algebra::Int;
use crate::diagnostics::Stage;
use crate::driver::Scope;
use crate::ide::{self, Card, Report, Trace};
use crate::model::FileId;
use crate::net::PlaceId;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::time::Duration;
use tower_lsp_server::jsonrpc::{Error, ErrorCode, Result};
use tower_lsp_server::ls_types::{
    Command, ExecuteCommandParams, MessageType, Position, TextDocumentIdentifier, Uri,
};

pub const SHOW_DETAIL: &str = "pnet.showDetail";
pub const SHOW_TRACE: &str = "pnet.showTrace";

pub const REQUEST_FAILED: ErrorCode = ErrorCode::ServerError(-32803);
/// A click gets the facts so far, if the analysis takes longer than this.
const CLICK: Wait = Wait::Briefly(Stage::Details, Duration::from_millis(500));

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Target {
    text_document: TextDocumentIdentifier,
    #[serde(skip_serializing_if = "Option::is_none")]
    position: Option<Position>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct ReportParams {
    text_document: TextDocumentIdentifier,
    #[serde(default)]
    format: Format,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Format {
    #[default]
    Text,
    Json,
}

pub fn command(title: String, name: &str, uri: &Uri, position: Option<Position>) -> Command {
    let target = Target {
        text_document: TextDocumentIdentifier::new(uri.clone()),
        position,
    };
    Command::new(title, name.into(), Some(vec![json!(target)]))
}

impl Server {
    pub async fn detail(
        &self,
        Target {
            text_document,
            position,
        }: Target,
    ) -> Result<Option<Value>> {
        let answer = move |snapshot: &Snapshot| {
            Some(json!({"markdown": detail(snapshot, position)?.markdown()}))
        };
        self.workspace.with(&text_document.uri, CLICK, answer).await
    }

    pub async fn traces(
        &self,
        Target {
            text_document,
            position,
        }: Target,
    ) -> Result<Option<Value>> {
        let answer = move |snapshot: &Snapshot| {
            Some(
                traces(snapshot, position)
                    .iter()
                    .map(|trace| steps(snapshot, trace))
                    .collect(),
            )
        };
        self.workspace
            .with(&text_document.uri, Wait::Until(Stage::Done), answer)
            .await
    }

    pub async fn report(
        &self,
        ReportParams {
            text_document,
            format,
        }: ReportParams,
    ) -> Result<Option<Value>> {
        self.workspace
            .with(
                &text_document.uri,
                Wait::Until(Stage::Details),
                move |snapshot| Some(report(snapshot, &format)),
            )
            .await?
            .transpose()
    }

    /// For an editor that does not handle the commands itself, as one without our extension.
    pub async fn show(&self, params: ExecuteCommandParams) -> Result<Option<Value>> {
        let target =
            serde_json::from_value(params.arguments.into_iter().next().unwrap_or_default());
        let Target {
            text_document,
            position,
        } = target.map_err(|error| Error::invalid_params(error.to_string()))?;
        let message = match params.command.as_str() {
            SHOW_DETAIL => {
                self.workspace
                    .with(&text_document.uri, CLICK, move |snapshot| {
                        Some(detail(snapshot, position)?.plain())
                    })
                    .await?
            }
            SHOW_TRACE => {
                let describe = move |snapshot: &Snapshot| {
                    let trace = traces(snapshot, position).into_iter().next()?;
                    let names = snapshot.context().names;
                    Some(format!(
                        "{}: {}",
                        trace.title,
                        names.whole().trace(&trace.run.steps)
                    ))
                };
                self.workspace
                    .with(&text_document.uri, Wait::Until(Stage::Done), describe)
                    .await?
            }
            other => {
                return Err(Error::invalid_params(format!(
                    "there is no command {other}"
                )));
            }
        };
        if let Some(message) = message {
            self.workspace.outbox.notify(
                "window/showMessage",
                json!({"type": MessageType::INFO, "message": message}),
            );
        }
        Ok(None)
    }
}

fn detail(snapshot: &Snapshot, position: Option<Position>) -> Option<Card> {
    let mut context = snapshot.context();
    context.names.limit = ide::DETAIL_LIMIT;
    match position {
        Some(position) => ide::hover(&context, snapshot.offset(position)).map(|(_, card)| card),
        None => Some(ide::overview(&context)),
    }
}

/// Those at the position, or all if there is none there.
fn traces(snapshot: &Snapshot, position: Option<Position>) -> Vec<Trace> {
    let is_here = |trace: &Trace| {
        position.is_some_and(|at| trace.span.touches(FileId::ROOT, snapshot.offset(at)))
    };
    let (here, elsewhere): (Vec<_>, _) = ide::traces(&snapshot.context(), &snapshot.diagnostics)
        .into_iter()
        .partition(is_here);
    if here.is_empty() { elsewhere } else { here }
}

fn steps(snapshot: &Snapshot, trace: &Trace) -> Value {
    let source = snapshot.source();
    let named = source.named();
    let mut marking = named.net.initial().clone();
    let entry =
        |place: PlaceId, tokens: u64| (named.places[place].name.clone(), json!(Int::from(tokens)));
    let steps = trace.run.steps.iter().map_while(|&transition| {
        named.net.fire(&mut marking, transition).ok()?;
        Some(json!({
            "transition": named.transitions[transition].name,
            "label": named.transitions[transition].text,
            "location": snapshot.location(source.declaration(transition)),
            "marking": Value::from_iter(named.net.effect(transition).iter().map(|arc| entry(arc.place, marking[arc.place]))),
        }))
    });
    let steps: Value = steps.collect();
    let marked = marking.entries().filter(|&(_, tokens)| *tokens > 0);
    json!({
        "code": trace.code,
        "title": trace.title,
        "range": snapshot.range(trace.span),
        "steps": steps,
        "cycleStart": trace.run.cycle_start,
        "marking": Value::from_iter(marked.map(|(place, &tokens)| entry(place, tokens))),
    })
}

fn report(snapshot: &Snapshot, format: &Format) -> Result<Value> {
    let refusal = || Error {
        code: REQUEST_FAILED,
        message: "there is no report while the text has errors".into(),
        data: None,
    };
    let report = Report {
        source: snapshot.source(),
        facts: snapshot.facts().ok_or_else(refusal)?,
        scope: Scope::Everything,
    };
    let mut bytes = Vec::new();
    let (key, content) = match format {
        Format::Text => (
            "text",
            report
                .write_text(&mut bytes)
                .map(|()| String::from_utf8_lossy(&bytes).into()),
        ),
        Format::Json => (
            "report",
            report
                .write_json(&mut bytes)
                .and_then(|()| Ok(serde_json::from_slice::<Value>(&bytes)?)),
        ),
    };
    Ok(json!({"version": snapshot.version, key: content.map_err(|_| Error::internal_error())?}))
}
