//! Reads `PLACE ..; MARKING ..; TRANSITION t CONSUME ..; PRODUCE ..;`.

use super::{NAME_COMMENT, is_name_part};
use crate::formats::draft::{ArcKind, Draft};
use crate::formats::scanner::{Comments, Name, Nodes, Scanner};
use crate::formats::{Error, Note, Span};
use crate::net::{Node, PlaceId, Tokens};

const COMMENTS: Comments = &[("{", "}"), ("/*", "*/")];

/// `.pnet` may also start with `PLACE a, b;`, but none of its statements starts with `MARKING`.
pub fn is_lola(text: &str) -> bool {
    let mut scanner = Scanner::new(text, COMMENTS);
    let is_high_level = matches!(scanner.peek(is_name_part), "SORT" | "FUNCTION");
    if !is_high_level && !scanner.eat_keyword("PLACE", is_name_part) {
        return false;
    }
    let rest = scanner.rest();
    let is_marking =
        |at: usize| Scanner::new(&rest[at..], COMMENTS).eat_keyword("MARKING", is_name_part);
    // LoLA has a few lists of places, and the bound keeps this linear when comments hold `;`.
    let follows_list = memchr::memchr_iter(b';', rest.as_bytes())
        .take(8)
        .any(|at| is_marking(at + 1));
    follows_list
        || rest
            .lines()
            .skip(1)
            .any(|line| line.starts_with("MARKING") || line.trim_start().starts_with("CONSUME "))
}

pub fn read(text: &str) -> Result<Draft<'_>, Error> {
    let mut reader = Reader {
        scanner: Scanner::new(text, COMMENTS),
        draft: Draft::default(),
        places: Nodes::default(),
    };
    let start = reader.scanner.offset();
    reader.refuse_colours(&["SORT", "FUNCTION"])?;
    reader.expect_keyword("PLACE")?;
    reader.draft.span = reader.scanner.since(start);
    // The first list may start with a place that is called `marking`.
    if reader.scanner.peek(is_name_part) != "MARKING" {
        reader.place_list()?;
    }
    while !reader.eat_keyword("MARKING") {
        reader.place_list()?;
    }
    reader.entries(|draft, place, tokens, span| draft.add_tokens(place, tokens, span))?;
    let mut transitions = Nodes::default();
    while !reader.scanner.is_done() && !reader.skips_task() {
        reader.transition(&mut transitions)?;
    }
    Ok(reader.draft)
}

struct Reader<'a> {
    scanner: Scanner<'a>,
    draft: Draft<'a>,
    places: Nodes<'a>,
}

impl<'a> Reader<'a> {
    fn eat_keyword(&mut self, keyword: &str) -> bool {
        self.scanner.eat_keyword(keyword, is_name_part)
    }

    fn expect_keyword(&mut self, keyword: &str) -> Result<(), Error> {
        if self.eat_keyword(keyword) {
            Ok(())
        } else {
            Err(self.scanner.expected(&format!("`{keyword}`")))
        }
    }

    fn name(&mut self, what: &str) -> Result<Name<'a>, Error> {
        let is_keyword = matches!(
            self.scanner.peek(is_name_part),
            "MARKING" | "TRANSITION" | "CONSUME" | "PRODUCE"
        );
        let name = if is_keyword {
            None
        } else {
            self.scanner.word(is_name_part)
        };
        name.ok_or_else(|| self.scanner.expected(what))
    }

    /// Restores a name that LoLA cannot spell, from the comment that the writer left.
    fn restore_name(&mut self, node: Node) {
        let comment = self
            .scanner
            .gap()
            .trim_start()
            .strip_prefix(NAME_COMMENT)
            .and_then(|rest| rest.split_once("*/"));
        let name = comment.and_then(|(json, _)| serde_json::from_str::<String>(json).ok());
        let declared = self.draft.declared(node);
        declared.label = name.map(Into::into);
    }

    fn refuse_colours(&mut self, keywords: &[&str]) -> Result<(), Error> {
        let start = self.scanner.offset();
        if keywords.iter().any(|keyword| self.eat_keyword(keyword)) {
            return Err(high_level(self.scanner.since(start)));
        }
        Ok(())
    }

    fn place_list(&mut self) -> Result<(), Error> {
        // `SAFE n:` promises a bound so that LoLA can pack markings. It does not block firing.
        let mut ahead = self.scanner.clone();
        if ahead.eat_keyword("SAFE", is_name_part) {
            ahead.word(|c| c.is_ascii_digit());
            if ahead.eat(":") {
                self.scanner = ahead;
            }
        }
        while !self.scanner.eat(";") {
            let name = self.name("a place or `;`")?;
            let span = name.span.clone();
            let place = self.places.declare_place(&mut self.draft, name)?;
            self.restore_name(place);
            if self.scanner.rest().starts_with(':') {
                return Err(high_level(span));
            }
            self.separator()?;
        }
        Ok(())
    }

    fn separator(&mut self) -> Result<(), Error> {
        let is_separated = self.scanner.eat(",") || self.scanner.rest().starts_with(';');
        if is_separated {
            Ok(())
        } else {
            Err(self.scanner.expected("`,` or `;`"))
        }
    }

    /// `a: 2, b;`
    fn entries(
        &mut self,
        mut entry: impl FnMut(&mut Draft<'a>, PlaceId, Tokens, Span) -> Result<(), Error>,
    ) -> Result<(), Error> {
        while !self.scanner.eat(";") {
            let name = self.name("a place or `;`")?;
            let count = if self.scanner.eat(":") {
                self.scanner.number()?
            } else {
                1
            };
            entry(&mut self.draft, self.places.place(&name)?, count, name.span)?;
            self.separator()?;
        }
        Ok(())
    }

    fn transition(&mut self, transitions: &mut Nodes<'a>) -> Result<(), Error> {
        self.expect_keyword("TRANSITION")?;
        let name = self.name("the transition's name")?;
        let node = transitions.declare_transition(&mut self.draft, name.clone())?;
        let transition = transitions.transition(&name)?;
        self.restore_name(node);
        // Fairness restricts infinite runs for LoLA's temporal formulas, not what is reachable.
        if self.eat_keyword("STRONG") || self.eat_keyword("WEAK") {
            self.expect_keyword("FAIR")?;
        }
        self.refuse_colours(&["VAR", "GUARD"])?;
        for (keyword, kind) in [("CONSUME", ArcKind::Input), ("PRODUCE", ArcKind::Output)] {
            self.expect_keyword(keyword)?;
            self.entries(|draft, place, weight, span| {
                draft.arc(kind, (transition, place), weight, span)
            })?;
        }
        Ok(())
    }

    /// The first LoLA let a question follow the net.
    fn skips_task(&mut self) -> bool {
        let start = self.scanner.offset();
        let is_task = self.eat_keyword("FORMULA") || self.eat_keyword("ANALYSE");
        if is_task {
            let message =
                "LoLA's formula is not checked; convert the net and write it with `assert`".into();
            self.draft.notes.push(Note {
                span: self.scanner.since(start),
                message,
            });
        }
        is_task
    }
}

fn high_level(span: Span) -> Error {
    Error::unsupported(
        span,
        "this is a high-level (coloured) net, with sorts and variables",
    )
    .help("unfold it to a place/transition net first")
}
