//! Byte offsets to lines and columns, and back.

use std::ops::Range;

/// What a column counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Unit {
    Byte,
    #[default]
    Utf16,
    Char,
}

/// Where the lines of a text start. A line ends in LF, CRLF or CR. Lines and columns count from 0.
#[derive(Clone, Debug)]
pub struct Lines {
    starts: Vec<usize>,
}

impl Lines {
    pub fn new(text: &str) -> Lines {
        let bytes = text.as_bytes();
        let ends = memchr::memchr2_iter(b'\n', b'\r', bytes)
            .filter(|&at| !bytes[at..].starts_with(b"\r\n"));
        Lines {
            starts: std::iter::once(0).chain(ends.map(|at| at + 1)).collect(),
        }
    }

    pub fn line_of(&self, offset: usize) -> usize {
        self.starts.partition_point(|&start| start <= offset) - 1
    }

    /// A line without its end. Past the last line, the empty range at the end of the text.
    pub fn range(&self, text: &str, line: usize) -> Range<usize> {
        let start = |line: usize| self.starts.get(line).copied().unwrap_or(text.len());
        start(line)
            ..start(line)
                + text[start(line)..start(line.saturating_add(1))]
                    .trim_end_matches(['\n', '\r'])
                    .len()
    }

    pub fn position(&self, text: &str, offset: usize, unit: Unit) -> (usize, usize) {
        let offset = text.floor_char_boundary(offset);
        let line = self.line_of(offset);
        let before = &text[self.starts[line]..offset];
        (
            line,
            if unit == Unit::Byte || before.is_ascii() {
                before.len()
            } else {
                before.chars().map(|c| unit.width(c)).sum()
            },
        )
    }

    /// A column past the line's end means that end, and one inside a character means its start.
    pub fn offset(&self, text: &str, line: usize, column: usize, unit: Unit) -> usize {
        let range = self.range(text, line);
        let mut used = 0;
        let past = text[range.clone()].char_indices().find(|&(_, c)| {
            used += unit.width(c);
            used > column
        });
        past.map_or(range.end, |(at, _)| range.start + at)
    }
}

impl Unit {
    fn width(self, c: char) -> usize {
        match self {
            Unit::Byte => c.len_utf8(),
            Unit::Utf16 => c.len_utf16(),
            Unit::Char => 1,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "a\r\né😀b\rc\n";

    #[test]
    fn columns_count_in_each_unit() {
        let lines = Lines::new(TEXT);
        let b = TEXT.find('b').unwrap();
        for (unit, column) in [(Unit::Byte, 6), (Unit::Utf16, 3), (Unit::Char, 2)] {
            assert_eq!(lines.position(TEXT, b, unit), (1, column));
            assert_eq!(lines.offset(TEXT, 1, column, unit), b);
        }
        assert_eq!(lines.position(TEXT, TEXT.len(), Unit::Char), (3, 0));
    }

    #[test]
    fn positions_that_do_not_exist_are_moved_to_ones_that_do() {
        let offset = |line, column| Lines::new(TEXT).offset(TEXT, line, column, Unit::Utf16);
        assert_eq!(
            [offset(0, 9), offset(1, 2), offset(9, 0)],
            [1, TEXT.find('😀').unwrap(), TEXT.len()]
        );
    }
}
