//! The settings of a document, and what the server does when they or its files change.

use super::address;
use super::document::{lock, stamp};
use super::text::Text;
use super::workspace::Workspace;
use crate::ide::settings::{Fault, Settings};
use serde_json::{Value, json};
use std::path::Path;
use std::sync::Arc;
use tower_lsp_server::ls_types::{DiagnosticSeverity, MessageType};

#[derive(Default)]
pub struct Configuration {
    /// From `initialize`.
    initial: Settings,
    /// From the editor's configuration since.
    configured: Settings,
    /// Those that the editor shows.
    faults: Vec<Fault>,
}

impl Workspace {
    pub fn configure_first(&self, options: &Value) {
        lock(&self.configuration).initial = self.read_settings(options);
    }

    /// Takes the editor's `pnet` section.
    pub fn configure(self: &Arc<Self>, section: &Value) {
        let settings = self.read_settings(section);
        if std::mem::replace(&mut lock(&self.configuration).configured, settings.clone())
            != settings
        {
            for document in self.documents().iter() {
                self.refresh(document);
            }
        }
    }

    fn read_settings(&self, section: &Value) -> Settings {
        let (settings, faults) = Settings::from_editor(section.get("pnet").unwrap_or(section));
        for fault in faults {
            self.tell_once(MessageType::WARNING, fault);
        }
        settings
    }

    pub fn settings_for(&self, file: Option<&Path>) -> Settings {
        let mut configuration = lock(&self.configuration);
        let from_file = of_file(file).unwrap_or_else(|fault| {
            if !configuration.faults.contains(&fault) {
                self.show_fault(&fault);
                configuration.faults.retain(|old| old.path != fault.path);
                configuration.faults.push(fault);
            }
            Settings::default()
        });
        from_file
            .over(&configuration.configured)
            .over(&configuration.initial)
    }

    /// Reworks the documents whose settings or files on disk are not what they were. One that is
    /// being resolved is left for the next call, or a slow one would never finish.
    pub fn refresh_outdated(self: &Arc<Self>) {
        for document in self.documents() {
            let (resolved, inputs) = {
                let state = document.state();
                let Some(resolved) = state.resolved.clone().filter(|_| !state.is_resolving) else {
                    continue;
                };
                (resolved, state.inputs.clone())
            };
            if resolved.settings != self.settings_for(document.address.path())
                || inputs.iter().any(|(path, seen)| stamp(path) != *seen)
            {
                self.refresh(&document);
            }
        }
        let is_mended = |fault: &mut Fault| {
            of_file(Some(&fault.path))
                .err()
                .is_none_or(|now| now.path != fault.path)
        };
        for fault in lock(&self.configuration).faults.extract_if(.., is_mended) {
            self.publish_for(&fault.path, json!([]));
        }
    }

    /// Not every editor shows the diagnostics of a file that is closed, so there is a message too.
    fn show_fault(&self, fault: &Fault) {
        let text = Text::new(fault.text.clone(), self.abilities().unit);
        let diagnostic = json!({
            "range": text.range(fault.range.clone()),
            "severity": DiagnosticSeverity::ERROR,
            "source": "pnet",
            "message": format!("{}; until this is mended, the file is ignored", fault.message),
        });
        self.publish_for(&fault.path, json!([diagnostic]));
        let message = format!("{fault}; the file is ignored");
        self.outbox.notify(
            "window/showMessage",
            json!({"type": MessageType::WARNING, "message": message}),
        );
    }

    fn publish_for(&self, path: &Path, diagnostics: Value) {
        if let Some(uri) = address::uri_of(path) {
            let params = json!({"uri": uri, "diagnostics": diagnostics});
            self.outbox
                .notify("textDocument/publishDiagnostics", params);
        }
    }
}

fn of_file(file: Option<&Path>) -> Result<Settings, Fault> {
    file.and_then(Path::parent)
        .map_or_else(|| Ok(Settings::default()), Settings::for_folder)
}
