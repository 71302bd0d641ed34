//! A small editor that talks to a real `pnet lsp`.

use serde_json::{Value, json};
use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

/// Only to end a test that would hang.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Client {
    pub server: Child,
    inbox: Receiver<Value>,
    /// Messages that came, and that no wait has taken yet.
    pub backlog: Vec<Value>,
    /// The last diagnostics that were published for each URI.
    pub diagnostics: HashMap<String, Value>,
    /// The answer to `workspace/configuration`.
    pub settings: Value,
    pub capabilities: Value,
    versions: HashMap<String, i64>,
    next_id: i64,
}

pub fn uri(path: &Path) -> String {
    tower_lsp_server::ls_types::Uri::from_file_path(path)
        .unwrap()
        .to_string()
}

pub fn position(line: usize, character: usize) -> Value {
    json!({"line": line, "character": character})
}

/// The parameters of a request at a position.
pub fn at(uri: &str, line: usize, character: usize) -> Value {
    json!({"textDocument": {"uri": uri}, "position": position(line, character)})
}

pub fn codes(diagnostics: &Value) -> Vec<&str> {
    diagnostics
        .as_array()
        .unwrap()
        .iter()
        .map(|diagnostic| diagnostic["code"].as_str().unwrap())
        .collect()
}

impl Client {
    pub fn start() -> Client {
        Client::start_with(json!({"capabilities": {}}))
    }

    /// `params` are those of `initialize`. The status notification is always asked for, and full code
    /// actions unless the parameters speak of those.
    pub fn start_with(mut params: Value) -> Client {
        let mut server = crate::process::command()
            .args(["lsp", "--stdio"])
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let mut output = BufReader::new(server.stdout.take().unwrap());
        let (sender, inbox) = mpsc::channel();
        std::thread::spawn(move || {
            while read(&mut output).is_some_and(|message| sender.send(message).is_ok()) {}
        });
        let mut client = Client {
            server,
            inbox,
            backlog: Vec::new(),
            diagnostics: HashMap::new(),
            settings: Value::Null,
            capabilities: Value::Null,
            versions: HashMap::new(),
            next_id: 0,
        };
        params["capabilities"]["experimental"]["pnetStatus"] = true.into();
        let actions = &mut params["capabilities"]["textDocument"]["codeAction"];
        if actions.is_null() {
            let literals = json!({"codeActionKind": {"valueSet": []}});
            *actions = json!({"codeActionLiteralSupport": literals, "isPreferredSupport": true});
        }
        client.capabilities = client.request("initialize", params)["capabilities"].take();
        client.notify("initialized", json!({}));
        client
    }

    pub fn send_bytes(&mut self, bytes: &[u8]) {
        self.server
            .stdin
            .as_ref()
            .unwrap()
            .write_all(bytes)
            .unwrap();
    }

    pub fn send_body(&mut self, body: &[u8]) {
        self.send_bytes(
            &[
                format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes(),
                body,
            ]
            .concat(),
        );
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send_body(
            json!({"jsonrpc": "2.0", "method": method, "params": params})
                .to_string()
                .as_bytes(),
        );
    }

    /// Sends a request without waiting for its answer, and returns its id.
    pub fn ask(&mut self, method: &str, params: Value) -> i64 {
        self.next_id += 1;
        self.send_body(
            json!({"jsonrpc": "2.0", "id": self.next_id, "method": method, "params": params})
                .to_string()
                .as_bytes(),
        );
        self.next_id
    }

    /// The whole response, which may be an error.
    pub fn response(&mut self, method: &str, params: Value) -> Value {
        let id = self.ask(method, params);
        self.wait(|message| message["id"] == id && message["method"].is_null())
    }

    pub fn request(&mut self, method: &str, params: Value) -> Value {
        let mut response = self.response(method, params);
        assert!(response["error"].is_null(), "{method}: {response}");
        response["result"].take()
    }

    pub fn wait(&mut self, wanted: impl Fn(&Value) -> bool) -> Value {
        if let Some(index) = self.backlog.iter().position(&wanted) {
            return self.backlog.remove(index);
        }
        loop {
            let message = self
                .inbox
                .recv_timeout(PATIENCE)
                .expect("the server sent no such message");
            if message["method"] == "textDocument/publishDiagnostics" {
                let params = &message["params"];
                self.diagnostics.insert(
                    params["uri"].as_str().unwrap().into(),
                    params["diagnostics"].clone(),
                );
            } else if message["method"].is_string() && !message["id"].is_null() {
                let result = if message["method"] == "workspace/configuration" {
                    json!([self.settings])
                } else {
                    Value::Null
                };
                self.send_body(
                    json!({"jsonrpc": "2.0", "id": message["id"], "result": result})
                        .to_string()
                        .as_bytes(),
                );
            }
            if wanted(&message) {
                return message;
            }
            self.backlog.push(message);
        }
    }

    pub fn open(&mut self, uri: &str, text: &str) {
        let version = self.next_version(uri);
        self.notify(
            "textDocument/didOpen",
            json!({"textDocument": {"uri": uri, "languageId": "pnet", "version": version, "text": text}}),
        );
    }

    pub fn close(&mut self, uri: &str) {
        self.notify(
            "textDocument/didClose",
            json!({"textDocument": {"uri": uri}}),
        );
    }

    pub fn change(&mut self, uri: &str, changes: Value) {
        let version = self.next_version(uri);
        self.notify(
            "textDocument/didChange",
            json!({"textDocument": {"uri": uri, "version": version}, "contentChanges": changes}),
        );
    }

    /// Replaces the text between two positions, each a line and a column.
    pub fn edit(&mut self, uri: &str, from: (usize, usize), to: (usize, usize), text: &str) {
        self.change(
            uri,
            json!([{"range": {"start": position(from.0, from.1), "end": position(to.0, to.1)}, "text": text}]),
        );
    }

    /// Applies a list of `TextEdit`s.
    pub fn apply(&mut self, uri: &str, edits: &Value) {
        let changes = edits
            .as_array()
            .unwrap()
            .iter()
            .rev()
            .map(|edit| json!({"range": edit["range"], "text": edit["newText"]}));
        self.change(uri, changes.collect());
    }

    /// Waits until an analysis of the newest version is done, and returns the diagnostics.
    pub fn done(&mut self, uri: &str) -> Value {
        let status = json!({"uri": uri, "version": self.versions[uri], "stage": "done"});
        self.wait(|message| message["params"] == status);
        self.diagnostics[uri].clone()
    }

    fn next_version(&mut self, uri: &str) -> i64 {
        *self
            .versions
            .entry(uri.into())
            .and_modify(|version| *version += 1)
            .or_default()
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}

fn read(output: &mut BufReader<impl Read>) -> Option<Value> {
    let mut header = String::new();
    output.read_line(&mut header).ok()?;
    let mut body = vec![
        0;
        header
            .strip_prefix("Content-Length: ")?
            .trim()
            .parse::<usize>()
            .ok()?
            + 2
    ];
    output.read_exact(&mut body).ok()?;
    serde_json::from_slice(&body).ok()
}
