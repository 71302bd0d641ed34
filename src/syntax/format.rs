//! Writes a file in its plain form.
//!
//! The formatter prints the tokens that the grammar matched, one by one, so it cannot lose any. It
//! decides spaces, indentation and spellings. Comments, and line breaks within a statement, stay
//! where they are; a statement that does not parse keeps its text.

use super::ast::{Relation, Statement};
use super::parse::{self, Rule};
use super::tokens::{self, Kind};
use super::{Entry, Tree, name};
use std::borrow::Cow;
use std::ops::Range;

const INDENT: &str = "  ";

/// The plain form, with `\n` for line ends. `None` if the braces do not match, if the text is in
/// another language, or if its statements would be cut differently afterwards.
pub fn format(tree: &Tree) -> Option<String> {
    if !tree.has_sound_blocks() {
        return None;
    }
    let mut printer = Printer {
        source: tree.text(),
        text: String::new(),
        position: 0,
        commented: false,
    };
    let mut depth = 0;
    let mut previous: Option<&Entry> = None;
    for entry in tree.entries() {
        let closes = matches!(*entry.statement, Statement::Close);
        let after_opening = previous.is_none_or(|previous| previous.statement.opens_block());
        let blank = printer.comments(entry.start(), depth, after_opening);
        depth -= usize::from(closes);
        if matches!(*entry.statement, Statement::Else(_))
            && printer.text.ends_with('}')
            && !printer.commented
        {
            printer.text.push(' ');
        } else {
            printer.new_line(depth, blank && !closes);
        }
        printer.statement(entry, depth);
        depth += usize::from(entry.statement.opens_block());
        previous = Some(entry);
    }
    printer.comments(tree.text().len(), 0, previous.is_none());
    printer.new_line(0, false);
    let pieces = super::split::pieces(&printer.text, None).count();
    (pieces == tree.entries().len()).then_some(printer.text)
}

struct Printer<'a> {
    source: &'a str,
    text: String,
    /// How far the source is printed.
    position: usize,
    /// Whether the last line ends in a comment.
    commented: bool,
}

impl Printer<'_> {
    fn new_line(&mut self, depth: usize, blank: bool) {
        if !self.text.is_empty() {
            self.text.push_str(if blank { "\n\n" } else { "\n" });
        }
        self.text.push_str(&INDENT.repeat(depth));
        self.commented = false;
    }

    /// Prints the comments before `end`, and returns whether a blank line is due after them.
    /// `tight` drops blank lines before the first.
    fn comments(&mut self, end: usize, depth: usize, mut tight: bool) -> bool {
        let mut line_ends = 0;
        for token in tokens::scan(&self.source[..end], self.position) {
            match token.kind {
                Kind::LineEnd => line_ends += 1,
                Kind::Comment => {
                    if line_ends == 0 && !self.text.is_empty() {
                        self.pad(token.start);
                    } else {
                        self.new_line(depth, line_ends > 1 && !tight);
                        tight = false;
                    }
                    self.text.push_str(token.text.trim_end());
                    (line_ends, self.commented) = (0, true);
                }
                _ => {}
            }
        }
        self.position = end;
        line_ends > 1 && !tight
    }

    /// A comment that was set off from its code keeps its column, as it is likely aligned with
    /// others.
    fn pad(&mut self, comment: usize) {
        let width = |text: &str| {
            text[tokens::line_start(text, text.len())..]
                .trim_start_matches('\u{FEFF}')
                .chars()
                .count()
        };
        let before = &self.source[..comment];
        let set_off = before
            .chars()
            .rev()
            .take_while(|&c| tokens::is_blank(c))
            .count()
            > 1;
        let spaces = if set_off {
            width(before).saturating_sub(width(&self.text)).max(1)
        } else {
            1
        };
        self.text.push_str(&" ".repeat(spaces));
    }

    fn statement(&mut self, entry: &Entry, depth: usize) {
        let source = &self.source[entry.range()];
        let Ok(leaves) = parse::tokens(source) else {
            return self.verbatim(entry.range(), depth);
        };
        let mut previous = None;
        for leaf in leaves {
            let rule = leaf.as_rule();
            if let Some(previous) = previous.filter(|_| rule != Rule::implied_times) {
                let start = entry.start() + leaf.as_span().start();
                let broken = self.source[self.position..start].contains(tokens::is_line_end);
                self.comments(start, depth + 1, true);
                if self.commented || (broken && rule != Rule::open_brace) {
                    let closes = matches!(
                        rule,
                        Rule::close_paren | Rule::close_bracket | Rule::open_brace
                    );
                    self.new_line(depth + usize::from(!closes), false);
                } else if spaced(previous, rule) {
                    self.text.push(' ');
                }
            }
            self.text.push_str(&plain(&leaf));
            if rule != Rule::implied_times {
                self.position = entry.start() + leaf.as_span().end();
            }
            previous = Some(rule);
        }
    }

    fn verbatim(&mut self, range: Range<usize>, depth: usize) {
        let lines = self.source[range.clone()]
            .split(tokens::is_line_end)
            .map(str::trim)
            .filter(|line| !line.is_empty());
        for (number, line) in lines.enumerate() {
            if number > 0 {
                self.new_line(depth + 1, false);
            }
            self.text.push_str(line);
        }
        self.position = range.end;
    }
}

