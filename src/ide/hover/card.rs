//! A hover's content, as Markdown or as plain text.

use crate::diagnostics::wording::without_code_spans;
use crate::diagnostics::{Context, Stage};

/// All but the doc comment is our own wording, with the user's names in code spans.
pub struct Card {
    title: String,
    doc: Option<String>,
    items: Vec<Item>,
    caveat: Option<&'static str>,
}

struct Item {
    /// The fact, in a few words.
    head: String,
    /// Why it holds, or what follows. It is joined to the head as it stands.
    rest: String,
    details: Vec<String>,
}

impl Card {
    pub(super) fn new(title: String, doc: Option<String>) -> Card {
        Card {
            title,
            doc,
            items: Vec::new(),
            caveat: None,
        }
    }

    pub(super) fn add(&mut self, head: impl Into<String>, rest: impl Into<String>) {
        self.add_list(head, rest, Vec::new());
    }

    pub(super) fn add_list(
        &mut self,
        head: impl Into<String>,
        rest: impl Into<String>,
        details: Vec<String>,
    ) {
        self.items.push(Item {
            head: head.into(),
            rest: rest.into(),
            details,
        });
    }

    pub(super) fn with_caveat(self, context: &Context) -> Card {
        let caveat = match context.stage {
            Stage::Syntax => Some("Analysing…"),
            _ if !context.source.is_complete() => {
                Some("The text has errors. This is about the net without the faulty parts.")
            }
            Stage::Structure => Some("Still analysing behaviour…"),
            Stage::Done => Some("Still working out the details…"),
            Stage::Details => None,
        };
        Card { caveat, ..self }
    }

    pub fn markdown(&self) -> String {
        self.paragraphs(self.doc.as_deref().map(escaped), "**", "*", |text| text)
            .join("\n\n")
    }

    pub fn plain(&self) -> String {
        self.paragraphs(self.doc.clone(), "", "", |text| without_code_spans(&text))
            .join("\n")
    }

    fn paragraphs(
        &self,
        doc: Option<String>,
        strong: &str,
        slanted: &str,
        own: fn(String) -> String,
    ) -> Vec<String> {
        let items = self.items.iter().map(|item| {
            let details: String = item
                .details
                .iter()
                .map(|detail| format!("\n  - {detail}"))
                .collect();
            own(format!(
                "- {strong}{}{strong}{}{details}",
                item.head, item.rest
            ))
        });
        let list = (!self.items.is_empty()).then(|| items.collect::<Vec<_>>().join("\n"));
        let caveat = self
            .caveat
            .map(|caveat| format!("{slanted}{caveat}{slanted}"));
        [Some(own(self.title.clone())), doc, list, caveat]
            .into_iter()
            .flatten()
            .collect()
    }
}

/// A comment as text: no link, image, tag or heading in it takes effect. Words in backticks stay
/// code.
fn escaped(comment: &str) -> String {
    let line = |line: &str| {
        let parts: Vec<_> = line.trim().split('`').collect();
        let inner = parts.get(1..parts.len() - 1).unwrap_or_default();
        let has_spans = parts.len() % 2 == 1 && inner.iter().all(|part| !part.is_empty());
        let mut text = String::new();
        for (index, part) in parts.iter().enumerate() {
            text += if index == 0 {
                ""
            } else if has_spans {
                "`"
            } else {
                "\\`"
            };
            for (at, c) in part.char_indices() {
                let opens_block = index == 0 && at == 0 && "#-+=".contains(c);
                if (opens_block || "\\*_[]<>&|~$".contains(c)) && !(has_spans && index % 2 == 1) {
                    text.push('\\');
                }
                text.push(c);
            }
        }
        text
    };
    comment.lines().map(line).collect::<Vec<_>>().join("\n")
}
