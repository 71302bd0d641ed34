//! Reads `.ndr`: a line for each place (`p`), transition (`t`), note (`n`, `a`) and edge (`e`), and
//! one for the net (`h`). Fields such as `n` and `sw` say on which side a text stands.

use super::read::{COMMENTS, Reader, SIGNS, number};
use crate::formats::draft::{ArcKind, Draft};
use crate::formats::error::quote;
use crate::formats::loss::Loss;
use crate::formats::scanner::{Backslash, Name, Scanner, is_blank};
use crate::formats::{Error, Span};
use crate::net::{Node, Ranking, Spot};
use std::f64::consts::TAU;

/// More than any kind of line has.
const MOST_FIELDS: usize = 16;

pub fn is_drawing(text: &str) -> bool {
    let mut scanner = Scanner::new(text, COMMENTS);
    let mut field = || {
        scanner
            .word(|c| !is_blank(c))
            .map(|word| word.text)
            .unwrap_or_default()
    };
    matches!(&*field(), "p" | "t" | "n" | "a") && (0..2).all(|_| field().parse::<f64>().is_ok())
}

pub fn read_drawing(text: &str) -> Result<Draft<'_>, Error> {
    let mut reader = Reader::new(text);
    while !reader.scanner.is_done() {
        let start = reader.scanner.offset();
        let fields = reader.fields()?;
        reader.line(&fields, reader.scanner.since(start))?;
    }
    Ok(reader.draft)
}

impl<'a> Reader<'a> {
    fn fields(&mut self) -> Result<Vec<Name<'a>>, Error> {
        let scanner = &mut self.scanner;
        let mut fields = Vec::new();
        while !scanner.is_done() && (fields.is_empty() || !scanner.starts_line()) {
            let field = match scanner.rest().starts_with('{') {
                _ if fields.len() == MOST_FIELDS => None,
                true => Some(scanner.enclosed(&['}'], Backslash::Escapes)?),
                false => scanner.word(|c| !is_blank(c)),
            };
            fields.push(field.ok_or_else(|| scanner.expected("the end of the line"))?);
        }
        Ok(fields)
    }

    fn line(&mut self, fields: &[Name<'a>], span: Span) -> Result<(), Error> {
        match (&*fields[0].text, &fields[1..]) {
            ("p", [x, y, name, tokens, _, rest @ ..]) => {
                let node = self.drawn(name, true, [x, y], rest.first())?;
                let count = number(&tokens.text, tokens.span.clone())?;
                node.place()
                    .map_or(Ok(()), |place| self.draft.add_tokens(place, count, span))
            }
            ("t", [x, y, name, earliest, latest, _]) => {
                self.interval_of([earliest, latest])?;
                self.drawn(name, false, [x, y], None).map(drop)
            }
            ("t", [x, y, name, _, earliest, latest, _, label, _]) => {
                self.interval_of([earliest, latest])?;
                self.drawn(name, false, [x, y], Some(label)).map(drop)
            }
            ("e", [source, target, weight, _]) => {
                self.edge([source, target], weight, span).map(drop)
            }
            (
                "e",
                [
                    source,
                    out_angle,
                    out_length,
                    target,
                    in_angle,
                    in_length,
                    weight,
                    _,
                ],
            ) => {
                let ends = self.edge([source, target], weight, span)?;
                let handles = [[out_angle, out_length], [in_angle, in_length]];
                let bend = |(node, [angle, length]): (Node, [&Name; 2])| {
                    let [x, y] = self.draft.declared(node).position?.pixels();
                    let (sine, cosine) = (TAU * angle.text.parse::<f64>().ok()?).sin_cos();
                    let length: f64 = length.text.parse().ok()?;
                    Spot::new(x + length * cosine, y - length * sine)
                };
                let bends: Option<Vec<Spot>> = ends.into_iter().zip(handles).map(bend).collect();
                self.draft.bends.extend(bends.map(|bends| (ends, bends)));
                Ok(())
            }
            ("h", [name, ..]) => {
                self.draft.name = Some(name.text.to_string());
                self.draft.span = name.span.clone();
                Ok(())
            }
            ("n" | "a", [_, _, _, ..]) | ("h", []) => Ok(()),
            ("p" | "t" | "e" | "n" | "a", _) => Err(Error::malformed(
                span,
                "this line has too few or too many fields",
            )),
            (kind, _) => {
                let message = format!(
                    "expected a line that starts with `p`, `t`, `e` or `h`, found {}",
                    quote(kind)
                );
                Err(Error::malformed(fields[0].span.clone(), message))
            }
        }
    }

    fn drawn(
        &mut self,
        name: &Name<'a>,
        is_place: bool,
        at: [&Name; 2],
        label: Option<&Name<'a>>,
    ) -> Result<Node, Error> {
        if self.known(name).is_ok() {
            return Err(Error::malformed(
                name.span.clone(),
                format!("{} is declared twice", quote(&name.text)),
            ));
        }
        let [x, y] = at.map(|field| {
            let fault = |_| {
                Error::malformed(
                    field.span.clone(),
                    format!("expected a coordinate, found {}", quote(&field.text)),
                )
            };
            field.text.parse::<f64>().map_err(fault)
        });
        let node = self.node(name.clone(), is_place)?;
        let declared = self.draft.declared(node);
        declared.position = Spot::new(x?, y?);
        declared.text = label.map(|label| label.text.clone());
        Ok(node)
    }

    /// A minus sign makes an end open. Only from 0 to `w` leaves the untimed behaviour as it is.
    fn interval_of(&mut self, [earliest, latest]: [&Name; 2]) -> Result<(), Error> {
        for end in [earliest, latest].into_iter().filter(|end| end.text != "w") {
            number(end.text.trim_start_matches('-'), end.span.clone())?;
        }
        if earliest.text != "0" || latest.text != "w" {
            self.draft
                .losses
                .add(Loss::TimeInterval, earliest.span.start..latest.span.end);
        }
        Ok(())
    }

    fn known(&self, name: &Name) -> Result<Node, Error> {
        let place = self.places.get(&*name.text).map(|&id| Node::from(id));
        let node = place.or(self.transitions.get(&*name.text).map(|&id| id.into()));
        node.ok_or_else(|| {
            Error::malformed(
                name.span.clone(),
                format!("no node {} is declared", quote(&name.text)),
            )
        })
    }

    /// An edge between transitions gives the first priority over the second.
    fn edge(
        &mut self,
        [source, target]: [&Name; 2],
        weight: &Name,
        span: Span,
    ) -> Result<[Node; 2], Error> {
        let ends = [self.known(source)?, self.known(target)?];
        let sign = SIGNS.into_iter().find(|sign| weight.text.starts_with(sign));
        let count = match &weight.text[sign.map_or(0, str::len)..] {
            "" => 1,
            digits => number(digits, weight.span.clone())?,
        };
        match ends {
            [Node::Place(place), Node::Transition(id)] => {
                self.add_arc(ArcKind::Input, sign, (id, place), count, span)?
            }
            [Node::Transition(id), Node::Place(place)] => {
                self.add_arc(ArcKind::Output, sign, (id, place), count, span)?
            }
            [Node::Transition(higher), Node::Transition(lower)] => {
                self.draft.ranks.pairs.push(Ranking { higher, lower });
                self.draft.ranks.span.get_or_insert(span);
            }
            [Node::Place(_), Node::Place(_)] => {
                return Err(Error::malformed(span, "this edge joins two places"));
            }
        }
        Ok(ends)
    }
}