fn spaced(left: Rule, right: Rule) -> bool {
    use Rule::*;
    let tight = |rule| {
        matches!(
            rule,
            dot | dots | times | over | implied_times | open_bracket
        )
    };
    let calls = right == open_paren && matches!(left, function | word | quoted);
    let opens = matches!(left, open_paren | open_spot | negative);
    !(tight(left)
        || tight(right)
        || calls
        || opens
        || matches!(right, comma | colon | close_paren | close_bracket))
}

fn plain<'a>(token: &pest::iterators::Pair<'a, Rule>) -> Cow<'a, str> {
    let text = token.as_str();
    match token.as_rule() {
        Rule::word => name::meaning(text).map_or(text.into(), |name| name.into_string().into()),
        Rule::quoted if text.starts_with('"') => text.into(),
        Rule::quoted => name::unquote(text).map_or(text.into(), |name| name::quote(&name).into()),
        Rule::arrow => "->".into(),
        Rule::minus | Rule::negative => "-".into(),
        Rule::times | Rule::implied_times => "*".into(),
        Rule::relation => Cow::Borrowed(match parse::relation(token) {
            Relation::Less => "<",
            Relation::AtMost => "<=",
            Relation::Equal => "==",
            Relation::Unequal => "!=",
            Relation::AtLeast => ">=",
            Relation::Greater => ">",
        }),
        _ => text.to_ascii_lowercase().into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn check(text: &str, expected: &str) {
        assert_eq!(format(&Tree::parse(text)).as_deref(), Some(expected));
        assert_eq!(format(&Tree::parse(expected)).as_deref(), Some(expected));
    }

    #[test]
    fn spellings_become_plain() {
        check(
            "\u{FEFF}\r\n  PLACE\u{A0}A=1,“b c”;Transition t :2A+3 A→A READ(1)×A\rassert MUTEX (A,\"b c\");assert A=-1 OR A≤N−1",
            "place A = 1, \"b c\"\ntransition t: 2*A + 3*A -> A read (1)*A\nassert mutex(A, \"b c\")\nassert A == -1 or A <= N - 1\n",
        );
        check("", "");
    }

    #[test]
    fn blocks_are_indented() {
        check(
            "module m (N)\n{\n\n\nfor i in 0 .. N { if i>0 { place p [ i ] }\nelse{ }\n\n}}\n\n\n\nuse m (N=2) as x",
            "module m(N) {\n  for i in 0..N {\n    if i > 0 {\n      place p[i]\n    } else {\n    }\n  }\n}\n\nuse m(N = 2) as x\n",
        );
    }

    #[test]
    fn comments_and_line_breaks_stay() {
        check(
            "# top  \n\n\n/// doc\nplace a,# one\n\t// two\n\n\t\tb=1     // aligned\nif 1<2 { // head\n// last\n} // }\nelse {}\n// end",
            "# top\n\n/// doc\nplace a, # one\n  // two\n  b = 1   // aligned\nif 1 < 2 { // head\n  // last\n} // }\nelse {\n}\n// end\n",
        );
    }

    #[test]
    fn a_half_typed_statement_keeps_its_text() {
        check(
            "place  a\n   transition  t:a+ // c\n        b\nplace  b",
            "place a\ntransition  t:a+ // c\n  b\nplace b\n",
        );
        assert_eq!(format(&Tree::parse("if 1 < 2 {\nplace a")), None);
        assert_eq!(format(&Tree::parse("<?xml version=\"1.0\"?>")), None);
    }
}
