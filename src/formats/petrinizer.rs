//! Reads Petrinizer's text: `petri net "name" { places {..} transitions {..} arcs {..} initial {..}
//! }`, and then properties, which are questions about the net and no part of it.

use super::draft::{ArcKind, Draft};
use super::error::quote;
use super::limits::{MAX_ARCS, MAX_NODES};
use super::scanner::Backslash;
use super::scanner::{C_COMMENTS, Name, Nodes, Scanner, is_word_part};
use super::{Error, Note};
use crate::net::{Node, Tokens};

pub fn read(text: &str) -> Result<Draft<'_>, Error> {
    let mut scanner = Scanner::new(text, C_COMMENTS);
    let mut draft = Draft::default();
    let start = scanner.offset();
    if !(scanner.eat_keyword("petri", is_word_part) && scanner.eat_keyword("net", is_word_part)) {
        return Err(scanner.expected("`petri net`"));
    }
    (draft.span, draft.has_unique_ids) = (scanner.since(start), true);
    if !scanner.rest().starts_with('{') {
        draft.name = Some(name(&mut scanner)?.text.into_owned());
    }
    scanner.expect("{")?;
    // The first pass declares the nodes, and the second uses them.
    let mut reader = Reader {
        scanner: scanner.clone(),
        draft,
        nodes: Nodes::default(),
        is_declaring: true,
        ends: 0,
    };
    reader.statements()?;
    (reader.scanner, reader.is_declaring) = (scanner, false);
    reader.statements()?;
    reader.properties()?;
    Ok(reader.draft)
}

struct Reader<'a> {
    scanner: Scanner<'a>,
    draft: Draft<'a>,
    nodes: Nodes<'a>,
    is_declaring: bool,
    /// The ends of arcs, counted in the first pass so that too many are refused early.
    ends: usize,
}

impl<'a> Reader<'a> {
    fn statements(&mut self) -> Result<(), Error> {
        while !self.scanner.eat("}") {
            let keyword = self.scanner.peek(is_word_part);
            let item: fn(&mut Self) -> Result<(), Error> = match keyword
                .to_ascii_lowercase()
                .as_str()
            {
                "places" => |reader| reader.declaration(Nodes::declare_place),
                "transitions" => |reader| reader.declaration(Nodes::declare_transition),
                "arcs" => Self::chain,
                "initial" => Self::marking,
                // Hints for Petrinizer's own proofs.
                "trap" | "siphon" | "yes" | "no" => |reader| name(&mut reader.scanner).map(drop),
                _ => {
                    return Err(self
                        .scanner
                        .expected("`places`, `transitions`, `arcs`, `initial` or `}`"));
                }
            };
            self.scanner.advance(keyword.len());
            self.list(item)?;
            self.scanner.eat(";");
        }
        Ok(())
    }

    /// One item, or any number in braces.
    fn list(&mut self, mut item: impl FnMut(&mut Self) -> Result<(), Error>) -> Result<(), Error> {
        if !self.scanner.eat("{") {
            return item(self);
        }
        while !self.scanner.eat("}") {
            item(self)?;
            let _ = self.scanner.eat(",") || self.scanner.eat(";");
        }
        Ok(())
    }

    fn declaration(
        &mut self,
        declare: fn(&mut Nodes<'a>, &mut Draft<'a>, Name<'a>) -> Result<Node, Error>,
    ) -> Result<(), Error> {
        let name = name(&mut self.scanner)?;
        if self.is_declaring {
            declare(&mut self.nodes, &mut self.draft, name)?;
        }
        Ok(())
    }

    fn marking(&mut self) -> Result<(), Error> {
        let name = name(&mut self.scanner)?;
        let tokens = self.count()?;
        if self.is_declaring {
            Ok(())
        } else {
            self.draft
                .add_tokens(self.nodes.place(&name)?, tokens, name.span)
        }
    }

    /// `[3]`, or 1 if that is left out.
    fn count(&mut self) -> Result<Tokens, Error> {
        if !self.scanner.eat("[") {
            return Ok(1);
        }
        let count = self.scanner.number()?;
        self.scanner.expect("]").map(|()| count)
    }

    /// `{a b} -> t ->[2] c`: an arc from each node of a group to each of the next.
    fn chain(&mut self) -> Result<(), Error> {
        let mut sources = self.group()?;
        if !self.scanner.eat_arrow() {
            return Err(self.scanner.expected("`->`"));
        }
        loop {
            let weight = self.count()?;
            let targets = self.group()?;
            if let Some((_, name)) = targets
                .first()
                .filter(|_| sources.len() * targets.len() > MAX_ARCS)
            {
                return Err(Error::too_many(name.span.clone(), MAX_ARCS, "arcs"));
            }
            for (target, name) in &targets {
                for (source, source_name) in &sources {
                    let (kind, ends) = match (*source, *target) {
                        (Node::Place(place), Node::Transition(transition)) => {
                            (ArcKind::Input, (transition, place))
                        }
                        (Node::Transition(transition), Node::Place(place)) => {
                            (ArcKind::Output, (transition, place))
                        }
                        _ => {
                            let from = quote(&source_name.text);
                            let to = quote(&name.text);
                            let message =
                                format!("the arc from {from} to {to} joins two nodes of one kind");
                            return Err(Error::malformed(name.span.clone(), message));
                        }
                    };
                    self.draft.arc(kind, ends, weight, name.span.clone())?;
                }
            }
            if !self.scanner.eat_arrow() {
                return Ok(());
            }
            sources = targets;
        }
    }

    /// Empty during the first pass.
    fn group(&mut self) -> Result<Vec<(Node, Name<'a>)>, Error> {
        let mut group = Vec::new();
        self.list(|reader| {
            let name = name(&mut reader.scanner)?;
            if group.len() == MAX_NODES {
                return Err(Error::too_many(name.span, MAX_NODES, "nodes"));
            }
            reader.ends += usize::from(reader.is_declaring);
            if reader.ends > 2 * MAX_ARCS {
                return Err(Error::too_many(name.span, MAX_ARCS, "arcs"));
            }
            if !reader.is_declaring {
                group.push((reader.nodes.node(&name)?, name));
            }
            Ok(())
        })?;
        Ok(group)
    }

    fn properties(&mut self) -> Result<(), Error> {
        self.scanner.eat(";");
        if self.scanner.is_done() {
            return Ok(());
        }
        let start = self.scanner.offset();
        if !["safety", "liveness", "structural"]
            .iter()
            .any(|kind| self.scanner.eat_keyword(kind, is_word_part))
        {
            return Err(self.scanner.expected("a property or the end of the file"));
        }
        let message =
            "Petrinizer's properties are not checked; convert the net and write them with `assert`"
                .into();
        self.draft.notes.push(Note {
            span: self.scanner.since(start),
            message,
        });
        Ok(())
    }
}

fn name<'a>(scanner: &mut Scanner<'a>) -> Result<Name<'a>, Error> {
    scanner
        .string(Backslash::Escapes)?
        .or_else(|| scanner.word(is_word_part))
        .ok_or_else(|| scanner.expected("a name"))
}
