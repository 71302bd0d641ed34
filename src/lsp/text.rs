//! A document's text, with the protocol's positions.

use crate::ide::{Lines, Unit};
use tower_lsp_server::ls_types::{Position, Range, TextDocumentContentChangeEvent};

pub struct Text {
    string: String,
    lines: Lines,
    unit: Unit,
}

impl Text {
    pub fn new(string: String, unit: Unit) -> Text {
        Text {
            lines: Lines::new(&string),
            string,
            unit,
        }
    }

    pub fn as_str(&self) -> &str {
        &self.string
    }

    /// A position that does not exist means the nearest one before it that does.
    pub fn offset(&self, position: Position) -> usize {
        self.lines.offset(
            &self.string,
            position.line as usize,
            position.character as usize,
            self.unit,
        )
    }

    pub fn bytes(&self, range: Range) -> std::ops::Range<usize> {
        let start = self.offset(range.start);
        let end = self.offset(range.end);
        start.min(end)..start.max(end)
    }

    pub fn position(&self, offset: usize) -> Position {
        let (line, column) = self.lines.position(&self.string, offset, self.unit);
        Position::new(line as u32, column as u32)
    }

    pub fn range(&self, bytes: std::ops::Range<usize>) -> Range {
        Range::new(self.position(bytes.start), self.position(bytes.end))
    }

    pub fn changed(&self, changes: Vec<TextDocumentContentChangeEvent>) -> Text {
        let mut text = Text {
            string: self.string.clone(),
            lines: self.lines.clone(),
            unit: self.unit,
        };
        // Editors send a batch from the bottom up, so the index of the lines above stays good.
        let mut first_changed = usize::MAX;
        for change in changes {
            let Some(range) = change.range else {
                (text.string, first_changed) = (change.text, 0);
                continue;
            };
            if (range.start.line.max(range.end.line) as usize).saturating_add(1) >= first_changed {
                text.lines = Lines::new(&text.string);
            }
            let bytes = text.bytes(range);
            first_changed = text.lines.line_of(bytes.start);
            text.string.replace_range(bytes, &change.text);
        }
        Text::new(text.string, self.unit)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_batch_of_changes_equals_the_same_changes_one_by_one() {
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..2000 {
            let start = || Text::new("ab\ncé\r\n😀d\re\n\nfg\nh\ni".into(), Unit::Utf16);
            let change = |_| {
                let [from, to] = [(); 2].map(|()| Position::new(random.u32(..10), random.u32(..4)));
                let text = ["", "x", "\n", "\r", "😀\n\n"][random.usize(..5)].into();
                TextDocumentContentChangeEvent {
                    range: (random.u8(..20) > 0).then(|| Range::new(from, to)),
                    range_length: None,
                    text,
                }
            };
            let changes: Vec<_> = (0..4).map(change).collect();
            let stepwise = changes
                .iter()
                .fold(start(), |text, change| text.changed(vec![change.clone()]));
            assert_eq!(start().changed(changes).string, stepwise.string);
        }
    }
}
