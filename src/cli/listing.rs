//! The output formats of `pnet check`.

use super::excerpt::{self, Files, Place};
use super::{Failure, print};
use crate::diagnostics::wording::{Names, printable};
use crate::diagnostics::{Diagnostic, Level, RULES, Related};
use crate::net::NamedNet;
use serde_json::{Value, json};
use std::io::IsTerminal;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// With source excerpts
    Full,
    /// One line each
    Concise,
    /// One JSON array
    Json,
    /// Annotations for GitHub Actions
    Github,
    /// A SARIF 2.1.0 log
    Sarif,
}

/// Prints the line formats file by file, and the JSON formats at the end.
pub struct Listing {
    format: Format,
    levels: Vec<Level>,
    records: Vec<Value>,
}

impl Listing {
    pub fn new(format: Format) -> Listing {
        Listing {
            format,
            levels: Vec::new(),
            records: Vec::new(),
        }
    }

    pub fn add(
        &mut self,
        files: &Files,
        names: Option<Names>,
        found: &[Diagnostic],
    ) -> Result<(), Failure> {
        self.levels
            .extend(found.iter().map(|diagnostic| diagnostic.level));
        let styled = excerpt::wants_colour(std::io::stdout().is_terminal());
        print(|out| {
            for diagnostic in found {
                match self.format {
                    // A consequence is left out, since the excerpt of its cause mentions it.
                    Format::Full if diagnostic.is_consequence => {}
                    Format::Full => writeln!(
                        out,
                        "{}\n",
                        excerpt::render_with_trace(files, diagnostic, names, styled)
                    )?,
                    Format::Concise => writeln!(out, "{}", concise(files, diagnostic))?,
                    Format::Github => writeln!(out, "{}", github(files, diagnostic))?,
                    Format::Json => {
                        self.records
                            .push(record(files, names.map(|it| it.named), diagnostic))
                    }
                    Format::Sarif => self.records.push(sarif_result(files, diagnostic)),
                }
            }
            Ok(())
        })
    }

    pub fn count(&self, level: Level) -> usize {
        self.levels.iter().filter(|&&each| each == level).count()
    }

    pub fn finish(self) -> Result<(), Failure> {
        let document = match self.format {
            Format::Json => self.records.into(),
            Format::Sarif => sarif_log(self.records),
            _ => return Ok(()),
        };
        print(|out| writeln!(out, "{document:#}"))
    }
}

fn concise(files: &Files, diagnostic: &Diagnostic) -> String {
    let Place {
        file, line, column, ..
    } = files.locate(diagnostic.span);
    let level = diagnostic.level.as_str();
    let code = diagnostic.rule.code;
    printable(&format!(
        "{file}:{line}:{column}: {level}[{code}]: {}",
        diagnostic.message
    ))
    .into_owned()
}

fn github(files: &Files, diagnostic: &Diagnostic) -> String {
    let escaped = |text: &str| {
        text.replace('%', "%25")
            .replace('\r', "%0D")
            .replace('\n', "%0A")
    };
    let Place {
        file,
        line,
        column,
        end_line,
        end_column,
    } = files.locate(diagnostic.span);
    let file = escaped(file).replace(':', "%3A").replace(',', "%2C");
    let level = if diagnostic.level >= Level::Warning {
        diagnostic.level.as_str()
    } else {
        "notice"
    };
    // GitHub takes columns only within one line.
    let columns = if line == end_line {
        format!(",col={column},endColumn={end_column}")
    } else {
        String::new()
    };
    let code = diagnostic.rule.code;
    let message = escaped(&diagnostic.full_message());
    format!("::{level} title={code},file={file},line={line},endLine={end_line}{columns}::{message}")
}

fn record(files: &Files, named: Option<&NamedNet>, diagnostic: &Diagnostic) -> Value {
    let at = |span, message: &str| {
        let mut record = json!(files.locate(span));
        record["message"] = message.into();
        record
    };
    let mut record = at(diagnostic.span, &diagnostic.message);
    record["code"] = diagnostic.rule.code.into();
    record["level"] = diagnostic.level.as_str().into();
    record["notes"] = json!(diagnostic.notes);
    record["help"] = json!(diagnostic.help);
    record["related"] = diagnostic
        .related
        .iter()
        .map(
            |Related {
                 span,
                 message: label,
             }| at(*span, label),
        )
        .collect();
    if let Some((named, run)) = named.zip(diagnostic.run.as_ref()) {
        record["trace"] = run
            .steps
            .iter()
            .map(|&step| named.transitions[step].name.as_str())
            .collect();
        record["cycle_start"] = json!(run.cycle_start);
    }
    record
}

fn sarif_log(results: Vec<Value>) -> Value {
    let rules = RULES.iter().map(|rule| {
        json!({
            "id": rule.code,
            "shortDescription": {"text": rule.summary},
            "fullDescription": {"text": rule.description()},
            "help": {"text": rule.page.trim(), "markdown": rule.page.trim()},
            "defaultConfiguration": {"level": sarif_level(rule.level)},
        })
    });
    let driver = json!({"name": "pnet", "version": env!("CARGO_PKG_VERSION"), "rules": Value::from_iter(rules)});
    json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{"tool": {"driver": driver}, "columnKind": "unicodeCodePoints", "results": results}],
    })
}

fn sarif_result(files: &Files, diagnostic: &Diagnostic) -> Value {
    let location = |span| {
        let place = files.locate(span);
        let region = json!({
            "startLine": place.line, "startColumn": place.column, "endLine": place.end_line, "endColumn": place.end_column,
        });
        json!({"artifactLocation": {"uri": uri(place.file)}, "region": region})
    };
    // In SARIF's messages, square brackets make links, and braces placeholders.
    let text = |text: &str| json!({"text": text.replace("](", "\\](").replace('{', "{{").replace('}', "}}")});
    let related = diagnostic.related.iter().enumerate();
    json!({
        "ruleId": diagnostic.rule.code,
        "level": sarif_level(diagnostic.level),
        "message": text(&diagnostic.full_message()),
        "locations": [{"physicalLocation": location(diagnostic.span)}],
        "relatedLocations": Value::from_iter(related.map(|(id, Related { span, message: label })| {
            json!({"id": id, "physicalLocation": location(*span), "message": text(label)})
        })),
    })
}

fn sarif_level(level: Level) -> &'static str {
    if level >= Level::Warning {
        level.as_str()
    } else {
        "note"
    }
}

/// A path as a URI reference: relative if the path is.
fn uri(path: &str) -> String {
    let escape = |byte: u8| match byte {
        _ if char::from(byte) == std::path::MAIN_SEPARATOR => "/".into(),
        _ if byte.is_ascii_alphanumeric() || b"-._~/".contains(&byte) => {
            char::from(byte).to_string()
        }
        _ => format!("%{byte:02X}"),
    };
    let escaped: String = path.bytes().map(escape).collect();
    if std::path::Path::new(path).is_absolute() {
        format!("file:///{}", escaped.trim_start_matches('/'))
    } else {
        escaped
    }
}
